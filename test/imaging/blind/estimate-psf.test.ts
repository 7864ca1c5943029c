import { describe, expect, it, vi } from 'vitest';
import { deblur, diskPsf, estimatePsf, gaussianPsf, motionPsf, parsePsf, prepareDeblur } from 'wellposed';
import { chooseBackend } from '../../../src/backends/choice.js';
import { Random } from '../../../src/common/random.js';
import {
  centred,
  likeness,
  padded,
  radiusOf,
  reduced,
  widthRatio,
} from '../../../src/imaging/blind/kernel.js';
import { rivalOf } from '../../../src/imaging/blind/verdict.js';
import { buildPatch, centroidOf, smooth } from '../../../src/imaging/psf/patch.js';
import { gpuAvailable } from '../../support/gpu.js';
import { expectClose, expectWithin } from '../../support/numbers.js';
import { daylight, fromBytes, inBytes, throughCamera } from '../camera.js';
import { gain, interleave, leaves, mapped, photograph, WASM } from '../scenes.js';

/** A hook, which no model describes and which would show a PSF that came out turned round. */
const HOOK = centred(
  buildPatch([15, 15], ([y, x]) =>
    Math.max(
      x > 1 && x < 13 ? Math.exp(-(((y - 3 - (x - 2) / 5) / 0.8) ** 2)) : 0,
      y > 4 && y < 12 ? 0.7 * Math.exp(-(((x - 12) / 0.8) ** 2)) : 0,
    ),
  ),
);
const scene = leaves([200, 216]);
const shaken = photograph(scene, HOOK, 0.004);

/**
 * The cosine with the true PSF, with their centroids together. Both are smoothed first: the shift is by part of a pixel,
 * and interpolating a line one pixel wide would cost even an exact copy up to a quarter of its cosine.
 */
function resemblance(...psfs) {
  const [found, truth] = psfs.map((psf) => smooth(padded(psf)));
  const [a, b] = [truth, found].map((psf) => centroidOf(psf).map((at, axis) => at - (psf.shape[axis] >> 1)));
  return likeness(truth, found, [b[0] - a[0], b[1] - a[1]]);
}

describe('estimatePsf', () => {
  it('finds camera shake', async () => {
    const estimate = await estimatePsf(inBytes(shaken.blurred), WASM);
    expect(estimate).toMatchObject({ kind: 'shake', warnings: [], backend: 'wasm' });
    expect(estimate.description).toMatch(/^shake, 1\d pixels$/);
    expectWithin(estimate.confidence, 0.95, 0.97);
    const middle = estimate.psf.shape.map((length) => length >> 1);
    centroidOf(estimate.psf).forEach((at, axis) => expect(at).toBeCloseTo(middle[axis], 1));
    expect(estimate.runnersUp.length).toBeGreaterThan(0);
    expect(resemblance(estimate.psf, HOOK)).toBeGreaterThan(0.92);
  });

  it("names a lens out of focus behind a camera's curve, with a spec for that very PSF", async () => {
    const { jpeg } = await throughCamera(daylight([200, 216]), diskPsf(5));
    const { psf, kind, spec } = await estimatePsf(jpeg, WASM);
    expect(kind).toBe('defocus');
    expectWithin(Number(/^disk:(.*)/.exec(spec)[1]), 4.7, 5.3);
    expect(parsePsf(spec)).toEqual(psf);
  });

  it('finds a streak', async () => {
    const truth = motionPsf(17, -35);
    const { psf } = await estimatePsf(photograph(scene, truth, 0.01).blurred, WASM);
    expect(resemblance(psf, truth)).toBeGreaterThan(0.92);
  });

  it('finds all of a long trail that starts slowly', async () => {
    const data = new Float64Array(101 * 101);
    for (let time = 0; time < 1; time += 0.002) {
      const angle = 1.9 * time ** 1.3;
      data[
        101 * Math.round(95 - 48 * Math.sin(angle) - 20 * angle) + Math.round(90 - 60 * (1 - Math.cos(angle)))
      ]++;
    }
    const trail = centred(smooth({ data, shape: [101, 101] }));
    // Only forms as large as the trail show it.
    const large = leaves([60, 60], 2).data;
    const forms = mapped(
      leaves([600, 600]),
      (value, i) => 0.3 * value + 0.7 * large[60 * Math.floor(i / 6000) + Math.floor((i % 600) / 10)],
    );
    const { blurred } = photograph(forms, trail, 0.004);
    const { psf, kind } = await estimatePsf(blurred, { linearLight: false, ...WASM });
    expect(kind).toBe('shake');
    expect(radiusOf(psf) / radiusOf(trail)).toBeCloseTo(1, 1);
    expect(resemblance(psf, trail)).toBeGreaterThan(0.9);
  });

  it('finds the blur of a night scene with clipped lamps', async () => {
    const isLamp = (i: number) => Math.hypot(((i % 216) % 70) - 40, (Math.floor(i / 216) % 90) - 50) < 1.5;
    const light = mapped(scene, (value, i) => (isLamp(i) ? 40 : 0.02 + value / 5));
    const { jpeg } = await throughCamera(interleave([light, light, light]), HOOK);
    expect(resemblance((await estimatePsf(jpeg, WASM)).psf, HOOK)).toBeGreaterThan(0.92);
  });

  it('takes the blur from its lamps where a night scene shows nothing else', async () => {
    const isLamp = (i: number) => Math.hypot(((i % 216) % 70) - 40, (Math.floor(i / 216) % 90) - 50) < 1.5;
    const light = mapped(scene, (_, i) => (isLamp(i) ? 12 : 0.01));
    const { jpeg } = await throughCamera(interleave([light, light, light]), HOOK);
    const { psf, kind } = await estimatePsf(jpeg, WASM);
    expect(kind).toBe('shake');
    expect(resemblance(psf, HOOK)).toBeGreaterThan(0.85);
  });

  it.each([1, 2])('does not take sharp stripes for a streak along them (%s)', async (seed) => {
    const random = new Random(seed);
    const [tones, noise] = [random.normals(80), random.normals(scene.data.length)];
    const stripes = mapped(scene, (value, i) => {
      const across = (i % 216) + 0.3 * seed * Math.floor(i / 216);
      const [band, part] = [Math.floor(across / 5), Math.min(across % 5, 1)];
      return (
        0.45 + 0.12 * ((1 - part) * tones[band] + part * tones[band + 1]) + 0.02 * value + 0.004 * noise[i]
      );
    });
    expect((await estimatePsf(inBytes(stripes), WASM)).kind).toBe('none');
  });

  it('looks where it is told, and scales with nothing', async () => {
    const isLeft = (i: number) => i % shaken.sharp.shape[1] < 120;
    const half = mapped(shaken.blurred, (value, i) => 1e-12 * (isLeft(i) ? value : shaken.sharp.data[i]));
    const [left, right] = [
      [0, 120],
      [120, 76],
    ].map(([x, width]) => ({ start: [0, x], shape: [180, width] }));
    expect(resemblance((await estimatePsf(half, { region: left, ...WASM })).psf, HOOK)).toBeGreaterThan(0.92);
    expect((await estimatePsf(half, { region: right, ...WASM })).kind).toBe('none');
  });

  it('refines a rough PSF', async () => {
    const start = motionPsf(13, -35);
    const { psf } = await estimatePsf(shaken.blurred, { start, ...WASM });
    expect(resemblance(start, HOOK)).toBeLessThan(0.8);
    expect(resemblance(psf, HOOK)).toBeGreaterThan(0.92);
  });

  it.each([
    ['noise', { data: new Random(1).normals(100 * 120), shape: [100, 120] }],
    ['a blank', { data: new Uint8Array(100 * 120), shape: [100, 120] }],
    ['a thumbnail', leaves([20, 30])],
    ['a slope', mapped(leaves([100, 120]), (_, i) => i % 120)],
  ])('finds no blur in %s', async (_, picture) => {
    expect(await estimatePsf(picture, WASM)).toMatchObject({ kind: 'none', description: 'no blur found' });
  });

  it('tells its progress, can be cancelled, and frees its memory', async () => {
    const lease = await chooseBackend(WASM);
    const before = lease.backend.bytesInUse;
    const [controller, fractions] = [new AbortController(), []];
    const onProgress = ({ fraction }) => fractions.push(fraction) === 2 && controller.abort();
    const running = estimatePsf(inBytes(shaken.blurred), { signal: controller.signal, onProgress, ...WASM });
    await expect(running).rejects.toMatchObject({ code: 'cancelled' });
    expect(fractions).toEqual([0, 0.35]);
    expect(lease.backend.bytesInUse).toBe(before);
    lease.release();
  });

  it.each([
    ['a stack', leaves([8, 60, 60]), {}, /two axes.*widefieldPsf/],
    ['a region outside', scene, { region: { start: [190, 0], shape: [50, 50] } }, /inside the 200 x 216/],
    ['a start that is too large', scene, { start: diskPsf(70) }, /half as wide/],
    ['a misspelt option', scene, { regoin: 1 }, /no option "regoin"/],
  ])('refuses %s', async (_, picture, options, message) => {
    await expect(estimatePsf(picture, { ...options, ...WASM })).rejects.toThrow(message);
  });

  it.each(['reference', ...(gpuAvailable ? ['webgpu'] : [])])(
    'finds the same on %s, in few reads',
    async (backend) => {
      const { blurred } = photograph(leaves([72, 72]), motionPsf(6, 20), 0.004);
      const lease = await chooseBackend({ backend });
      const read = vi.spyOn(lease.backend, 'read');
      const [theirs, ours] = [await estimatePsf(blurred, { backend }), await estimatePsf(blurred, WASM)];
      // Over 100 rounds read nothing. Each level, batch of matches and round of a trial reads once.
      expectWithin(read.mock.calls.length, 5, 45);
      read.mockRestore();
      lease.release();
      expect(ours.kind).not.toBe('none');
      // Rounding can tip a streak's polish to the next step, a tenth of a pixel or a degree away.
      expect(likeness(theirs.psf, ours.psf)).toBeGreaterThan(0.995);
    },
  );
});

describe('deblur with no PSF', () => {
  it('restores nearly as well as with the true one, and as with the one that it reports', async () => {
    const shot = photograph(scene, diskPsf(4), 0.01);
    const [picture, fractions] = [inBytes(shot.blurred), []];
    const { image, report } = await deblur(picture, {
      onProgress: ({ fraction }) => fractions.push(fraction),
      ...WASM,
    });
    const known = await deblur(picture, { psf: diskPsf(4), ...WASM });
    expect(gain(fromBytes(image), shot)).toBeGreaterThan(gain(fromBytes(known.image), shot) - 1);
    expect((await deblur(picture, { psf: report.psfEstimate.psf, ...WASM })).image).toEqual(image);
    expect(fractions).toEqual(fractions.toSorted((a, b) => a - b));
  });

  it('leaves a sharp picture as it is, and finds each picture of a batch its own blur', async () => {
    const { jpeg } = await throughCamera(daylight([140, 150]), { data: [1], shape: [1, 1] });
    const deblurrer = await prepareDeblur(WASM);
    const [first, second] = [await deblurrer.deblur(shaken.blurred), await deblurrer.deblur(jpeg)];
    await deblurrer.close();
    expect([first, second].map(({ report }) => report.psfEstimate.kind)).toEqual(['shake', 'none']);
    expectClose(second.image.data, jpeg.data, 0);
  });
});

it.each([2, 3])('bins a PSF by %s with its light and its centroid kept', (factor) => {
  const small = reduced(HOOK, factor);
  const offsetOf = (psf) => centroidOf(psf).map((at, axis) => at - (psf.shape[axis] >> 1));
  expect(small.data.reduce((sum, value) => sum + value)).toBeCloseTo(1, 10);
  offsetOf(small).forEach((offset, axis) =>
    expect(Math.abs(factor * offset - offsetOf(HOOK)[axis])).toBeLessThan(0.4),
  );
});

it('compares widths in the direction where they differ most', () => {
  const [round, long] = [gaussianPsf(2), gaussianPsf([1, 4], { degrees: 30 })];
  expect(widthRatio(long, round)).toBeCloseTo(Math.sqrt((4 ** 2 + 1) / (2 ** 2 + 1)), 1);
  expect(widthRatio(round, long)).toBeCloseTo(Math.sqrt((2 ** 2 + 1) / (1 ** 2 + 1)), 1);
});

it('takes only another blur with nearly the best score for a rival', () => {
  const [best, twin, near, far] = [
    { psf: motionPsf(20, 0), score: 4 },
    { psf: motionPsf(21, 0), score: 3.9 },
    { psf: diskPsf(5), score: 3.7 },
    { psf: diskPsf(5), score: 2 },
  ];
  expect(rivalOf([best, twin, near])).toBe(near);
  expect(rivalOf([best, twin, far])).toBeUndefined();
});
