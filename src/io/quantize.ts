// Turns computed values into the type that a file stores, and says what that cost.
import { WellposedError } from '../common/errors.js';
import { layoutOf } from '../imaging/picture/picture.js';
import type { Clipping } from '../imaging/pipeline/output.js';
import {
  allocateSamples,
  bitsOf,
  kindOf,
  SAMPLE_TYPES,
  whiteOf,
  type Samples,
  type SampleType,
} from './binary/samples.js';
import type { ImageFile, StoredImage, Warn } from './image.js';

// A restoration always overshoots a little at edges. The clipping of measurements is reported past any of these.
const MUCH_CLIPPING = 0.01;
const MUCH_SIGNAL = 0.01;
const LOST_PEAK = 1.25;
/** White is the end of a photograph's scale, so its clipping is reported only if this share of the light lay above. */
const MUCH_LIGHT = 0.1;
/** Values whose peak is below this are not counts: rounding would wipe out their detail. */
const LEAST_PEAK_OF_COUNTS = 100;
const SMALLEST_NORMAL_FLOAT32 = 2 ** -126;

/** What did not fit a type. */
interface Losses extends Clipping {
  readonly missing: number;
}

export function toSampleType(image: ImageFile, sampleType: SampleType, warn: Warn): StoredImage {
  const metadata = { ...image.metadata, sampleType };
  if (kindOf(sampleType) === 'float') return { ...image, data: toFloats(image.data, sampleType), metadata };
  const [low, high] = rangeOf(sampleType);
  const white = whiteFor(image, sampleType);
  const scale = white === undefined ? 1 : high / white;
  if (scale !== 1 && !isPhotograph(image)) {
    warn(
      `The values were rescaled to fit ${bitsOf(sampleType)} bits: ${Number(white?.toPrecision(6))} became ${high}.`,
    );
  } else if (scale === 1 && kindOf(sourceTypeOf(image)) === 'float' && image.white === undefined) {
    warn('The values were rounded to whole numbers, in the same units.');
  }
  if (scale === 1 && arrayTypeOf(image.data) === sampleType && !(image.data instanceof Uint8ClampedArray))
    return { ...image, data: image.data as Samples, metadata };
  const data = allocateSamples(sampleType, image.data.length);
  const losses = round(image.data, scale, low, high, data);
  reportClipping(image, sampleType, losses, warn);
  if (losses.missing > 0)
    warn(`${losses.missing} values were NaN and were written as 0. Floating-point output keeps them.`);
  const imageJ = metadata.imageJ && {
    ...metadata.imageJ,
    ranges: metadata.imageJ.ranges?.map((end) => end * scale),
  };
  return { ...image, data, metadata: { ...metadata, imageJ } };
}

/** One plane of 8 bits, or of 16 in colour, from no instrument. The values of anything else may be measurements. */
function isPhotograph(image: ImageFile): boolean {
  const { space, channels } = layoutOf(image);
  const type = sourceTypeOf(image);
  const isPlain = !image.metadata?.microscope && !image.metadata?.fitsHeader && space.length === 2;
  return isPlain && (type === 'uint8' || (type === 'uint16' && channels === 3));
}

export function reportClipping(
  image: ImageFile,
  type: SampleType,
  { clipped, above, below, signal, peak }: Clipping,
  warn: Warn,
): void {
  if (clipped === 0) return;
  const { data } = image;
  const [low, high] = rangeOf(type);
  const matters = isPhotograph(image)
    ? above > MUCH_LIGHT * signal
    : clipped > MUCH_CLIPPING * data.length ||
      above + below > MUCH_SIGNAL * signal ||
      peak > LOST_PEAK * high;
  if (!matters) return;
  const percent = (share: number): string => `${Number((100 * (share || 0)).toPrecision(2))} %`;
  warn(
    `${percent(clipped / data.length)} of the values lay outside ${low} to ${high} and were clipped, ` +
      `which lost ${percent((above + below) / signal)} of all the light. ` +
      (peak > high ? `Peaks of up to ${Math.round(peak)} became ${high}. ` : '') +
      'Floating-point output keeps them.',
  );
}

function rangeOf(type: SampleType): [number, number] {
  const span = 2 ** bitsOf(type);
  // The last float64 below the end of the range, where that is more than one below it.
  const gap = Math.max(1, span * 2 ** -53);
  return kindOf(type) === 'uint' ? [0, span - gap] : [-span / 2, span / 2 - gap];
}

function toFloats(values: ArrayLike<number>, type: SampleType): Samples {
  if (type === 'float32' && values instanceof Float32Array) return values;
  if (type === 'float32') {
    const peak = peakOf(values, Math.abs);
    if (peak > 0 && (peak < SMALLEST_NORMAL_FLOAT32 || Math.fround(peak) === Infinity)) {
      throw new WellposedError(
        'invalid-input',
        `Values of size ${peak.toPrecision(3)} do not fit float32. Write float64.`,
      );
    }
  }
  const samples = allocateSamples(type, values.length);
  samples.set(values);
  return samples;
}

function peakOf(values: ArrayLike<number>, measure: (value: number, index: number) => number): number {
  let peak = 0;
  for (let i = 0; i < values.length; i++) {
    const size = measure(values[i], i);
    if (size > peak && size < Infinity) peak = size;
  }
  return peak;
}

/** The value that is to become the type's largest, or undefined if the units can stay. */
function whiteFor(image: ImageFile, type: SampleType): number | undefined {
  const top = whiteOf(type);
  if (top === undefined || sourceTypeOf(image) === type) return undefined;
  const white = image.white ?? whiteOf(sourceTypeOf(image));
  if (white !== undefined) return white;
  const { channels, stride } = layoutOf(image);
  const peak = peakOf(image.data, (value, i) => (i % stride < channels ? value : 0));
  if (peak === 0 || (peak >= LEAST_PEAK_OF_COUNTS && peak <= top)) return undefined;
  // Floating-point pictures commonly run from 0 to 1, which a restoration overshoots.
  return peak > 0.1 && peak < 2 ? 1 : peak;
}

/** The type of the image's file, or failing that of its array. */
export function sourceTypeOf({ data, metadata }: ImageFile): SampleType {
  return metadata?.sampleType ?? arrayTypeOf(data) ?? 'float64';
}

function arrayTypeOf(data: ArrayLike<number>): SampleType | undefined {
  const name = data.constructor.name.replace(/(Clamped)?Array$/, '').toLowerCase();
  return SAMPLE_TYPES.find((type) => type === name);
}

function round(values: ArrayLike<number>, scale: number, low: number, high: number, target: Samples): Losses {
  const losses = { clipped: 0, missing: 0, above: 0, below: 0, signal: 0, peak: 0 };
  for (let i = 0; i < target.length; i++) {
    const value = Math.floor(values[i] * scale + 0.5);
    if (value >= low && value <= high) {
      target[i] = value;
      losses.signal += Math.abs(value);
    } else if (Number.isNaN(value)) losses.missing++;
    else {
      target[i] = value < low ? low : high;
      losses.clipped++;
      if (!Number.isFinite(value)) continue;
      losses.signal += Math.abs(value);
      losses.peak = Math.max(losses.peak, value);
      if (value < low) losses.below += low - value;
      else losses.above += value - high;
    }
  }
  return losses;
}
