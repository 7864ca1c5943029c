import { describe, expect, it } from 'vitest';
import { blur, deblur, diskPsf, gaussianPsf, motionPsf, type Psf } from 'wellposed';
import { decodeImage, encodeImage } from 'wellposed/io';
import { sumOf } from '../../../src/common/arrays.js';
import { Random } from '../../../src/common/random.js';
import { expectClose, expectWithin, mean, range } from '../../support/numbers.js';
import { channelOf, gain, interleave, leaves, mapped, photograph, psnr, SHAKE, WASM } from '../scenes.js';

const scene = leaves([128, 144]);
const shaken = photograph(scene, SHAKE, 0.01);

describe('edge, with no options', () => {
  const psfs = { shake: SHAKE, gaussian: gaussianPsf(2), disk: diskPsf(4), motion: motionPsf(11, 30) };
  const cases = Object.entries(psfs).flatMap(([name, psf]) =>
    [0.003, 0.03].map((noise) => ({ name, psf, noise })),
  );

  it.each(cases)('finds the noise and beats Tikhonov ($name, noise $noise)', async ({ psf, noise }) => {
    const shot = photograph(scene, psf, noise);
    const { image, report } = await deblur(shot.blurred, { psf, ...WASM });
    const quadratic = await deblur(shot.blurred, { psf, method: 'hybrid', ...WASM });
    expect(gain(quadratic.image, shot)).toBeGreaterThan(0);
    expect(gain(image, shot)).toBeGreaterThan(gain(quadratic.image, shot) + 1.5);
    expectWithin(report.noise / noise, 0.85, 1.25);
    expect(report.warnings).toEqual([]);
  });

  it('chooses a strength within half a decibel of the best', async () => {
    // Bare leaves are perfectly flat, and so reward more smoothing than any photograph would.
    const grain = await blur(
      { ...scene, data: new Random(2).normals(scene.data.length) },
      { psf: gaussianPsf(0.8), ...WASM },
    );
    const shot = photograph(
      mapped(scene, (value, i) => value + 0.05 * grain.data[i]),
      SHAKE,
      0.01,
    );
    const gains = [];
    for (const strength of [1, 0.35, 0.6, 1.7, 3]) {
      gains.push(gain((await deblur(shot.blurred, { psf: SHAKE, strength, ...WASM })).image, shot));
    }
    expect(gains[0]).toBeGreaterThan(Math.max(...gains) - 0.5);
  });

  it('does nearly as well at the border as inside', async () => {
    const { image } = await deblur(shaken.blurred, { psf: SHAKE, ...WASM });
    const [height, width] = image.shape;
    const atBorder = (i: number) =>
      Math.min(i % width, width - 1 - (i % width), i / width, height - i / width) < 6;
    expect(psnr(image, shaken.sharp, atBorder)).toBeGreaterThan(psnr(image, shaken.sharp) - 3);
  });

  it.each([
    ['Gaussian', gaussianPsf(2), gaussianPsf(2.3)],
    ['disk', diskPsf(4), diskPsf(4.6)],
  ])('still helps with a %s PSF that is 15 percent too large', async (_, truth, psf) => {
    const shot = photograph(scene, truth, 0.003);
    expect(gain((await deblur(shot.blurred, { psf, ...WASM })).image, shot)).toBeGreaterThan(0.5);
  });

  it('warns of a PSF that is far too large', async () => {
    const { report } = await deblur(shaken.blurred, { psf: diskPsf(9), ...WASM });
    expect(report.warnings.join()).toMatch(/PSF may be too large/);
  });

  it('still helps after JPEG compression', async () => {
    const shot = photograph(scene, psfs.disk, 0.01);
    const bytes = { ...shot.blurred, data: Uint8Array.from(shot.blurred.data, (value) => 255 * value + 0.5) };
    const jpeg = await decodeImage(await encodeImage({ ...bytes, white: 255 }, 'jpeg', { quality: 85 }));
    const { image } = await deblur(jpeg, { psf: psfs.disk, ...WASM });
    expect(
      gain(
        mapped(image, (value) => value / 255),
        shot,
      ),
    ).toBeGreaterThan(2);
  });
});

describe('the options of edge', () => {
  it('trades steps for quality', async () => {
    const shot = photograph(scene, motionPsf(11, 30), 0.001);
    const results = [];
    for (const quality of ['fast', 'balanced', 'best'] as const) {
      const { image, report } = await deblur(shot.blurred, { psf: motionPsf(11, 30), quality, ...WASM });
      results.push({ steps: report.iterations, gain: gain(image, shot) });
    }
    const [fast, balanced, best] = results;
    expectWithin(balanced.steps, 1.5 * fast.steps, best.steps / 1.5);
    expect(Math.min(balanced.gain, best.gain)).toBeGreaterThan(fast.gain);
  });

  it("repeats a result from its report's noise and lambda", async () => {
    const first = await deblur(shaken.blurred, { psf: SHAKE, strength: 2, ...WASM });
    const { noise, lambda } = first.report;
    const second = await deblur(shaken.blurred, { psf: SHAKE, noise, lambda, ...WASM });
    expect(second.report.lambda).toBeCloseTo(lambda, 12);
    expectClose(second.image.data, first.image.data, 1e-5);
  });

  it.each(['reflect', 'zero', 'periodic'] as const)(
    'gains from knowing that the border is %s',
    async (boundary) => {
      const sharp = leaves([61, 67]);
      const blurred = await blur(sharp, { psf: SHAKE, boundary, noise: 0.005, ...WASM });
      const known = await deblur(blurred, { psf: SHAKE, boundary, ...WASM });
      const unknown = await deblur(blurred, { psf: SHAKE, ...WASM });
      expect(psnr(known.image, sharp)).toBeGreaterThan(psnr(unknown.image, sharp));
    },
  );

  it('keeps stars on a black sky non-negative, and gains by it', async () => {
    const random = new Random(3);
    const shot = photograph(
      mapped(scene, () => (random.uniform() < 0.004 ? random.uniform() : 0)),
      gaussianPsf(1.5),
      0.001,
    );
    const free = await deblur(shot.blurred, { psf: gaussianPsf(1.5), ...WASM });
    const bound = await deblur(shot.blurred, { psf: gaussianPsf(1.5), nonNegative: true, ...WASM });
    expect(Math.min(...bound.image.data)).toBe(0);
    expectClose([sumOf(bound.image.data)], [sumOf(shot.sharp.data)], 0.05);
    expect(gain(bound.image, shot)).toBeGreaterThan(
      gain(
        mapped(free.image, (value) => Math.max(value, 0)),
        shot,
      ),
    );
  });

  it('gains from linear light on an sRGB picture', async () => {
    const encode = (image: typeof scene) => mapped(image, (light) => 1.055 * light ** (1 / 2.4) - 0.055);
    const shot = photograph(scene, SHAKE, 0.002);
    const [sharp, blurred] = [shot.sharp, shot.blurred].map(encode);
    const plain = await deblur(blurred, { psf: SHAKE, ...WASM });
    const linear = await deblur(blurred, { psf: SHAKE, linearLight: true, ...WASM });
    expect(psnr(linear.image, sharp)).toBeGreaterThan(psnr(plain.image, sharp) + 3);
  });
});

describe('colour', () => {
  const tint = leaves(scene.shape, 2);
  const scenes = [-0.2, 0, 0.2].map((share) =>
    mapped(scene, (value, i) => value + share * (tint.data[i] - 0.5)),
  );

  it('does better on the channels together than on each alone', async () => {
    const shots = scenes.map((channel, seed) => photograph(channel, SHAKE, 0.03, seed));
    const { image } = await deblur(interleave(shots.map(({ blurred }) => blurred)), { psf: SHAKE, ...WASM });
    const alone = await deblur(shots[0].blurred, { psf: SHAKE, ...WASM });
    expect(gain(channelOf(image, 0), shots[0])).toBeGreaterThan(gain(alone.image, shots[0]) + 1);
  });

  it('keeps channels at 200 and 1000 counts, and their ratio at every pixel', async () => {
    const level = mean([...shaken.blurred.data]);
    const picture = interleave(
      [200, 1000].map((counts) => mapped(shaken.blurred, (value) => (counts * value) / level)),
    );
    const { image } = await deblur(picture, { psf: SHAKE, ...WASM });
    const [dim, bright] = [0, 1].map((channel) => channelOf(image, channel));
    expectWithin(mean([...dim.data]), 199, 201);
    expectClose(mapped(dim, (value) => 5 * value).data, bright.data, 1e-4);
  });

  it('restores a faint channel beside an unrelated bright one', async () => {
    const faint = photograph(tint, SHAKE, 0.01, 2);
    const { image } = await deblur(
      interleave([mapped(shaken.blurred, (value) => 1000 * value), faint.blurred]),
      { psf: SHAKE, ...WASM },
    );
    expect(gain(channelOf(image, 1), faint)).toBeGreaterThan(6);
  });

  it('takes a PSF for each channel', async () => {
    const flipped = { ...SHAKE, data: Array.from(SHAKE.data).toReversed() };
    const psfs: Psf[] = [SHAKE, flipped, { ...SHAKE, data: range(35).map(() => 1) }];
    const shots = scenes.map((channel, seed) => photograph(channel, psfs[seed], 0.005, seed));
    const { image } = await deblur(interleave(shots.map(({ blurred }) => blurred)), { psf: psfs, ...WASM });
    shots.forEach((shot, channel) => expect(gain(channelOf(image, channel), shot)).toBeGreaterThan(6));
  });

  it('passes alpha through', async () => {
    const alpha = mapped(shaken.blurred, (_, i) => i % 7);
    const { image } = await deblur(
      { ...interleave([shaken.blurred, alpha]), alpha: true },
      { psf: SHAKE, ...WASM },
    );
    expect(channelOf(image, 1).data).toEqual(alpha.data);
    expect(channelOf(image, 0).data).toEqual(
      (await deblur(shaken.blurred, { psf: SHAKE, ...WASM })).image.data,
    );
  });
});

describe('samples that cannot be fitted', () => {
  const width = shaken.sharp.shape[1];
  const isBad = (i: number) =>
    i % width === 40 || i % 211 === 0 || Math.hypot((i % width) - 90, i / width - 60) < 8;

  it('leaves out NaN, says so, and does no harm elsewhere', async () => {
    const clean = await deblur(shaken.blurred, { psf: SHAKE, ...WASM });
    const { image, report } = await deblur(
      mapped(shaken.blurred, (value, i) => (isBad(i) ? NaN : value)),
      { psf: SHAKE, ...WASM },
    );
    const away = (i: number) => Math.hypot((i % width) - 90, i / width - 60) > 12;
    expect(image.data.every(Number.isFinite)).toBe(true);
    expect(psnr(image, shaken.sharp, away)).toBeGreaterThan(psnr(clean.image, shaken.sharp, away) - 0.7);
    expect(report.warnings.join()).toMatch(/NaN/);
  });

  it.each(['edge', 'hybrid'] as const)('never looks at masked values (%s)', async (method) => {
    const mask = mapped(shaken.blurred, (_, i) => (isBad(i) ? 0 : 1));
    const restore = (junk: number) =>
      deblur(
        mapped(shaken.blurred, (value, i) => (isBad(i) ? junk : value)),
        { psf: SHAKE, mask, method, ...WASM },
      );
    const [hot, dead] = [await restore(1e9), await restore(-Infinity)];
    expect(hot.image.data).toEqual(dead.image.data);
    expect(gain(hot.image, shaken)).toBeGreaterThan(2);
  });

  it.each([SHAKE, diskPsf(4)])('does not ring around clipped lights (%#)', async (psf) => {
    const distance = (i: number) => Math.hypot(((i % 144) % 48) - 24, ((i / 144) % 64) - 32);
    const lit = photograph(
      mapped(scene, (value, i) => (distance(i) < 3 ? 8 : 0.6 * value)),
      psf,
      0.003,
    );
    const [sharp, blurred] = [lit.sharp, lit.blurred].map((image) =>
      mapped(image, (value) => Math.min(value, 1)),
    );
    const naive = await deblur(blurred, { psf, ...WASM });
    const aware = await deblur({ ...blurred, white: 1 }, { psf, ...WASM });
    const score = (image: typeof scene) =>
      psnr(
        mapped(image, (value) => Math.min(Math.max(value, 0), 1)),
        sharp,
      );
    expect(score(aware.image)).toBeGreaterThan(score(naive.image) + 4);
    expect(score(aware.image)).toBeGreaterThan(score(blurred) + 4);
  });
});
