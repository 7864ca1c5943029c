// Turns computed values into the type that a file stores, and says what that cost.
import { WellposedError } from '../common/errors.js';
import { layoutOf } from '../imaging/picture/picture.js';
import {
  allocateSamples,
  bitsOf,
  kindOf,
  SAMPLE_TYPES,
  whiteOf,
  type Samples,
  type SampleType,
} from './binary/samples.js';
import type { ImageFile, Warn } from './image.js';

/** Clipping is reported past this share of the values. A restoration always overshoots a little at edges. */
const MUCH_CLIPPING = 0.01;
/** Past 8 bits the values are often measurements, so a peak this far above the top is reported even if it is alone. */
const LOST_PEAK = 1.25;
/** Values whose peak is below this are not counts: rounding would wipe out their detail. */
const LEAST_PEAK_OF_COUNTS = 100;
const SMALLEST_NORMAL_FLOAT32 = 2 ** -126;

export function toSampleType(image: ImageFile, type: SampleType, warn: Warn): Samples {
  if (kindOf(type) === 'float') return toFloats(image.data, type);
  const [low, high] = rangeOf(type);
  const white = whiteFor(image, type);
  const scale = white === undefined ? 1 : high / white;
  if (scale !== 1) {
    warn(
      `The values were rescaled to fit ${bitsOf(type)} bits: ${Number(white?.toPrecision(6))} became ${high}.`,
    );
  } else if (kindOf(sourceTypeOf(image)) === 'float' && image.white === undefined) {
    warn('The values were rounded to whole numbers, in the same units.');
  }
  const samples = allocateSamples(type, image.data.length);
  const { clipped, missing } = round(image.data, scale, low, high, samples);
  if (clipped > MUCH_CLIPPING * samples.length) {
    const share = ((100 * clipped) / samples.length).toFixed(1);
    warn(
      `${share} % of the values lay outside ${low} to ${high} and were clipped. Floating-point output keeps them.`,
    );
  } else if (clipped > 0 && bitsOf(type) > 8) {
    const peak = scale * peakOf(image.data, (value) => value);
    if (peak > LOST_PEAK * high)
      warn(`Peaks of up to ${Math.round(peak)} were clipped to ${high}. Floating-point output keeps them.`);
  }
  if (missing > 0)
    warn(`${missing} values were NaN and were written as 0. Floating-point output keeps them.`);
  return samples;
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
  const name = data.constructor.name.replace(/(Clamped)?Array$/, '').toLowerCase();
  return metadata?.sampleType ?? SAMPLE_TYPES.find((type) => type === name) ?? 'float64';
}

function round(
  values: ArrayLike<number>,
  scale: number,
  low: number,
  high: number,
  target: Samples,
): { clipped: number; missing: number } {
  let clipped = 0;
  let missing = 0;
  for (let i = 0; i < target.length; i++) {
    const value = Math.floor(values[i] * scale + 0.5);
    if (value >= low && value <= high) target[i] = value;
    else if (Number.isNaN(value)) missing++;
    else {
      target[i] = value < low ? low : high;
      clipped++;
    }
  }
  return { clipped, missing };
}
