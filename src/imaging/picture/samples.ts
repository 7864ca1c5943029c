import { sizeOf, stridesOf, type Shape } from '../../common/arrays.js';

/** A box of the picture as methods see it, on the host or on a back end: its channels one after another. */
export interface Samples<Values = Float32Array, Flags = Values extends Float32Array ? Uint8Array : Values> {
  /** Finite everywhere. Missing samples are filled in from their neighbours. */
  readonly data: Values;
  /** 1 for each sample to fit, 0 for one that is missing, masked or clipped. Left out if all are 1. */
  readonly mask?: Flags;
  /** 1 for each sample whose true value is at least that in `data`. Left out if there is none. */
  readonly clipped?: Flags;
  /** The value of the clipped samples, if the frame shows lights that are far brighter than that. */
  readonly blownAt?: number;
}

/** A blurred scene that only just reaches white gets there gently. A much brighter one climbs a quarter in 3 pixels. */
export const STEEP_RUN = 3;
export const STEEP_FOOT = 0.75;
/** So few samples that reach white gently are those that noise lifted there, and are as good as the others. */
export const STRAY_SHARE = 1e-3;

/** JPEG scatters clipped samples down to this share of white, at these distances along each axis. */
export const SCATTER_FOOT = 0.94;
export const SCATTER_STEPS = [-2, -1, 1, 2];

/** 0 for each NaN and 1 for the others, unless there is no NaN. */
export function knownSamples(data: Float32Array): Uint8Array | undefined {
  let mask: Uint8Array | undefined;
  for (let i = 0; i < data.length; i++) {
    if (Number.isNaN(data[i])) (mask ??= new Uint8Array(data.length).fill(1))[i] = 0;
  }
  return mask;
}

export function placesOf(value: number, data: Float32Array): number[] {
  const places: number[] = [];
  for (let i = data.indexOf(value); i >= 0; i = data.indexOf(value, i + 1)) places.push(i);
  return places;
}

/**
 * Marks the samples at `places`, which hold white, as clipped. Each channel has the given shape. `mayScatter` says that
 * compression may have moved some clipped samples below white.
 */
export function withClipping(
  samples: Samples,
  places: readonly number[],
  shape: Shape,
  mayScatter: boolean,
): Samples {
  const { data } = samples;
  const isBlown = stridesOf(shape).some((stride, axis) =>
    places.some((place) => {
      const [index, foot] = [Math.floor(place / stride) % shape[axis], STEEP_FOOT * data[place]];
      if (index >= STEEP_RUN && data[place - STEEP_RUN * stride] < foot) return true;
      return index + STEEP_RUN < shape[axis] && data[place + STEEP_RUN * stride] < foot;
    }),
  );
  if (!isBlown && places.length <= STRAY_SHARE * data.length) return samples;
  const { mask = new Uint8Array(data.length).fill(1) } = samples;
  const clipped = new Uint8Array(data.length);
  const mark = (place: number): void => {
    mask[place] = 0;
    clipped[place] = 1;
  };
  if (isBlown && mayScatter) forEachScattered(data, places, shape, mark);
  places.forEach(mark);
  return { data, mask, clipped, blownAt: isBlown ? data[places[0]] : undefined };
}

/** Visits the samples near white that lie in or beside a pixel with a white sample, in any channel. */
function forEachScattered(
  data: Float32Array,
  places: readonly number[],
  shape: Shape,
  visit: (place: number) => void,
): void {
  const pixels = sizeOf(shape);
  const foot = SCATTER_FOOT * data[places[0]];
  const steps = [0, ...stridesOf(shape).flatMap((stride) => SCATTER_STEPS.map((count) => count * stride))];
  const hasWhite = new Uint8Array(pixels);
  for (const place of places) hasWhite[place % pixels] = 1;
  for (let place = 0; place < data.length; place++) {
    if (data[place] > foot && steps.some((step) => hasWhite[(place % pixels) + step])) visit(place);
  }
}
