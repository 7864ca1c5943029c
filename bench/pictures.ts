import { writeFile } from 'node:fs/promises';
import { blur, diskPsf, type NdArray, type Psf, type Shape } from 'wellposed';
import { encodeImage } from 'wellposed/io';
import { Random } from '../src/common/random.js';

export const PSF = diskPsf(13);

/**
 * Overlapping discs of all sizes, in grey levels from 20 to 235. They have the edges and the spectrum of a
 * photograph: Lee, Mumford and Huang, "Occlusion Models for Natural Images".
 */
export function deadLeaves([height, width]: Shape): NdArray<Float32Array> {
  const random = new Random(1);
  const data = new Float32Array(height * width).fill(128);
  for (let leaf = 0; leaf < data.length / 200; leaf++) {
    const radius = Math.min(200, 5 / Math.sqrt(random.uniform()));
    const [y, x, grey] = [height, width, 215].map((extent) => extent * random.uniform());
    for (let row = Math.max(0, Math.ceil(y - radius)); row < Math.min(height, y + radius); row++) {
      const reach = Math.sqrt(Math.max(0, radius ** 2 - (row - y) ** 2));
      data.fill(20 + grey, row * width + Math.max(0, x - reach), row * width + Math.min(width, x + reach));
    }
  }
  return { data, shape: [height, width] };
}

export interface BlurredPicture {
  readonly blurred: NdArray<Float32Array>;
  /** The relative distance from the sharp picture. */
  readonly error: (restored: ArrayLike<number>) => number;
}

/** With noise of one grey level. */
export async function blurredPicture(shape: Shape, boundary: 'zero' | 'reflect'): Promise<BlurredPicture> {
  const sharp = deadLeaves(shape);
  const blurred = await blur(sharp, { psf: PSF, boundary, noise: 1, backend: 'wasm', threads: 1 });
  const error = (restored: ArrayLike<number>): number => {
    const squares = sharp.data.reduce((sum, value, i) => sum + (restored[i] - value) ** 2, 0);
    return Math.sqrt(squares / sharp.data.reduce((sum, value) => sum + value ** 2, 0));
  };
  return { blurred, error };
}

/** A colour JPEG of quality 95 with noise of two grey levels. Its light is its values to the power `gamma`. */
export async function writePhotograph(path: string, space: Shape, psf: Psf, gamma: number): Promise<void> {
  const { data: grey } = deadLeaves(space);
  const shape = [...space, 3];
  const light = new Float32Array(3 * grey.length);
  // The picture turned upside down gives the tint.
  for (let pixel = 0, i = 0; pixel < grey.length; pixel++) {
    const tint = 0.1 * (grey[grey.length - 1 - pixel] - 128);
    for (let side = -1; side <= 1; side++) light[i++] = ((grey[pixel] + side * tint) / 255) ** gamma;
  }
  const { data: blurred } = await blur({ data: light, shape }, { psf, boundary: 'reflect', backend: 'wasm' });
  const noise = new Random(3).normals(2 ** 20 + 7);
  const data = new Uint8ClampedArray(blurred.length);
  for (let i = 0; i < data.length; i++)
    data[i] = 255 * blurred[i] ** (1 / gamma) + 2 * noise[i % noise.length];
  await writeFile(path, await encodeImage({ data, shape }, 'jpeg'));
}
