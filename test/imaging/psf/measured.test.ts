import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { largestMagnitude, type NdArray, type Shape } from '../../../src/common/arrays.js';
import { Random } from '../../../src/common/random.js';
import { cleanPsf } from '../../../src/imaging/psf/clean.js';
import { buildPatch, flatIndex } from '../../../src/imaging/psf/patch.js';
import {
  airyPsf,
  diskPsf,
  gaussianPsf,
  moffatPsf,
  motionPsf,
  parsePsf,
  psfFromStar,
  widefieldPsf,
  type Psf,
} from '../../../src/index.js';
import { normalizePsf } from '../../../src/operators/psf.js';
import { range } from '../../support/numbers.js';
import { distance, valueAt } from './moments.js';

describe('psfFromStar', () => {
  /** Gaussian stars, each given as its height and then its position, on a sky of 100 with noise of 2. */
  function sky(shape: Shape, sigmas: number[], ...stars: number[][]) {
    const random = new Random(1);
    const light = (index: readonly number[], [height, ...at]: number[]) =>
      height * Math.exp(-index.reduce((sum, i, axis) => sum + ((i - at[axis]) / sigmas[axis]) ** 2, 0) / 2);
    return buildPatch(shape, (index) =>
      stars.reduce((sum, star) => sum + light(index, star), 100 + 2 * random.normal()),
    );
  }

  test('finds, centres and isolates the star near a click', () => {
    const picture = sky([80, 90], [1.5, 2.2], [2000, 30.4, 41.7], [5000, 44, 27]);
    picture.data[26 * 90 + 50] = NaN;
    const psf = psfFromStar(picture, [27, 46]);
    expect(psf.position[0]).toBeCloseTo(30.4, 1);
    expect(psf.position[1]).toBeCloseTo(41.7, 1);
    expect(distance(psf, gaussianPsf([1.5, 2.2]))).toBeLessThan(0.015);
    expect(psf.warnings).toEqual([]);
    expect(parsePsf('star:46,27', picture)).toEqual(psf);
    expect(psfFromStar(picture, [27, 46], { size: 8 }).shape).toEqual([8, 8]);
  });

  test('grows to hold a wide star', () => {
    expect(
      distance(psfFromStar(sky([200, 200], [9, 9], [2000, 100, 100]), [95, 104]), gaussianPsf(9)),
    ).toBeLessThan(0.015);
  });

  test('finds the plane of a bead in a stack', () => {
    const psf = psfFromStar(sky([30, 40, 40], [2.5, 1.5, 1.5], [3000, 17.5, 20.2, 18.8]), [22, 20]);
    expect(psf.position[0]).toBeCloseTo(17.5, 1);
    expect(distance(psf, gaussianPsf([2.5, 1.5, 1.5]))).toBeLessThan(0.02);
  });

  test('warns of a star that is faint, cut off or a little clipped, and refuses one that is saturated', () => {
    const starAt = (height: number, y: number, white?: number) => {
      const { data, shape } = sky([64, 64], [2, 2], [height, y, 32]);
      return psfFromStar({ data: data.map((value) => Math.min(value, white ?? 1000)), shape, white }, [
        y,
        32,
      ]);
    };
    expect(starAt(20, 32).warnings).toEqual([expect.stringContaining('faint,')]);
    expect(starAt(500, 1).warnings).toEqual([expect.stringContaining('cut off')]);
    expect(starAt(500, 32, 580).warnings).toEqual([expect.stringContaining('saturated')]);
    expect(starAt(3000, 32).warnings).toEqual([expect.stringContaining('saturated')]);
    expect(() => starAt(3000, 32, 1000)).toThrow('saturated');
  });

  test('refuses empty sky, a flat picture, an edge, a hot pixel and a place outside', () => {
    const empty = sky([64, 64], [1, 1]);
    const step = buildPatch([300, 300], ([, x]) => Number(x > 200));
    expect(() => psfFromStar(empty, [30, 30])).toThrow('no point of light');
    expect(() =>
      psfFromStar(
        buildPatch([40, 40], () => 0.1),
        [20, 20],
      ),
    ).toThrow('no point of light');
    expect(() => psfFromStar(step, [150, 200])).toThrow('no point of light');
    expect(() => psfFromStar(sky([64, 64], [0.1, 0.1], [900, 30, 30]), [30, 30])).toThrow('hot pixel');
    expect(() => psfFromStar(empty, [30, 64])).toThrow('x = 64, y = 30 is not a place');
  });
});

describe('cleanPsf', () => {
  function clean(psf: Psf) {
    const warnings: string[] = [];
    return { psf: cleanPsf(psf, (message) => warnings.push(message)), warnings };
  }

  const cutTo = (psf: NdArray, ...shape: number[]) =>
    buildPatch(shape, (index) => valueAt(psf, ...index.map((i, axis) => i - (shape[axis] >> 1))));
  const signal = (...data: number[]) => ({ data, shape: [data.length] });
  const microscope = widefieldPsf({
    na: 1.2,
    wavelength: 520,
    immersionIndex: 1.33,
    voxelSize: [0.3, 0.1, 0.1],
    shape: [21, 24, 24],
  });

  test.each<[string, Psf]>([
    ['wide wings', cutTo(moffatPsf(5, 1.1), 31, 31)],
    ['wings cut short', cutTo(moffatPsf(6), 11, 11)],
    ['a Gaussian cut short', cutTo(gaussianPsf(10), 9, 9)],
    ['rings', airyPsf(3)],
    ['rings cut short', cutTo(airyPsf(3), 15, 15)],
    ['a cone of light that fills its box', microscope],
    ['a box', { data: range(49).map(() => 1), shape: [7, 7] }],
    ['a disk', diskPsf(6)],
    ['a trail from corner to corner', motionPsf(12, 45)],
    [
      'a trail that lingers in opposite corners and bends round the middle',
      buildPatch([15, 15], ([y, x]) => {
        const off = x - y - 5 * Math.sin((Math.PI * (x + y)) / 28);
        return Math.exp(-(off ** 2)) * (0.15 + Math.exp(-(x + y) / 2) + 0.7 * Math.exp((x + y - 28) / 2));
      }),
    ],
    ['a level trail', motionPsf(40.5, 0)],
    ['a decay', signal(...range(40).map((i) => 0.9 ** i))],
    ['a shift', signal(1, 0, 0, 0, 0)],
    ['a double exposure', signal(2, 0, 0, 0, 0, 0, 1)],
    ['a vibration', signal(100, 9, 4, 3, 3, 3, 4, 9, 100)],
  ])('leaves alone %s', (_, psf) => {
    expect(clean(psf)).toEqual({ psf, warnings: [] });
  });

  test('leaves alone every PSF that a spec makes', () => {
    const size = fc.integer({ min: 2, max: 60 }).map((tenths) => tenths / 10);
    const specs = fc
      .tuple(size, size)
      .map(([a, b]) => [
        `gaussian:${a},${b}`,
        `ellipse:${a},${b},${31 * a}`,
        `disk:${a}`,
        `motion:${5 * a},${30 * b}`,
        `moffat:${a},${1 + b}`,
        `airy:${a}`,
        `widefield:1.2,520,1.33,${a / 10}`,
      ]);
    fc.assert(
      fc.property(specs, (all) => {
        for (const spec of all) expect(clean(parsePsf(spec)).warnings, spec).toEqual([]);
      }),
      { seed: 1, numRuns: 20 },
    );
  });

  test.each<[string, NdArray, number, number]>([
    ['an offset', cutTo(gaussianPsf(2), 15, 15), 0.05, 0],
    ['an offset above the peak', cutTo(gaussianPsf(2), 31, 31), 3, 0.002],
    ['a noisy offset under a trail', cutTo(motionPsf(20, 30), 41, 41), 0.1, 0.01],
    ['noise about zero', cutTo(gaussianPsf(2), 64, 64), 0, 0.003],
    ['too much taken off', cutTo(diskPsf(4), 21, 21), -0.05, 0],
    ['an offset in a stack', cutTo(gaussianPsf([2, 1, 1]), 21, 21, 21), 0.02, 0.001],
    ['an offset in a signal', cutTo(gaussianPsf([3]), 61), 0.1, 0.002],
  ])('takes off %s', (_, truth, level, noise) => {
    const [random, peak] = [new Random(1), largestMagnitude(truth.data)];
    const measured = buildPatch(
      truth.shape,
      (_, i) => 1e4 * (truth.data[i] / peak + level + noise * random.normal()),
    );
    const { psf, warnings } = clean(measured);
    expect(distance(normalizePsf(psf), truth)).toBeLessThan(0.03);
    expect(warnings).toEqual([expect.stringContaining('background')]);
  });

  test.each<[string, NdArray]>([
    ['an odd array', gaussianPsf(1.5)],
    ['an even array', cutTo(motionPsf(9, 60), 16, 20)],
    ['a stack', microscope],
    ['a disk that fills its box', diskPsf(6)],
  ])('centres %s stored about its corner, unless its centre is stated', (_, truth) => {
    const { data, shape } = truth;
    const stored = buildPatch(
      shape,
      (index) =>
        data[
          flatIndex(
            shape,
            index.map((i, axis) => (i + (shape[axis] >> 1)) % shape[axis]),
          )
        ],
    );
    const { psf, warnings } = clean(stored);
    expect(distance(normalizePsf(psf), truth)).toBeLessThan(1e-12);
    expect(warnings).toEqual([expect.stringContaining('corner')]);
    expect(clean({ ...stored, centre: shape.map(() => 0) }).warnings).toEqual([]);
  });
});
