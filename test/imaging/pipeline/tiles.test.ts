import { expect, test } from 'vitest';
import { buildPatch } from '../../../src/imaging/psf/patch.js';
import { deblur, gaussianPsf } from '../../../src/index.js';
import { mean } from '../../support/numbers.js';
import { blurred, expose } from '../photon/scenes.js';

const psf = gaussianPsf(1.2);
// Spots at the right end, and an even background elsewhere.
const scene = buildPatch([40, 360], ([, x], i) => 200 + (x > 270 && i % 47 === 0 ? 3000 : 0));
const picture = expose(await blurred(scene, psf));

test.each([
  ['photon', 2.5e5, {}],
  ['richardson-lucy', 5e5, { background: 0 }],
  ['robust', 8e5, { maxIterations: 3 }],
  ['lsqr', 1e6, {}],
  ['hybrid', 1e6, { maxIterations: 30 }],
  ['pnt', 1e6, { maxIterations: 30 }],
  ['tgkt', 4e6, { maxIterations: 15 }],
] as const)('under %s, the noise is the same in every tile', async (method, memoryBudget, options) => {
  const { image, report } = await deblur(picture, { psf, method, memoryBudget, backend: 'wasm', ...options });
  expect(report.tiles).toBeGreaterThan(2);
  const noises = [0, 60, 120, 180].map((left) => {
    const strip = image.data.filter((_, i) => i % 360 >= left && i % 360 < left + 80);
    return Math.sqrt(mean(Array.from(strip, (value) => (value - 200) ** 2)));
  });
  expect(Math.max(...noises) / Math.min(...noises)).toBeLessThan(1.25);
});

test('says before starting that a PSF is too large for the budget', async () => {
  const [controller, warnings] = [new AbortController(), []];
  const onWarning = (message: string) => {
    warnings.push(message);
    controller.abort();
  };
  const stack = buildPatch([64, 96, 96], (_, i) => i % 7);
  const options = { psf: gaussianPsf([5, 5, 5]), memoryBudget: 1e6, signal: controller.signal, onWarning };
  await expect(deblur(stack, options)).rejects.toMatchObject({ code: 'cancelled' });
  expect(warnings[0]).toMatch(/needs about \d+ MB/);
});
