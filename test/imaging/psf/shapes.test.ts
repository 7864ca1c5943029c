import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { diskPsf, gaussianPsf, motionPsf } from '../../../src/index.js';
import { expectClose, range } from '../../support/numbers.js';
import { distance, moment, valueAt } from './moments.js';

const SEEDED = { seed: 1, numRuns: 40 };
const between = (min: number, max: number) => fc.double({ min, max, noNaN: true });

describe('gaussianPsf', () => {
  test('has the given variance on each of one to three axes', () => {
    for (const sigmas of [[1.5], [1, 2.5], [3, 1, 2]]) {
      const psf = gaussianPsf(sigmas);
      const deviations = sigmas.map((_, axis) => Math.sqrt(moment(psf, (offset) => offset[axis] ** 2)));
      expectClose(deviations, sigmas, 1e-3);
    }
    expect(gaussianPsf(2).shape).toEqual([17, 17]);
    expect(gaussianPsf([0, 1]).shape).toEqual([1, 9]);
  });

  test('turns anticlockwise on screen', () => {
    const psf = gaussianPsf([1, 3], { degrees: 30 });
    const [cos, sin] = [Math.sqrt(3) / 2, 0.5];
    expect(moment(psf, ([row, x]) => (x * cos - row * sin) ** 2)).toBeCloseTo(9, 1);
    expect(moment(psf, ([row, x]) => (x * sin + row * cos) ** 2)).toBeCloseTo(1, 2);
  });
});

describe('diskPsf', () => {
  test('gives each pixel the share of it that a fine grid finds inside the circle', () => {
    const radius = 2.3;
    const psf = diskPsf(radius);
    const fine = range(200).map((i) => (i + 0.5) / 200 - 0.5);
    for (const y of range(4)) {
      for (const x of range(4)) {
        const inside = fine.flatMap((v) => fine.filter((u) => Math.hypot(y + v, x + u) < radius));
        expect(valueAt(psf, y, -x) * Math.PI * radius ** 2).toBeCloseTo(inside.length / 200 ** 2, 3);
      }
    }
  });
});

describe('motionPsf', () => {
  test('is a box along an axis', () => {
    expect(motionPsf(5, 0).shape).toEqual([1, 5]);
    expect(motionPsf(5, -270).shape).toEqual([5, 1]);
    expectClose(motionPsf(5, 90).data, [0.2, 0.2, 0.2, 0.2, 0.2], 1e-14);
    expectClose(motionPsf(4).data, [0.125, 0.25, 0.25, 0.25, 0.125], 1e-14);
  });

  test('lies along its angle, with the variance of a uniform streak', () => {
    fc.assert(
      fc.property(between(5, 40), between(-360, 360), (length, degrees) => {
        const psf = motionPsf(length, degrees);
        const [cos, sin] = [Math.cos, Math.sin].map((f) => f((degrees * Math.PI) / 180));
        const along = moment(psf, ([row, x]) => (x * cos - row * sin) ** 2);
        expect(Math.abs(along - length ** 2 / 12)).toBeLessThan(0.2);
        expect(moment(psf, ([row, x]) => (x * sin + row * cos) ** 2)).toBeLessThan(0.25);
      }),
      SEEDED,
    );
  });
});

describe.each([
  ['gaussianPsf', (size: number, degrees: number) => gaussianPsf([size / 2, size], { degrees })],
  ['diskPsf', (size: number) => diskPsf(size)],
  ['motionPsf', motionPsf],
])('%s', (_, make) => {
  test('changes little when its parameters do, also where its array grows', () => {
    fc.assert(
      fc.property(fc.integer({ min: 1, max: 24 }), fc.integer({ min: 0, max: 12 }), (quarters, turns) => {
        const near = (step: number) => make(quarters / 4 + step, 15 * turns + step);
        expect(distance(near(-1e-5), near(1e-5))).toBeLessThan(2e-4);
      }),
      SEEDED,
    );
  });

  test('is no blur at size 0', () => {
    expect([...make(0, 30).data]).toEqual([1]);
  });

  test('refuses absurd sizes', () => {
    for (const size of [1e9, 1e300]) {
      expect(() => make(size, 0)).toThrow(expect.objectContaining({ code: 'too-large' }));
    }
    for (const size of [-1, NaN, Infinity]) {
      expect(() => make(size, 0)).toThrow(expect.objectContaining({ code: 'invalid-input' }));
    }
  });
});
