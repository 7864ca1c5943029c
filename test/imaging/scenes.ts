import type { NdArray, Psf, Shape } from 'wellposed';
import { forEachIndex, sizeOf, stridesOf } from '../../src/common/arrays.js';
import { Random } from '../../src/common/random.js';
import { centreOf } from '../../src/operators/psf.js';

export type Image = NdArray<Float32Array>;

export const WASM = { backend: 'wasm', threads: 1 } as const;

/** Overlapping balls of all sizes with values from 0.1 to 0.9, which have the edges and spectrum of a photograph. */
export function leaves(shape: Shape, seed = 1): Image {
  const random = new Random(seed);
  const data = new Float32Array(sizeOf(shape)).fill(0.5);
  const strides = stridesOf(shape);
  for (let leaf = 0; leaf < data.length / 4 / 5 ** shape.length; leaf++) {
    const radius = Math.min(24, 3 / Math.sqrt(random.uniform()));
    const centre = shape.map((length) => length * random.uniform());
    const value = 0.1 + 0.8 * random.uniform();
    const start = centre.map((c) => Math.max(0, Math.floor(c - radius)));
    const extent = centre.map((c, axis) => Math.min(shape[axis], Math.ceil(c + radius + 1)) - start[axis]);
    forEachIndex(extent, (index) => {
      const distance = Math.hypot(...index.map((i, axis) => i + start[axis] - centre[axis]));
      const place = index.reduce((sum, i, axis) => sum + (i + start[axis]) * strides[axis], 0);
      data[place] += Math.min(Math.max(radius - distance + 0.5, 0), 1) * (value - data[place]);
    });
  }
  return { data, shape };
}

/** A lopsided path, so that a flipped or shifted PSF would show. */
export const SHAKE: Psf = {
  shape: [5, 7],
  data: [
    [0, 0, 0, 0, 0, 2, 1],
    [0, 0, 0, 0, 3, 1, 0],
    [4, 1, 0, 2, 1, 0, 0],
    [1, 3, 2, 1, 0, 0, 0],
    [0, 0, 1, 0, 0, 0, 0],
  ].flat(),
};

export interface Photograph {
  readonly sharp: Image;
  readonly blurred: Image;
}

/** What a camera sees of a scene that goes on past its frame, by a direct sum. */
export function photograph(scene: Image, psf: Psf, noise: number, seed = 1): Photograph {
  const random = new Random(seed);
  const strides = stridesOf(scene.shape);
  const placeOf = (index: readonly number[]) => index.reduce((sum, i, axis) => sum + i * strides[axis], 0);
  const total = Array.from(psf.data).reduce((sum, value) => sum + value);
  const reach = placeOf(psf.shape.map((length) => length - 1));
  const taps: [number, number][] = [];
  forEachIndex(psf.shape, (index, flat) => {
    if (psf.data[flat] !== 0) taps.push([reach - placeOf(index), psf.data[flat] / total]);
  });
  const shape = scene.shape.map((length, axis) => length - psf.shape[axis] + 1);
  const [sharp, blurred] = [0, 1].map(() => ({ data: new Float32Array(sizeOf(shape)), shape }));
  const middle = reach - placeOf(centreOf(psf));
  forEachIndex(shape, (index, flat) => {
    const place = placeOf(index);
    let sum = noise * random.normal();
    for (const tap of taps) sum += tap[1] * scene.data[place + tap[0]];
    blurred.data[flat] = sum;
    sharp.data[flat] = scene.data[place + middle];
  });
  return { sharp, blurred };
}

export function mapped(image: NdArray, map: (value: number, index: number) => number): Image {
  return { data: Float32Array.from(image.data, map), shape: image.shape };
}

export function interleave(channels: readonly NdArray[]): Image {
  const { length } = channels;
  const data = Float32Array.from(
    { length: length * channels[0].data.length },
    (_, i) => channels[i % length].data[Math.floor(i / length)],
  );
  return { data, shape: [...channels[0].shape, length] };
}

export function channelOf({ data, shape }: Image, channel: number): Image {
  return { data: data.filter((_, i) => i % shape[shape.length - 1] === channel), shape: shape.slice(0, -1) };
}

/** In dB, with white at 1, over the samples that `counts`. */
export function psnr(image: NdArray, sharp: NdArray, counts = (_index: number) => true): number {
  let [sum, count] = [0, 0];
  for (let i = 0; i < sharp.data.length; i++) {
    if (!counts(i)) continue;
    sum += (image.data[i] - sharp.data[i]) ** 2;
    count++;
  }
  return -10 * Math.log10(sum / count);
}

export function gain(image: NdArray, { sharp, blurred }: Photograph): number {
  return psnr(image, sharp) - psnr(blurred, sharp);
}
