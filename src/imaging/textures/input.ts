import { withScope } from '../../backends/scope.js';
import type { Resource } from '../../backends/vector.js';
import type { WebGpuBackend } from '../../backends/webgpu/backend.js';
import { TEXTURE_BINDING, TEXTURE_COPY_DST, RENDER_ATTACHMENT } from '../../backends/webgpu/flags.js';
import { textureLoader } from '../../backends/webgpu/textures.js';
import { sizeOf, type Shape } from '../../common/arrays.js';
import { messageOf, refuse } from '../../common/errors.js';
import { rowsOf, wholeBox } from '../picture/box.js';
import type { Picture } from '../picture/picture.js';
import type { ResidentPixels } from '../picture/source.js';
import type { GpuPicture } from './kinds.js';

export const EIGHT_BIT_FORMATS: readonly GPUTextureFormat[] = ['rgba8unorm', 'bgra8unorm'];

export function checkTexture(
  role: string,
  { format, usage, dimension, depthOrArrayLayers, sampleCount }: GPUTexture,
  formats: readonly GPUTextureFormat[],
  [flagName, flag]: [string, number],
): void {
  if (!formats.includes(format))
    refuse(`The ${role} has the format ${format}. Use one of ${formats.join(', ')}.`);
  if (!(usage & flag)) refuse(`The ${role} needs the usage ${flagName}. Create it with that.`);
  if (dimension !== '2d' || depthOrArrayLayers > 1 || sampleCount > 1)
    refuse(`The ${role} must be a 2-D texture of one layer, with one sample for each pixel.`);
}

export function spaceOf(picture: GpuPicture): Shape {
  const space =
    'displayWidth' in picture
      ? [picture.displayHeight, picture.displayWidth]
      : [picture.height, picture.width];
  return sizeOf(space) > 0
    ? space
    : refuse('The picture has been closed. Keep it open until its restoration ends.');
}

function pictureOf(data: Uint8ClampedArray, space: Shape): Picture {
  return { data, shape: [...space, 4], white: 255 };
}

/** For a back end that cannot see the picture where it is. */
export function drawOnCanvas(picture: GpuPicture): Picture {
  if ('createView' in picture)
    refuse('A GPUTexture needs its device. Give that to prepareDeblur as the option device.');
  const [height, width] = spaceOf(picture);
  const context = new OffscreenCanvas(width, height).getContext('2d', { willReadFrequently: true });
  if (!context)
    refuse('This browser gave no canvas to read the picture through. Give its pixels as an array.');
  context.drawImage(picture, 0, 0);
  return pictureOf(context.getImageData(0, 0, width, height).data, [height, width]);
}

/** Brings pictures into reach of a device's kernels. One texture serves all the frames of a film. */
export class TextureInput implements Resource {
  #staging: GPUTexture | undefined;

  /** The pixels stay valid until the next call. */
  async open({ gpu }: WebGpuBackend, picture: GpuPicture): Promise<ResidentPixels> {
    const texture = 'createView' in picture ? picture : this.#stage(gpu.device, picture);
    checkTexture('picture', texture, EIGHT_BIT_FORMATS, ['TEXTURE_BINDING', TEXTURE_BINDING]);
    return textureLoader(gpu, texture);
  }

  dispose(): void {
    this.#staging?.destroy();
    this.#staging = undefined;
  }

  #stage(device: GPUDevice, source: ImageBitmap | VideoFrame): GPUTexture {
    const [height, width] = spaceOf(source);
    const { maxTextureDimension2D: most } = device.limits;
    if (Math.max(height, width) > most)
      refuse(`This device's textures have at most ${most} pixels a side. Give the picture as an array.`);
    if (this.#staging?.width !== width || this.#staging.height !== height) this.dispose();
    const usage = TEXTURE_BINDING | TEXTURE_COPY_DST | RENDER_ATTACHMENT;
    const texture = (this.#staging ??= device.createTexture({
      size: [width, height],
      format: 'rgba8unorm',
      usage,
    }));
    try {
      device.queue.copyExternalImageToTexture({ source }, { texture }, [width, height]);
    } catch (error) {
      refuse(`The browser would not hand the picture over: ${messageOf(error)}`, error);
    }
    return texture;
  }
}

/** In bands that fit the device's buffers. */
export function readPixels(backend: WebGpuBackend, pixels: ResidentPixels, space: Shape): Promise<Picture> {
  const [height, width] = space;
  const data = new Uint8ClampedArray(4 * height * width);
  const band = Math.floor(backend.maxLength / (4 * width));
  return withScope(backend, async (scope) => {
    const room = scope.vector(4 * Math.min(band, height) * width);
    for (let row = 0; row < height; row += band) {
      const box = { start: [row, 0], shape: [Math.min(band, height - row), width] };
      const planes = room.slice(0, 4 * sizeOf(box.shape));
      pixels(box, planes, 1);
      await backend.pack(planes, 1, rowsOf(data, 4, wholeBox(space), box));
    }
    return pictureOf(data, space);
  });
}
