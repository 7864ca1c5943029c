import { expect, test } from 'vitest';
import { Random } from '../../../src/common/random.js';
import { buildPatch } from '../../../src/imaging/psf/patch.js';
import { psfFromStars } from '../../../src/index.js';
import { expectClose } from '../../support/numbers.js';
import { expose, mapped, starField } from '../photon/scenes.js';

test.each([2.5, 4, 7])(
  'averages stars %d pixels wide, and passes over galaxies, hot pixels and clipped stars',
  (fwhm) => {
    const random = new Random(3);
    const shape = [50 * fwhm, 50 * fwhm];
    const scatter = (count, flux) =>
      Array.from({ length: count }, () => [...shape.map((length) => length * random.uniform()), flux()]);
    const stars = starField(
      shape,
      [...scatter(25, () => 500 * fwhm ** 2 * 20 ** random.uniform()), ...scatter(3, () => 1e5 * fwhm ** 2)],
      fwhm,
      300,
    );
    const galaxies = starField(
      shape,
      scatter(6, () => 2e5),
      1.8 * fwhm,
      0,
    );
    const light = expose(mapped(stars, (value, i) => value + galaxies.data[i] + (i % 997 === 0 ? 2e4 : 0)));
    const psf = psfFromStars(mapped(light, (value) => Math.min(value, 40000)));
    expect(psf.positions.length).toBeGreaterThan(5);
    expectClose(psf.data, starField(psf.shape, [[...psf.centre, 1]], fwhm, 0).data, 0.05);
  },
);

test('averages the beads of a stack', () => {
  const beads = [
    [9.3, 12, 12.5],
    [11, 14.4, 36],
    [10.6, 36, 13.2],
    [9.8, 35.5, 35],
  ];
  const bell = (index, centre) =>
    Math.exp(-0.5 * index.reduce((sum, i, axis) => sum + ((i - centre[axis]) / [2, 1.3, 1.3][axis]) ** 2, 0));
  const psf = psfFromStars(
    expose(
      buildPatch([21, 48, 48], (index) => beads.reduce((sum, bead) => sum + 3000 * bell(index, bead), 20)),
    ),
  );
  expect(psf.positions).toHaveLength(4);
  expectClose(psf.widths, [4.71, 3.06, 3.06], 0.04);
});

test('refuses a frame with no stars', () => {
  expect(() => psfFromStars(expose(buildPatch([64, 64], () => 100)))).toThrow(/moffat:FWHM/);
});
