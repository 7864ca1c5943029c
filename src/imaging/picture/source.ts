import type { StoredSamples } from '../../backends/pixel-rows.js';
import type { Scope } from '../../backends/scope.js';
import type { Vector } from '../../backends/vector.js';
import { sizeOf, unitOf, type NdArray } from '../../common/arrays.js';
import { WellposedError } from '../../common/errors.js';
import { checkValue, POSITIVE } from '../../common/options.js';
import { rowsOf, rowStarts, wholeBox, type Box } from './box.js';
import { markClipping } from './clipping.js';
import { fillHoles } from './fill.js';
import { DARK_GROUND, groundOf } from './ground.js';
import { checkPeak, layoutOf, type Layout, type Picture } from './picture.js';
import { knownSamples, placesOf, withClipping, type Samples } from './samples.js';
import { noiseGain, srgbToLinear } from './srgb.js';
import { surveyOf } from './survey.js';
import { maskWipedPixels } from './transparency.js';

/** Puts the channels of a box of 8-bit pixels that are on the GPU already into planes, times `factor`. */
export type ResidentPixels = (box: Box, planes: Vector, factor: number) => void;

export interface SourceOptions {
  /**
   * 0 for each pixel to leave out of the fit, such as a hot or dead one, and anything else for the others. It has
   * the picture's shape, or only the last of its axes other than the channels. What is left out is filled in.
   * By default, those are the transparent pixels whose colour was wiped to black or white.
   */
  readonly mask?: NdArray;
  /**
   * Whether the blur acted on the light behind the sRGB curve, as in a camera, or on the stored values. By default `edge`
   * finds the curve of a photograph by itself, and other methods take the values as they are.
   */
  readonly linearLight?: boolean;
}

/** Back ends multiply by a unit and by its inverse, so both must be ordinary float32 numbers. */
const LARGEST_UNIT = 2 ** 126;

/** Hands out any box of a picture as planar channels of about unit size, with the samples that cannot be fitted. */
export class Source {
  readonly layout: Layout;
  /** What 1 stands for in the samples. */
  readonly unit: number;
  /** The value of white, if the samples are linear light that came from sRGB. */
  readonly srgbWhite: number | undefined;
  /** What a noise level of 1 in the samples is to the user, for whom it is in linear light under `linearLight`. */
  readonly noiseUnit: number;
  /** In the picture's units. A picture with no white is taken for floats from 0 to 1. */
  readonly nominalWhite: number;
  /** In the units of the samples, none of which is above it. */
  readonly white: number;
  /** It may have been through a camera's tone curve and processing. */
  readonly isPhotograph: boolean;
  /** The largest sample less the smallest. */
  readonly range: number;
  readonly nanCount: number;
  /** Whether each channel has one value throughout. */
  readonly isFlat: boolean;

  readonly #mask: ArrayLike<number> | undefined;
  /** Whether the mask has an entry for each value, or one for each pixel. */
  readonly #masksValues: boolean;
  readonly #clipsAt: number;

  constructor(
    readonly picture: Picture,
    { mask = maskWipedPixels(picture), linearLight }: SourceOptions,
    /** Hand out stored values even under `linearLight`, for a method that undoes the curve itself. */
    keepsCurve = false,
    /** That of an earlier picture, whose measurements are to hold for this one. */
    unit?: number,
  ) {
    this.layout = layoutOf(picture);
    this.#mask = mask?.data;
    this.#masksValues = mask?.data.length === picture.data.length;
    const isMasked = mask && ((place: number): boolean => this.#isMasked(place));
    const { low, high, nanCount, isFlat } = surveyOf(picture.data, this.layout, isMasked);
    if (low > high) throw nothingKnownError();
    const white = picture.white ?? whiteOfType(picture.data);
    checkPeak(Math.max(-low, high));
    if (white !== undefined) checkValue("The picture's white", white, POSITIVE);
    this.nanCount = nanCount;
    this.isFlat = isFlat;
    // Values above white show that the picture was not clipped there.
    this.#clipsAt = high === white && !this.isFlat ? high : Infinity;
    this.nominalWhite = white ?? 1;
    this.srgbWhite = linearLight && !keepsCurve ? this.nominalWhite : undefined;
    this.unit = this.srgbWhite ?? unit ?? Math.min(unitOf([low, high]), LARGEST_UNIT);
    this.white = Math.max(this.nominalWhite, high) / this.unit;
    const keepsLinearNoise = linearLight && keepsCurve;
    this.noiseUnit = this.unit * (keepsLinearNoise ? noiseGain(picture.data, this.white * this.unit) : 1);
    this.isPhotograph = white !== undefined && mayBePhotograph(picture, this.layout, white);
    this.range = this.#toSample(high) - this.#toSample(low);
  }

  /**
   * The same as `read`, on the back end. Where it can, it sends the samples as they are stored and has the back end do
   * the rest. `resident` stands in for the picture's own.
   */
  async load(scope: Scope, box: Box, resident?: ResidentPixels): Promise<Samples<Vector>> {
    const { channels, stride, space } = this.layout;
    const stored = this.picture.data;
    const data = scope.vector(channels * sizeOf(box.shape));
    if (resident) resident(box, data, 1 / this.unit);
    else if (isStored(stored) && !this.#mask && this.nanCount === 0 && !this.srgbWhite)
      scope.backend.unpack(rowsOf(stored, stride, wholeBox(space), box), data, 1 / this.unit);
    else {
      const { data: values, mask, clipped, blownAt } = this.read(box);
      scope.backend.write(data, values);
      return { data, mask: mask && scope.upload(mask), clipped: clipped && scope.upload(clipped), blownAt };
    }
    const clipsAt = resident ? 255 : this.#clipsAt;
    if (clipsAt === Infinity) return { data };
    // A fourth axis counts planes.
    return markClipping(scope, data, box.shape.slice(-3), Math.fround(clipsAt / this.unit), clipsAt === 255);
  }

  read(box: Box): Samples {
    const { channels, stride, space } = this.layout;
    const [pixels, width] = [sizeOf(box.shape), box.shape[box.shape.length - 1]];
    const data = new Float32Array(channels * pixels);
    const starts = rowStarts(wholeBox(space), box, stride);
    const forEachRun = (visit: (from: number, to: number) => void): void =>
      starts.forEach((from, row) => {
        for (let channel = 0; channel < channels; channel++)
          visit(from + channel, channel * pixels + row * width);
      });

    forEachRun((from, to) => copyRun(this.picture.data, from, stride, data, to, width, 1 / this.unit));
    if (this.#mask) {
      forEachRun((from, to) => {
        for (let i = 0; i < width; i++) if (this.#isMasked(from + i * stride)) data[to + i] = NaN;
      });
    }
    const mask = this.#mask || this.nanCount > 0 ? knownSamples(data) : undefined;
    const highlights = this.#clipsAt < Infinity ? placesOf(Math.fround(this.#clipsAt / this.unit), data) : [];
    if (mask)
      for (let at = 0; at < data.length; at += pixels) fillHoles(data.subarray(at, at + pixels), box.shape);
    if (this.srgbWhite) for (let i = 0; i < data.length; i++) data[i] = srgbToLinear(data[i]);
    return withClipping({ data, mask }, highlights, box.shape, this.#clipsAt === 255);
  }

  #toSample(value: number): number {
    return this.srgbWhite ? srgbToLinear(value / this.unit) : value / this.unit;
  }

  #isMasked(place: number): boolean {
    const mask = this.#mask;
    if (!mask) return false;
    return !mask[this.#masksValues ? place : Math.floor(place / this.layout.stride) % mask.length];
  }
}

/** As a share of white. No tone curve leaves a picture's median lower. */
const LEAST_MEDIAN = 0.03;

/** Past 8 bits, a dark picture is taken for counts, whose sums must be kept. */
function mayBePhotograph(picture: Picture, { space }: Layout, white: number): boolean {
  if (space.length !== 2 || picture.independentChannels) return false;
  if (white <= 255) return true;
  const { median, share } = groundOf(picture);
  return median > LEAST_MEDIAN * white && share > DARK_GROUND;
}

function nothingKnownError(): WellposedError {
  return new WellposedError(
    'invalid-input',
    'Every pixel is NaN or masked, so there is nothing to restore. A mask is 0 only where pixels are bad.',
  );
}

export function isStored(data: ArrayLike<number>): data is StoredSamples {
  return data instanceof Float32Array || whiteOfType(data) !== undefined;
}

export function whiteOfType(data: ArrayLike<number>): number | undefined {
  if (data instanceof Uint8Array || data instanceof Uint8ClampedArray) return 255;
  return data instanceof Uint16Array ? 65535 : undefined;
}

function copyRun(
  source: ArrayLike<number>,
  from: number,
  stride: number,
  target: Float32Array,
  to: number,
  count: number,
  factor: number,
): void {
  for (let i = 0; i < count; i++) target[to + i] = source[from + i * stride] * factor;
}
