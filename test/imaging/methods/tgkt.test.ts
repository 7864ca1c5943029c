import { describe, expect, it } from 'vitest';
import { applyOperator, blurOperator, deblur, diskPsf, gaussianPsf, motionPsf } from 'wellposed';
import { forEachIndex } from '../../../src/common/arrays.js';
import { Random } from '../../../src/common/random.js';
import { relativeError } from '../../support/numbers.js';

const [HEIGHT, WIDTH] = [60, 67];
const OPTIONS = { method: 'tgkt', backend: 'wasm' };

/** Blobs on a ramp, so that opposite borders differ. The scene goes on beyond the frame, as a photograph's does. */
async function photograph(planes, psf) {
  const A = blurOperator([planes, HEIGHT, WIDTH], psf, { boundary: 'unknown' });
  const scene = (plane, i, j) => j / WIDTH + i / HEIGHT + +(Math.sin(i / 3 + plane) * Math.sin(j / 4) > 0.3);
  const [top, left] = psf.shape.map((length) => length >> 1);
  const [x, sharp] = [new Float64Array(A.columns), new Float64Array(A.rows)];
  forEachIndex(A.inputShape, ([plane, i, j], at) => (x[at] = scene(plane, i - top, j - left)));
  forEachIndex(A.outputShape, ([plane, i, j], at) => (sharp[at] = scene(plane, i, j)));
  const random = new Random(1);
  const blurred = (await applyOperator(A, x, { backend: 'wasm' })).map(
    (value) => value + 0.005 * random.normal(),
  );
  return { sharp, blurred };
}

function interleaved(planes) {
  return planes.map((_, at) => planes[(at % 3) * HEIGHT * WIDTH + Math.floor(at / 3)]);
}

describe('deblur with tgkt', () => {
  it.each([
    ['a centred Gaussian', gaussianPsf(1.5)],
    ['a disk', diskPsf(3)],
    ['slanted motion', motionPsf(9, 30)],
  ])('restores a colour picture blurred by %s, up to its sides', async (_, psf) => {
    const [sharp, blurred] = Object.values(await photograph(3, psf)).map(interleaved);
    const { image, report } = await deblur({ data: blurred, shape: [HEIGHT, WIDTH, 3] }, { ...OPTIONS, psf });
    expect(report).toMatchObject({ method: 'tgkt', stopReason: 'discrepancy' });
    // hybrid solves the same problem with no gap, on a scene whose borders are all unknown.
    const peer = await deblur(
      { data: blurred, shape: [HEIGHT, WIDTH, 3] },
      { ...OPTIONS, psf, method: 'hybrid' },
    );
    expect(relativeError(image.data, sharp)).toBeLessThan(1.05 * relativeError(peer.image.data, sharp));
    expect(relativeError(image.data, sharp)).toBeLessThan(0.85 * relativeError(blurred, sharp));
    const sides = (data) => data.filter((__, at) => (Math.floor(at / 3) + 4) % WIDTH < 8);
    const [after, before] = [image.data, blurred].map((data) => relativeError(sides(data), sides(sharp)));
    expect(after).toBeLessThan(before);
  });

  it('restores a stack of frames, with some samples missing', async () => {
    const psf = diskPsf(3);
    const { sharp, blurred } = await photograph(5, psf);
    const data = blurred.map((value, at) => (at % 211 === 0 ? NaN : value));
    const { image } = await deblur({ data, shape: [5, HEIGHT, WIDTH] }, { ...OPTIONS, psf });
    expect(relativeError(image.data, sharp)).toBeLessThan(0.8 * relativeError(blurred, sharp));
  });

  it('gives each channel its own PSF', async () => {
    const psf = [motionPsf(9, 0), motionPsf(9, 90), diskPsf(3)];
    const planes = await Promise.all(psf.map((each) => photograph(1, each)));
    const [sharp, blurred] = ['sharp', 'blurred'].map((name) =>
      interleaved(planes.flatMap((plane) => [...plane[name]])),
    );
    const picture = { data: blurred, shape: [HEIGHT, WIDTH, 3] };
    const { image } = await deblur(picture, { ...OPTIONS, psf });
    expect(relativeError(image.data, sharp)).toBeLessThan(0.7 * relativeError(blurred, sharp));
    await expect(deblur(picture, { ...OPTIONS, psf, slices: 'nested' })).rejects.toThrow(/one PSF for all/);
  });

  it('refuses a PSF of three axes', async () => {
    const picture = { data: new Random(1).normals(512), shape: [8, 8, 8] };
    await expect(deblur(picture, { ...OPTIONS, psf: gaussianPsf([1, 1, 1]) })).rejects.toThrow(/two axes/);
  });
});
