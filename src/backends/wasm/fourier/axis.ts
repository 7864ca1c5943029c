import { CONSTANTS, type Fields } from '../records.js';
import type { Tables } from '../tables.js';

/** Radix 4 comes last, where it needs no twiddles. */
function radicesOf(length: number): number[] {
  const radices: number[] = [];
  let rest = length;
  for (const radix of [4, 2, 3, 5]) for (; rest % radix === 0; rest /= radix) radices.unshift(radix);
  return radices;
}

/** Writes the `Stage`s of a complex FFT. The twiddles are computed in float64. */
export function writeStages(tables: Tables, fullLength: number): number {
  const stages: Fields<'Stage'>[] = [];
  let length = fullLength;
  for (const radix of radicesOf(fullLength)) {
    const twiddles = new Float32Array(2 * (radix - 1) * (length / radix - 1));
    for (let j = 1, at = 0; j < length / radix; j++) {
      for (let k = 1; k < radix; k++) {
        const angle = (-2 * Math.PI * j * k) / length;
        twiddles[at++] = Math.cos(angle);
        twiddles[at++] = Math.sin(angle);
      }
    }
    stages.push({ length, radix, twiddles: tables.floats(twiddles) });
    length /= radix;
  }
  return tables.records('Stage', [...stages, { length, radix: 1, twiddles: 0 }]);
}

/** The offset at which the forward FFT leaves each frequency: its digits, reversed, times `step`. */
export function frequencyPlaces(length: number, step: number): Uint32Array {
  const places = new Uint32Array(length);
  let known = 1;
  for (const radix of radicesOf(length)) {
    const gap = (step * length) / (known * radix);
    for (let frequency = known; frequency < known * radix; frequency++) {
      places[frequency] = places[frequency - known] + gap;
    }
    known *= radix;
  }
  return places;
}

/** For each strip, the places of its four frequencies and then of their negatives. Spare lanes lie past the end. */
export function stripPlaces(length: number, strips: number): Uint32Array {
  const places = frequencyPlaces(length, CONSTANTS.ELEMENT);
  const table = new Uint32Array(8 * strips).fill(length * CONSTANTS.ELEMENT);
  for (let frequency = 0; frequency <= length / 2; frequency++) {
    const entry = 8 * (frequency >> 2) + (frequency & 3);
    table[entry] = places[frequency];
    table[entry + 4] = places[(length - frequency) % length];
  }
  return table;
}
