import { CONSTANTS, type Fields } from '../records.js';
import type { Tables } from '../tables.js';

/**
 * An FFT whose length is a product of coprime factors is one over an array with an axis for each, and needs no twiddles
 * between them: Good, "The Interaction Algorithm and Practical Fourier Analysis" (1958). Sample n has the index
 * n mod length on each axis. With a single factor the samples stay in order.
 */
export type Factors = readonly { readonly length: number; readonly stride: number }[];

export function primePowers(length: number): Factors {
  let stride = length;
  return [5, 3, 2].map((prime) => {
    const before = stride;
    while (stride % prime === 0) stride /= prime;
    return { length: before / stride, stride };
  });
}

export function unsplit(length: number): Factors {
  return [{ length, stride: 1 }];
}

function lengthOf([{ length, stride }]: Factors): number {
  return length * stride;
}

/** Radix 4 comes last, where it needs no twiddles. */
function radicesOf(length: number): number[] {
  const radices: number[] = [];
  let rest = length;
  for (const radix of [4, 2, 3, 5]) for (; rest % radix === 0; rest /= radix) radices.unshift(radix);
  return radices;
}

/** Those of each butterfly after the first run, computed in float64. */
function twiddlesOf(length: number, radix: number, run: number): Float32Array {
  const size = 2 * (radix - 1);
  const twiddles = new Float32Array(size * run * (length / radix - 1));
  for (let j = 1, at = 0; j < length / radix; j++) {
    for (let k = 1; k < radix; k++) {
      const angle = (-2 * Math.PI * j * k) / length;
      twiddles[at++] = Math.cos(angle);
      twiddles[at++] = Math.sin(angle);
    }
    for (const end = j * run * size; at < end; at++) twiddles[at] = twiddles[at - size];
  }
  return twiddles;
}

/** Writes the `Stage`s of a complex FFT. */
export function writeStages(tables: Tables, factors: Factors): number {
  const stages: Fields<'Stage'>[] = [];
  for (const { length: whole, stride } of factors) {
    let length = whole;
    for (const radix of radicesOf(whole)) {
      const twiddles = tables.floats(twiddlesOf(length, radix, stride));
      stages.push({ length: length * stride, radix, run: stride, twiddles });
      length /= radix;
    }
  }
  return tables.records('Stage', [...stages, { length: 1, radix: 1, run: 1, twiddles: 0 }]);
}

/** The offset at which the forward FFT takes each sample, with `step` bytes to an element. */
export function samplePlaces(factors: Factors, step: number): Uint32Array {
  const places = new Uint32Array(lengthOf(factors));
  for (const { length, stride } of factors)
    for (let n = 0; n < places.length; n++) places[n] += (n % length) * stride * step;
  return places;
}

/** The offset at which it leaves each frequency. A factor's own frequency k is k times the other factors' lengths. */
export function frequencyPlaces(factors: Factors, step: number): Uint32Array {
  const places = new Uint32Array(lengthOf(factors));
  for (const { length, stride } of factors) {
    const reversed = digitsReversed(length);
    for (let k = 0; k < length; k++) {
      const first = ((k * places.length) / length) % length;
      for (let f = first; f < places.length; f += length) places[f] += reversed[k] * stride * step;
    }
  }
  return places;
}

function digitsReversed(length: number): Uint32Array {
  const reversed = new Uint32Array(length);
  let known = 1;
  for (const radix of radicesOf(length)) {
    const gap = length / (known * radix);
    for (let k = known; k < known * radix; k++) reversed[k] = reversed[k - known] + gap;
    known *= radix;
  }
  return reversed;
}

/** For each strip, the places of its four frequencies and then of their negatives. Spare lanes lie past the end. */
export function stripPlaces(factors: Factors, strips: number): Uint32Array {
  const places = frequencyPlaces(factors, CONSTANTS.ELEMENT);
  const { length } = places;
  const table = new Uint32Array(8 * strips).fill(length * CONSTANTS.ELEMENT);
  for (let frequency = 0; frequency <= length / 2; frequency++) {
    const entry = 8 * (frequency >> 2) + (frequency & 3);
    table[entry] = places[frequency];
    table[entry + 4] = places[(length - frequency) % length];
  }
  return table;
}

/** The first `count` samples in the order of their places, so that those taken together share cache lines. */
export function inOrderOfPlaces(factors: Factors, count: number): Uint32Array {
  const places = samplePlaces(factors, 1);
  const samples = new Uint32Array(places.length);
  for (let n = 0; n < places.length; n++) samples[places[n]] = n;
  return samples.filter((n) => n < count);
}
