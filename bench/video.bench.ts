import { blur, diskPsf, prepareDeblur } from 'wellposed';
import { RENDER_ATTACHMENT, TEXTURE_BINDING } from '../src/backends/webgpu/flags.js';
import { median } from './harness/measure.js';
import type { Section } from './harness/section.js';
import { deadLeaves } from './pictures.js';
import { countsOf, withBackendOf } from './webgpu/counts.js';
import { idleDevice } from './webgpu/idle-device.js';

const [HEIGHT, WIDTH] = [1080, 1920];
const FRAMES = 200;

async function report(radius: number, linearLight: boolean): Promise<void> {
  const [device, psf] = [idleDevice(), diskPsf(radius)];
  const { data: grey } = await blur(deadLeaves([HEIGHT, WIDTH]), { psf, noise: 1, backend: 'wasm' });
  const data = new Uint8ClampedArray(4 * grey.length).map((_, i) => (i % 4 === 3 ? 255 : grey[i >> 2]));
  const [frame, target] = [TEXTURE_BINDING, RENDER_ATTACHMENT].map((usage) =>
    device.createTexture({ size: [WIDTH, HEIGHT], format: 'rgba8unorm', usage }),
  );
  const deblurrer = await prepareDeblur({ psf, device, linearLight, keepStrength: true });
  // This device's textures hold nothing, so the frame that is measured is an array.
  await deblurrer.deblurInto(target, { data, shape: [HEIGHT, WIDTH, 4], white: 255 });
  const times: number[] = [];
  while (times.length < FRAMES) {
    const start = performance.now();
    await deblurrer.deblurInto(target, frame);
    times.push(performance.now() - start);
  }
  const counts = await withBackendOf(device, (backend) =>
    countsOf(backend, () => deblurrer.deblurInto(target, frame)),
  );
  await deblurrer.close();
  const cells = [
    `disk:${radius}, ${linearLight ? 'a' : 'no'} tone curve`,
    ...[times[1], median(times)].map((time) => time.toFixed(1)),
    counts.dispatches,
    counts.readBacks,
    (counts.bytesMoved / 1e9).toFixed(1),
  ];
  console.log(`| ${cells.join(' | ')} |`);
}

export default {
  title: 'Host time for a 1080p frame from texture to texture, on a GPU that does no work',
  async run() {
    console.log(
      '| Blur | Second frame, ms | Median, ms | Dispatches | Read-backs | GB |\n| --- | --- | --- | --- | --- | --- |',
    );
    for (const radius of [4, 13]) for (const linearLight of [false, true]) await report(radius, linearLight);
  },
} satisfies Section;
