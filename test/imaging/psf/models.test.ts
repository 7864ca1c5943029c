import { describe, expect, test } from 'vitest';
import { besselJ } from '../../../src/imaging/psf/bessel.js';
import { airyPsf, gaussianPsf, moffatPsf, parsePsf, widefieldPsf } from '../../../src/index.js';
import { expectClose, expectWithin, range } from '../../support/numbers.js';
import { distance, moment, valueAt } from './moments.js';

/** The first local minimum, refined by a parabola. */
function firstMinimum(f: (i: number) => number): number {
  let i = 1;
  while (f(i + 1) < f(i)) i++;
  return i + (f(i - 1) - f(i + 1)) / (2 * (f(i - 1) - 2 * f(i) + f(i + 1)));
}

function fullWidth(f: (i: number) => number): number {
  let i = 0;
  while (f(i + 1) > f(0) / 2) i++;
  return 2 * (i + (f(i) - f(0) / 2) / (f(i) - f(i + 1)));
}

test('besselJ vanishes at the tabulated zeros, on both sides of its change of method', () => {
  for (const x of [2.4048255577, 18.0710639679, 21.2116366299, 62.0484691902])
    expect(besselJ(0, x)).toBeCloseTo(0, 9);
  for (const x of [3.8317059702, 19.6158585105, 22.7600843806]) expect(besselJ(1, x)).toBeCloseTo(0, 9);
  for (const order of [0, 1] as const) expect(besselJ(order, 20 - 1e-13)).toBeCloseTo(besselJ(order, 20), 11);
});

describe('moffatPsf', () => {
  test.each([1.5, 2.5, 4.765])('has its full width at half maximum for beta %f', (beta) => {
    const psf = moffatPsf(10, beta);
    expect(valueAt(psf, 3, 4) / valueAt(psf, 0, 0)).toBeCloseTo(0.5, 12);
  });

  test('tends to a Gaussian', () => {
    expect(distance(moffatPsf(2.35482 * 3, 1e4), gaussianPsf(3))).toBeLessThan(2e-3);
  });
});

describe('airyPsf', () => {
  test("has Airy's dark ring, full width and encircled energy", () => {
    const psf = airyPsf(20);
    expect(firstMinimum((i) => valueAt(psf, 0, i))).toBeCloseTo(20, 0);
    expect(fullWidth((i) => valueAt(psf, i, 0)) / 20).toBeCloseTo(1.029 / 1.22, 2);
    // 83.8 % of all the light, of which the array leaves out 2 %.
    expect(0.981 * moment(psf, ([y, x]) => Number(Math.hypot(y, x) < 20))).toBeCloseTo(0.838, 2);
  });

  test('an undersampled pattern is the sum of a finer one over each pixel', () => {
    const [coarse, fine] = [airyPsf(1), airyPsf(9)];
    const binned = moment(fine, ([y, x]) => Number(Math.abs(y) <= 4 && Math.abs(x - 9) <= 4));
    expect(valueAt(coarse, 0, 1) / binned).toBeCloseTo(1, 1);
  });
});

describe('widefieldPsf', () => {
  const oil = { na: 1.4, wavelength: 520, immersionIndex: 1.515 };

  test('is the Airy pattern of radius 0.61 wavelength / NA in focus', () => {
    const airy = airyPsf((0.6098 * 0.52) / 1.4 / 0.05);
    expect(distance(widefieldPsf({ ...oil, voxelSize: [0.05, 0.05], shape: airy.shape }), airy)).toBeLessThan(
      1e-3,
    );
  });

  test('follows a squared sinc along the axis at low aperture', () => {
    const psf = widefieldPsf({
      na: 0.1,
      wavelength: 500,
      immersionIndex: 1.33,
      voxelSize: [10, 0.01, 0.01],
      shape: [61, 1, 1],
    });
    const zero = (2 * 0.5 * 1.33) / 0.1 ** 2;
    const phases = range(30).map((i) => (Math.PI * 10 * (i + 1)) / zero);
    const onAxis = phases.map((_, i) => valueAt(psf, i + 1, 0, 0) / valueAt(psf, 0, 0, 0));
    expectClose(
      onAxis,
      phases.map((u) => (Math.sin(u) / u) ** 2),
      5e-3,
    );
  });

  test('has the axial width 0.88 wavelength / (n - sqrt(n^2 - NA^2)) at high aperture', () => {
    const psf = widefieldPsf({ ...oil, voxelSize: [0.02, 0.01, 0.01], shape: [61, 1, 1] });
    const expected = (0.88 * 0.52) / (1.515 - Math.sqrt(1.515 ** 2 - 1.4 ** 2));
    expectWithin((0.02 * fullWidth((i) => valueAt(psf, i, 0, 0))) / expected, 0.97, 1.05);
  });

  test('carries the same light through every plane, with coarse and unequal voxels too', () => {
    const psf = widefieldPsf({ ...oil, voxelSize: [0.5, 0.3, 0.2] });
    const [planes] = psf.shape;
    for (const plane of range(planes)) {
      expectWithin(planes * moment(psf, ([z]) => Number(z === plane - (planes >> 1))), 0.97, 1.03);
    }
  });

  test('takes the voxel size from the picture, and reaches no further than across it', () => {
    const stack = { data: new Uint8Array(8 * 20 * 30), shape: [8, 20, 30] };
    const expected = widefieldPsf({ ...oil, voxelSize: [0.2, 0.1, 0.1], shape: [15, 39, 59] });
    expect(parsePsf('widefield:1.4,520,1.515', { ...stack, voxelSize: [0.2, 0.1, 0.1] })).toEqual(expected);
    expect(parsePsf('widefield:1.4,520,1.515,0.1,0.2', stack)).toEqual(expected);
    expect(parsePsf('widefield:1.4,520,1.515,0.1', { ...stack, shape: [160, 30] }).shape).toHaveLength(2);
    expect(() => parsePsf('widefield:1.4,520,1.515,0.1', stack)).toThrow('does not state its voxel size');
  });

  test('names mistakes of units', () => {
    const voxelSize = [0.2, 0.1, 0.1];
    expect(() => widefieldPsf({ ...oil, voxelSize, wavelength: 0.52 })).toThrow('nanometres');
    expect(() => widefieldPsf({ ...oil, voxelSize, immersionIndex: 1 })).toThrow('below the immersion index');
    expect(() => widefieldPsf({ ...oil, voxelSize: [200, 100, 100] })).toThrow('micrometres');
    expect(() => widefieldPsf({ ...oil, voxelSize: [2e-7, 1e-7, 1e-7] })).toThrow('past the limit');
  });
});
