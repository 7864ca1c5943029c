import { expect, test } from 'vitest';
import { sumOf } from '../../../src/common/arrays.js';
import { offsetWarning } from '../../../src/imaging/psf/offset.js';
import { buildPatch } from '../../../src/imaging/psf/patch.js';
import { centrePsf, resamplePsf } from '../../../src/index.js';
import { expectClose } from '../../support/numbers.js';
import { SHAKE } from '../scenes.js';

const bell = (shape, sigmas, centre = shape.map((length) => (length - 1) / 2)) =>
  buildPatch(shape, (index) =>
    Math.exp(-0.5 * sumOf(index.map((i, axis) => ((i - centre[axis]) / sigmas[axis]) ** 2))),
  );

test.each([41, 40])('gathers the light of a PSF of %d fine pixels into coarse ones', (length) => {
  const { data, shape } = resamplePsf(bell([length, length], [5, 5]), 4);
  // Means over 4 samples add a variance of (4^2 - 1) / 12.
  const expected = bell(
    shape,
    [0, 1].map(() => Math.sqrt(25 + 15 / 12) / 4),
  ).data;
  expectClose(
    data.map((value) => value / sumOf(data)),
    expected.map((value) => value / sumOf(expected)),
    0.003,
  );
});

test.each([3, 0.6])('samples planes at %d times the step', (factor) => {
  const { data, shape } = resamplePsf(bell([31, 9, 9], [4, 1, 1]), [factor, 1, 1]);
  expectClose(data, bell(shape, [4 / factor, 1, 1]).data, 0.002);
});

test('does not warn of a lopsided spot whose light is balanced about the middle', () => {
  const [core, skirt] = [bell([21, 21], [1.5, 1.5], [10, 11]), bell([21, 21], [3, 3], [10, 8.5])];
  const [a, b] = [core, skirt].map(({ data }) => data.reduce((sum, value) => sum + value));
  expect(offsetWarning(core)).toMatch(/x 1, y 0/);
  const data = core.data.map((value, i) => (0.6 * value) / a + (0.4 * skirt.data[i]) / b);
  expect(offsetWarning({ data, shape: core.shape })).toBeUndefined();
});

test('warns of a spot off the middle, and centres it', () => {
  const shifted = bell([21, 21], [2, 2], [12.6, 9]);
  expect(offsetWarning(shifted)).toMatch(/x -1, y 2.6/);
  const centred = centrePsf(shifted);
  expectClose(centred.data, bell(centred.shape, [2, 2]).data, 0.015);
  for (const psf of [centred, { ...shifted, centre: [13, 9] }, bell([20, 20], [2, 2]), SHAKE])
    expect(offsetWarning(psf)).toBeUndefined();
});
