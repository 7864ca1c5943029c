import { expect, it } from 'vitest';
import { deblur, diskPsf } from 'wellposed';
import { contractSuite } from '../backends/contract.js';
import { interleave, leaves, photograph } from '../imaging/scenes.js';
import { defaultDevice, openAtDefaultLimits } from '../support/gpu.js';
import { expectClose } from '../support/numbers.js';

contractSuite('wgpu', () => openAtDefaultLimits());

const psf = diskPsf(2);
const picture = interleave([1, 2, 3].map((seed) => photograph(leaves([60, 66], seed), psf, 0.01).blurred));

it('restores a colour picture as wasm does, and names the adapter', async () => {
  const { image, report } = await deblur(picture, { psf, backend: 'webgpu' });
  expect(report.device).toBe('llvmpipe (software)');
  expectClose(image.data, (await deblur(picture, { psf, backend: 'wasm' })).image.data, 1e-4);
});

it('finishes on wasm when the device is lost', async () => {
  const device = await defaultDevice();
  const { report } = await deblur(picture, { psf, device, onProgress: () => device.destroy() });
  expect(report).toMatchObject({ backend: 'wasm', backendReason: expect.stringMatching(/could not finish/) });
});
