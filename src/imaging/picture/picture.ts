import { checkArray, formatShape, sizeOf, type NdArray, type Shape } from '../../common/arrays.js';
import { WellposedError } from '../../common/errors.js';

/** A signal (N), a picture (H, W) or a stack (Z, H, W), with or without a last axis of channels. */
export interface Picture extends NdArray {
  /** Whether the last axis counts channels. Default: if there are three axes or more and it has at most 4 entries. */
  readonly colour?: boolean;
  /** Whether the last channel is opacity, which passes through unchanged. Default: if there are 2 or 4 channels and `white` is known. */
  readonly alpha?: boolean;
  /**
   * The channels are separate stains or filters, not colours. `deblur` restores each as a picture of its own, unless
   * the last is alpha.
   */
  readonly independentChannels?: boolean;
  /** The colours are already multiplied by alpha. */
  readonly premultiplied?: boolean;
  /** The value at which the format clips: 255 for 8 bits. */
  readonly white?: number;
  /** The spacing of each spatial axis, in micrometres. */
  readonly voxelSize?: readonly number[];
}

export interface Layout {
  /** The axes other than channels. */
  readonly space: Shape;
  /** The channels that carry light. */
  readonly channels: number;
  /** The values in a pixel: one more than `channels` if there is alpha. */
  readonly stride: number;
}

export function layoutOf(picture: Picture): Layout {
  checkArray('the picture', picture);
  const { shape } = picture;
  const last = shape[shape.length - 1];
  const { colour = shape.length >= 3 && last <= 4 } = picture;
  const space = colour ? shape.slice(0, -1) : shape;
  if (space.length < 1 || space.length > 4) {
    throw new WellposedError(
      'shape-mismatch',
      `A picture has one to four axes besides its channels, but this one is ${formatShape(shape)}.`,
    );
  }
  const stride = colour ? last : 1;
  const { alpha = (stride === 2 || stride === 4) && picture.white !== undefined } = picture;
  return { space, stride, channels: alpha && stride > 1 ? stride - 1 : stride };
}

/** Results are float32, in which a picture much fainter or brighter than this would become zeros or infinities. */
export function checkPeak(peak: number): void {
  if (peak === 0 || (peak > 1e-36 && peak < 3e38)) return;
  throw new WellposedError(
    'invalid-input',
    `The picture's values reach ${peak.toPrecision(2)}, which does not fit float32. Scale it to between 1e-30 and 1e30.`,
  );
}

/** Writes the channels that carry light one after another, times `factor`. */
export function toPlanes(
  data: ArrayLike<number>,
  layout: Layout,
  planes: Float32Array | Float64Array,
  factor = 1,
): void {
  const { channels, stride } = layout;
  const pixels = sizeOf(layout.space);
  for (let channel = 0; channel < channels; channel++) {
    for (let i = 0; i < pixels; i++) planes[channel * pixels + i] = data[i * stride + channel] * factor;
  }
}

/** Undoes `toPlanes`, taking any alpha from the `original` data. */
export function fromPlanes(
  planes: ArrayLike<number>,
  layout: Layout,
  original: ArrayLike<number>,
  factor = 1,
): Float32Array {
  const { channels, stride } = layout;
  const pixels = sizeOf(layout.space);
  const data = channels < stride ? new Float32Array(original) : new Float32Array(original.length);
  for (let channel = 0; channel < channels; channel++) {
    for (let i = 0; i < pixels; i++) data[i * stride + channel] = planes[channel * pixels + i] * factor;
  }
  return data;
}
