// Counted on a device that does no work, so the picture can be large.
import { expect, it, vi } from 'vitest';
import { countsOf, withBackendOf } from '../../bench/webgpu/counts.js';
import { idleDevice } from '../../bench/webgpu/idle-device.js';
import { rehearse } from '../../src/imaging/edge/rehearsal.js';
import { deblur, diskPsf } from '../../src/index.js';

it.each([
  [false, 420],
  [true, 520],
])(
  'the default deblur of a colour picture (tone curve: %s) moves at most %i floats a sample',
  async (linearLight, most) => {
    const device = idleDevice();
    const data = new Uint8Array(1000 * 1500 * 3).map((_, i) => 20 + ((i * i) % 199));
    const written = vi.spyOn(device.queue, 'writeBuffer');
    const options = { psf: diskPsf(4), device, linearLight, quantize: true };
    const counts = await withBackendOf(device, (backend) =>
      countsOf(backend, () => deblur({ data, shape: [1000, 1500, 3] }, options)),
    );
    const perSample = counts.bytesMoved / 4 / data.length;
    // Twelve steps each make two convolutions and one filter by FFT.
    expect(perSample).toBeGreaterThan(12 * (2 * 2 + 6));
    expect(perSample).toBeLessThan(most);
    // The picture goes up as bytes, beside the patches that are measured.
    const longest = Math.max(...written.mock.calls.map(([, , values]) => values.byteLength));
    expect(longest).toBeLessThan(2 * data.length);
  },
);

it('has most pipelines of a photograph compiled by a rehearsal', async () => {
  const data = new Uint8Array(96 * 128 * 3).map((_, i) => 20 + ((i * i) % 199));
  const compiledAfter = (before) => {
    const device = idleDevice();
    return withBackendOf(device, async (backend) => {
      await before(backend);
      const work = () =>
        deblur({ data, shape: [96, 128, 3] }, { psf: diskPsf(4), device, linearLight: true });
      return (await countsOf(backend, work)).pipelinesCreated;
    });
  };
  expect(await compiledAfter(rehearse)).toBeLessThan((await compiledAfter(() => {})) / 3);
});
