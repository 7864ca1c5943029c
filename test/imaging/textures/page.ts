// Runs in the browser: restores the same frames by way of arrays and of textures, and gives the pixels of each.
import { blur, diskPsf, prepareDeblur } from 'wellposed';
import { sheppLogan } from 'wellposed/problems';

const [HEIGHT, WIDTH] = [40, 64];
const psf = diskPsf(2);
const { TEXTURE_BINDING, RENDER_ATTACHMENT, COPY_DST, COPY_SRC } = GPUTextureUsage;

async function frameOf(seed: number): Promise<ImageData> {
  const { data: grey } = await blur(sheppLogan(WIDTH), { psf, noise: 0.004 * seed, seed, backend: 'wasm' });
  const valueAt = (i) => (i % 4 === 3 ? 255 : 30 + (330 - 60 * (i % 4)) * grey[(i >> 2) + 8 * seed * WIDTH]);
  return new ImageData(
    new Uint8ClampedArray(4 * HEIGHT * WIDTH).map((_, i) => valueAt(i)),
    WIDTH,
  );
}

const asPicture = ({ data }: ImageData) => ({ data, shape: [HEIGHT, WIDTH, 4], white: 255 });

async function inArrays(options, frames: ImageData[]): Promise<number[]> {
  const deblurrer = await prepareDeblur({ psf, quality: 'fast', keepStrength: true, ...options });
  let data;
  for (const frame of frames)
    ({ data } = (await deblurrer.deblur(asPicture(frame), { quantize: true })).image);
  await deblurrer.close();
  return [...data];
}

async function withDevice(): Promise<object> {
  const device = await (await navigator.gpu.requestAdapter()).requestDevice();
  const frames = [await frameOf(1), await frameOf(2)];
  const newTexture = (usage, format = 'rgba8unorm', size = [WIDTH, HEIGHT]) =>
    device.createTexture({ size, format, usage });
  const asTexture = (frame) => {
    const texture = newTexture(TEXTURE_BINDING | COPY_DST);
    device.queue.writeTexture({ texture }, frame.data, { bytesPerRow: 4 * WIDTH }, [WIDTH, HEIGHT]);
    return texture;
  };
  const pixelsOf = async (texture) => {
    const usage = GPUBufferUsage.MAP_READ | GPUBufferUsage.COPY_DST;
    const [buffer, encoder] = [
      device.createBuffer({ size: 4 * HEIGHT * WIDTH, usage }),
      device.createCommandEncoder(),
    ];
    encoder.copyTextureToBuffer({ texture }, { buffer, bytesPerRow: 4 * WIDTH }, [WIDTH, HEIGHT]);
    device.queue.submit([encoder.finish()]);
    await buffer.mapAsync(GPUMapMode.READ);
    return [...new Uint8Array(buffer.getMappedRange())];
  };
  let bytesRead = 0;
  const { value: mapAsync } = Object.getOwnPropertyDescriptor(GPUBuffer.prototype, 'mapAsync');
  GPUBuffer.prototype.mapAsync = function (...given) {
    bytesRead += given[2] ?? 0;
    return mapAsync.apply(this, given);
  };

  const kinds = {
    array: asPicture,
    texture: asTexture,
    bitmap: (frame) => createImageBitmap(frame),
    video: async (frame) => new VideoFrame(await createImageBitmap(frame), { timestamp: 0 }),
  };
  const [drawn, read] = [{}, {}];
  const film = async (name, convert, options = {}, pictures = frames) => {
    const deblurrer = await prepareDeblur({ psf, quality: 'fast', keepStrength: true, device, ...options });
    const target = newTexture(RENDER_ATTACHMENT | COPY_SRC);
    for (const frame of pictures) {
      bytesRead = 0;
      await deblurrer.deblurInto(target, await convert(frame));
    }
    [read[name], drawn[name]] = [bytesRead, await pixelsOf(target)];
    await deblurrer.close();
  };
  for (const [name, convert] of Object.entries(kinds)) await film(name, convert);
  const veiled = frames.map(
    ({ data }) =>
      new ImageData(
        data.map((value, i) => (i % 4 === 3 ? 1 + (i % 251) : value)),
        WIDTH,
      ),
  );
  await film('tiles', asTexture, { memoryBudget: 9e5 }, veiled);

  const deblurrer = await prepareDeblur({ psf, quality: 'fast', keepStrength: true, device });
  const context = new OffscreenCanvas(WIDTH, HEIGHT).getContext('webgpu');
  const [texture, closed] = [asTexture(frames[0]), await createImageBitmap(frames[0])];
  closed.close();
  const refusals = [];
  for (const [target, picture] of [
    [newTexture(RENDER_ATTACHMENT, 'rgba8unorm', [8, 8]), texture],
    [newTexture(COPY_DST), texture],
    [newTexture(RENDER_ATTACHMENT), newTexture(TEXTURE_BINDING, 'r32float')],
    [context, texture],
    [newTexture(RENDER_ATTACHMENT), closed],
  ])
    refusals.push(
      await deblurrer.deblurInto(target, picture).catch(({ code, message }) => `${code}: ${message}`),
    );
  context.configure({ device, format: 'bgra8unorm' });
  for (const frame of frames) await deblurrer.deblurInto(context, asTexture(frame));
  const copy = new OffscreenCanvas(WIDTH, HEIGHT).getContext('2d');
  copy.drawImage(context.canvas, 0, 0);
  drawn.canvas = [...copy.getImageData(0, 0, WIDTH, HEIGHT).data];
  drawn.toArray = [...(await deblurrer.deblur(asTexture(frames[1]), { quantize: true })).image.data];
  await deblurrer.close();

  const expected = await inArrays({ backend: 'wasm' }, frames);
  const expectedTiles = await inArrays({ backend: 'wasm', memoryBudget: 9e5 }, veiled);
  return { drawn, read, refusals, expected, expectedTiles, input: [...frames[1].data] };
}

async function withoutDevice(): Promise<object> {
  const frame = await frameOf(1);
  const deblurrer = await prepareDeblur({ psf, quality: 'fast' });
  const video = new VideoFrame(await createImageBitmap(frame), { timestamp: 0 });
  const { image } = await deblurrer.deblur(video, { quantize: true });
  const refusal = await deblurrer.deblurInto({}, video).catch(({ message }) => message);
  return { restored: [...image.data], expected: await inArrays({}, [frame]), refusal };
}

Object.assign(globalThis, { withDevice, withoutDevice });
