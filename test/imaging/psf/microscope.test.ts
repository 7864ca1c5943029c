// The expected values are sums over a square grid in the pupil, with no Bessel function and no radial profile.
import { expect, test } from 'vitest';
import { placeOfLargest } from '../../../src/imaging/psf/patch.js';
import { confocalPsf, parsePsf, widefieldPsf } from '../../../src/index.js';
import { expectClose } from '../../support/numbers.js';

const OIL = { na: 1.25, wavelength: 520, immersionIndex: 1.515 };
const VOXEL = [0.25, 0.01, 0.01];
const PUPIL = 120;

/** Of a point `depth` deep, at x across and with the focus z beyond the coverslip. */
function intensity({ na, wavelength, immersionIndex, sampleIndex = immersionIndex, depth = 0 }, x, z) {
  let [real, imaginary] = [0, 0];
  for (let i = 0; i < PUPIL; i++) {
    for (let j = 0; j < PUPIL / 2; j++) {
      const [u, v] = [(2 * i + 1) / PUPIL - 1, (2 * j + 1) / PUPIL].map((share) => na * share);
      const s = u ** 2 + v ** 2;
      if (s > na ** 2) continue;
      const path = u * x + depth * Math.sqrt(sampleIndex ** 2 - s) - z * Math.sqrt(immersionIndex ** 2 - s);
      real += Math.cos((2000 * Math.PI * path) / wavelength);
      imaginary += Math.sin((2000 * Math.PI * path) / wavelength);
    }
  }
  return real ** 2 + imaginary ** 2;
}

/** Compares at 0, 0.15 and 0.3 micrometres across, in each of nine planes. */
function expectModel({ data }, expectedAt) {
  const places = [-4, -3, -2, -1, 0, 1, 2, 3, 4].flatMap((plane) =>
    [0, 15, 30].map((column) => [plane, column]),
  );
  const [found, expected] = [
    places.map(([plane, column]) => data[(plane + 4) * 61 + 30 + column]),
    places.map(([plane, column]) => expectedAt(column * VOXEL[2], plane * VOXEL[0])),
  ].map((values) => values.map((value) => value / values[12]));
  expectClose(found, expected, 0.02);
}

test('a watery sample under oil has the PSF of Gibson and Lanni, about its brightest plane', () => {
  const optics = { ...OIL, sampleIndex: 1.33, depth: 6 };
  const trials = Array.from({ length: 200 }, (_, i) => 6.5 + i / 100);
  const focus = trials[placeOfLargest(trials.map((z) => intensity(optics, 0, z)))];
  const make = (depth) => widefieldPsf({ ...optics, depth, voxelSize: VOXEL, shape: [9, 1, 61] });
  expectModel(make(6), (x, z) => intensity(optics, x, focus + z));
  expectClose(make(-6).data, make(6).data.toReversed(), 1e-12);
});

test.each([0.3, 1, 2])(
  'a confocal PSF is the laser spot times what passes a pinhole of %d Airy units',
  (pinhole) => {
    const radius = (0.61 * pinhole * OIL.wavelength) / 1000 / OIL.na;
    const profiles = new Map();
    const emitted = (r, z) => {
      const key = `${r.toFixed(2)} ${Math.abs(z)}`;
      if (!profiles.has(key)) profiles.set(key, intensity(OIL, Number(r.toFixed(2)), z));
      return profiles.get(key);
    };
    const passed = (x, z) => {
      let sum = 0;
      for (let u = -0.975; u < 1; u += 0.05) {
        for (let v = 0.025; u ** 2 + v ** 2 < 1; v += 0.05)
          sum += emitted(Math.hypot(x + radius * u, radius * v), z);
      }
      return sum;
    };
    const psf = confocalPsf({ ...OIL, excitation: 488, pinhole, voxelSize: VOXEL, shape: [9, 1, 61] });
    expectModel(psf, (x, z) => intensity({ ...OIL, wavelength: 488 }, x, z) * passed(x, z));
  },
);

test('a widefield spec reaches from any plane of a stack to any other', () => {
  const stack = { data: new Float32Array(20 * 30 * 30), shape: [20, 30, 30], voxelSize: [0.3, 0.13, 0.13] };
  expect(parsePsf('widefield:1.45,461,1.512', stack).shape).toEqual([39, 59, 59]);
});

test('specs name the sample, and refuse half of it', () => {
  const options = {
    ...OIL,
    excitation: 488,
    pinhole: 1,
    sampleIndex: 1.4,
    depth: 3,
    voxelSize: [0.3, 0.1, 0.1],
  };
  expect(parsePsf('confocal:1.25,488,520,1.515,1,0.1,0.3,sample=1.4,depth=3')).toEqual(confocalPsf(options));
  expect(() => parsePsf('widefield:1.25,520,1.515,0.1,sample=1.33')).toThrow(/both/);
  expect(() => parsePsf('disk:3,depth=1')).toThrow(/Cannot read/);
});
