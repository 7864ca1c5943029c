import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { blur, deblur, diskPsf, gaussianPsf } from 'wellposed';
import { forEachIndex, sizeOf } from '../../src/common/arrays.js';
import { Random } from '../../src/common/random.js';
import { placeIn, wholeBox } from '../../src/imaging/picture/box.js';
import { layOutTiles } from '../../src/imaging/pipeline/tiles.js';
import { expectClose } from '../support/numbers.js';
import { gain, interleave, leaves, mapped, photograph, psnr, SHAKE, WASM } from './scenes.js';

describe('signals and stacks', () => {
  it('restores a signal', async () => {
    const psf = gaussianPsf([3]);
    const shot = photograph(leaves([1500]), psf, 0.005);
    expect(gain((await deblur(shot.blurred, { psf, ...WASM })).image, shot)).toBeGreaterThan(4);
  });

  it('takes a 1-D PSF along the rows of a picture', async () => {
    const data = [1, 2, 3, 3, 1, 1, 1];
    const shot = photograph(leaves([60, 70]), { data, shape: [1, 7] }, 0.005);
    expect(
      gain((await deblur(shot.blurred, { psf: { data, shape: [7] }, ...WASM })).image, shot),
    ).toBeGreaterThan(6);
  });

  it('takes a 2-D PSF on each plane of a stack', async () => {
    const shots = [1, 2, 3].map((seed) => photograph(leaves([60, 70], seed), SHAKE, 0.005, seed));
    const data = shots.flatMap(({ blurred }) => [...blurred.data]);
    const { image, report } = await deblur({ data, shape: [3, 56, 64] }, { psf: SHAKE, ...WASM });
    expect(report.tiles).toBe(3);
    shots.forEach((shot, z) =>
      expect(gain({ ...shot.sharp, data: image.data.subarray(z * 56 * 64) }, shot)).toBeGreaterThan(6),
    );
  });

  it('gains from knowing that voxels are unequal', async () => {
    const fine = leaves([80, 40, 40]);
    const everyFifth = {
      data: fine.data.filter((_, i) => Math.floor(i / 40 ** 2) % 5 === 0),
      shape: [16, 40, 40],
    };
    const psf = gaussianPsf([0.6, 1.2, 1.2]);
    const shot = photograph(everyFifth, psf, 0.03);
    const cubes = await deblur(shot.blurred, { psf, quality: 'fast', ...WASM });
    const slabs = await deblur(
      { ...shot.blurred, voxelSize: [0.5, 0.1, 0.1] },
      { psf, quality: 'fast', ...WASM },
    );
    expect(gain(cubes.image, shot)).toBeGreaterThan(2);
    expect(gain(slabs.image, shot)).toBeGreaterThan(gain(cubes.image, shot));
  });

  it('takes a PSF that is deeper than the stack', async () => {
    const psf = gaussianPsf([2, 1, 1]);
    const shot = photograph(leaves([psf.shape[0] + 7, 40, 40]), psf, 0.003);
    expect(gain((await deblur(shot.blurred, { psf, ...WASM })).image, shot)).toBeGreaterThan(2);
  });

  it('gives a bounded picture at any small size, with a PSF of any size', async () => {
    const lengths = fc.integer({ min: 1, max: 3 }).chain((axes) =>
      fc.array(fc.tuple(fc.integer({ min: 1, max: 9 }), fc.integer({ min: 1, max: 11 })), {
        minLength: axes,
        maxLength: axes,
      }),
    );
    const method = fc.constantFrom('edge' as const, 'hybrid' as const);
    const boundary = fc.constantFrom('unknown' as const, 'reflect' as const, 'periodic' as const);
    const property = fc.asyncProperty(lengths, method, boundary, async (pairs, name, border) => {
      const random = new Random(1);
      const [picture, psf] = [0, 1].map((side) => {
        const shape = pairs.map((pair) => pair[side]);
        return { data: Array.from({ length: sizeOf(shape) }, () => random.uniform()), shape };
      });
      const blurred = await blur({ ...picture, colour: false }, { psf, ...WASM });
      const { image } = await deblur(
        { ...blurred, colour: false },
        { psf, method: name, boundary: border, ...WASM },
      );
      expect(image.shape).toEqual(picture.shape);
      expect(Math.max(...image.data.map(Math.abs))).toBeLessThan(3);
    });
    await fc.assert(property, { seed: 1, numRuns: 60 });
  });
});

it('restores independent channels as it would each alone', async () => {
  const [shape, psfs] = [
    [30, 34],
    [gaussianPsf(1), gaussianPsf(2)],
  ];
  const planes = [(i) => 3000 * ((i >> 3) & 1), (i) => 30 + Math.sin(i)].map((f) =>
    Float32Array.from({ length: sizeOf(shape) }, (_, i) => f(i)),
  );
  const data = Float32Array.from({ length: 2 * sizeOf(shape) }, (_, i) => planes[i % 2][i >> 1]);
  const { image } = await deblur(
    { data, shape: [...shape, 2], independentChannels: true },
    { psf: psfs, ...WASM },
  );
  for (const [channel, psf] of psfs.entries()) {
    const alone = await deblur({ data: planes[channel], shape }, { psf, ...WASM });
    expectClose(
      image.data.filter((_, i) => i % 2 === channel),
      alone.image.data,
      1e-4,
    );
  }
});

describe('tiles', () => {
  const shot = photograph(leaves([260, 300]), SHAKE, 0.01);
  const TIGHT = { ...WASM, memoryBudget: 4e6 };

  it('cover each pixel of a region exactly once, from well inside', () => {
    const axis = fc.tuple(fc.integer({ min: 1, max: 60 }), fc.nat(20), fc.nat(20), fc.nat(7));
    const property = fc.property(
      fc.array(axis, { minLength: 1, maxLength: 2 }),
      fc.nat(1500),
      (axes, most) => {
        const region = { shape: axes.map(([length]) => length), start: axes.map(([, before]) => before) };
        const space = axes.map(([length, before, after]) => before + length + after);
        const margins = axes.map((entry) => entry[3]);
        const cover = new Float64Array(sizeOf(region.shape));
        for (const { start, shape, kept, shares } of layOutTiles(
          space,
          region,
          margins,
          (tile) => sizeOf(tile) <= most,
        )) {
          space.forEach((length, i) => {
            expect(start[i]).toBeGreaterThanOrEqual(0);
            expect(start[i]).toBeLessThanOrEqual(Math.max(0, kept.start[i] - margins[i] / 2));
            expect(start[i] + shape[i]).toBeLessThanOrEqual(length);
            expect(start[i] + shape[i]).toBeGreaterThanOrEqual(
              Math.min(length, kept.start[i] + kept.shape[i] + margins[i] / 2),
            );
          });
          forEachIndex(kept.shape, (index) => {
            cover[placeIn(region, kept.start, index)] += index.reduce(
              (share, at, i) => share * shares[i][at],
              1,
            );
          });
        }
        expectClose(
          cover,
          cover.map(() => 1),
          1e-6,
        );
      },
    );
    fc.assert(property, { seed: 1, numRuns: 200 });
  });

  it('give the untiled result, with no seam', async () => {
    const whole = await deblur(shot.blurred, { psf: SHAKE, ...WASM });
    const fractions: number[] = [];
    const tiled = await deblur(shot.blurred, {
      psf: SHAKE,
      ...TIGHT,
      onProgress: ({ fraction }) => fractions.push(fraction),
    });
    expect(tiled.report.tiles).toBeGreaterThanOrEqual(6);
    expect(tiled.report.lambda).toBe(whole.report.lambda);
    expect(Math.abs(gain(tiled.image, shot) - gain(whole.image, shot))).toBeLessThan(0.1);
    const [height, width] = whole.image.shape;
    for (let x = 8; x < width - 8; x++)
      expect(psnr(tiled.image, whole.image, (i) => i % width === x)).toBeGreaterThan(45);
    for (let y = 8; y < height - 8; y++)
      expect(psnr(tiled.image, whole.image, (i) => Math.floor(i / width) === y)).toBeGreaterThan(45);
    expect(fractions).toEqual(fractions.toSorted((a, b) => a - b));
    expect(fractions.at(-1)).toBe(1);
  });

  it('follow a PSF that varies over the picture', async () => {
    const { sharp } = shot;
    const psf = { grid: [2, 2], psfs: [SHAKE, diskPsf(3), gaussianPsf(1.2), diskPsf(2)] };
    const blurred = await blur(sharp, { psf, noise: 0.005, ...WASM });
    const whole = await deblur(blurred, { psf, ...WASM });
    const tiled = await deblur(blurred, { psf, ...WASM, memoryBudget: 8e6 });
    expect(tiled.report.tiles).toBeGreaterThan(1);
    expect(gain(whole.image, { sharp, blurred })).toBeGreaterThan(7);
    expect(Math.abs(psnr(tiled.image, sharp) - psnr(whole.image, sharp))).toBeLessThan(0.1);
  });

  it('let a region be restored as it is in the whole picture', async () => {
    const picture = { ...interleave([shot.blurred, mapped(shot.blurred, (_, i) => i)]), alpha: true };
    const region = { start: [100, 0], shape: [40, 50] };
    const whole = await deblur(picture, { psf: SHAKE, ...WASM });
    const part = await deblur(picture, { psf: SHAKE, region, ...WASM });
    const expected: number[] = [];
    forEachIndex([...region.shape, 2], (index) => {
      expected.push(whole.image.data[placeIn(wholeBox(picture.shape), [...region.start, 0], index)]);
    });
    expect(part.image.shape).toEqual([40, 50, 2]);
    expect(psnr(part.image, { ...part.image, data: expected })).toBeGreaterThan(45);
  });
});
