import { checkArray, sizeOf, sumOf } from '../../common/arrays.js';
import type { Psf } from '../../operators/psf.js';
import { layoutOf, toPlanes, type Layout, type Picture } from '../picture/picture.js';

/** A channel with less than this share of the brightest one's light shows mostly noise, as beside a red lamp. */
const DIMMEST = 0.1;

/** A colour picture of a point gives a PSF for each channel of the target, or one for all. Other PSFs pass through. */
export function splitChannels(source: Psf & Picture, target: Layout, warn: (message: string) => void): Psf[] {
  checkArray('the PSF', source);
  // Beside a stack, a 3 x 3 x 3 array is a small PSF of three axes.
  const isVolume = target.space.length >= source.shape.length;
  const layout = layoutOf(isVolume ? { colour: false, ...source } : source);
  const { space, channels, stride } = layout;
  const pixels = sizeOf(space);
  const planes = new Float64Array(channels * pixels);
  toPlanes(source.data, layout, planes);
  // What is transparent is not part of the point.
  if (channels < stride)
    planes.forEach((_, i) => (planes[i] *= source.data[(i % pixels) * stride + channels]));
  let shape = space;
  while (shape.length > target.space.length && shape[0] === 1) shape = shape.slice(1);
  const { centre } = source;
  const psfs = Array.from({ length: channels }, (_, c) => ({
    data: planes.subarray(c * pixels, (c + 1) * pixels),
    shape,
    centre,
  }));
  if (planes.every((value, i) => Object.is(value, planes[i % pixels]))) return psfs.slice(0, 1);

  const lights = psfs.map(({ data }) => sumOf(data));
  const allLit = Math.min(...lights) >= DIMMEST * Math.max(...lights);
  if (channels === target.channels && allLit) return psfs;
  warn(
    allLit
      ? `The PSF has ${channels} channels and the picture has ${target.channels}. Their mean was used.`
      : 'The PSF is nearly dark in a channel, so the mean of its channels was used for all.',
  );
  return [{ ...psfs[0], data: psfs[0].data.map((_, i) => psfs.reduce((sum, { data }) => sum + data[i], 0)) }];
}
