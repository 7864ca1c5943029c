import type { Scope } from '../scope.js';
import type { Vector } from '../vector.js';
import { bitsAsFloats } from './sizes.js';

export const FINE_ROOTS = 1024;

/** Odd radices come last, where strides are short: theirs cause no bank conflicts. */
const RADICES = [8, 4, 2, 5, 3];

/** What shaders/fft-tile.wgsl needs in order to transform lines of one length. */
export interface TileTables {
  readonly arrays: { readonly roots: Vector; readonly places: Vector };
  readonly parameters: Readonly<Record<'length' | 'radices' | 'stages' | 'rootStride', number>>;
}

/** For lines of `order` values, of which the tile holds `length`, with `rest` left to later passes. */
export function tileTables(scope: Scope, length: number, order: number, rest: number): TileTables {
  const radices = radicesOf(length);
  return {
    arrays: {
      roots: scope.upload(rootsOf(order, rest)),
      places: scope.upload(bitsAsFloats(placesOf(length, radices))),
    },
    parameters: {
      length,
      radices: radices.reduceRight((packed, radix) => 16 * packed + radix, 0),
      stages: radices.length,
      rootStride: order / length,
    },
  };
}

function radicesOf(length: number): number[] {
  const radix = RADICES.find((candidate) => length % candidate === 0);
  return radix ? [radix, ...radicesOf(length / radix)] : [];
}

/** Where decimation in frequency leaves each frequency: at its digits, reversed. */
function placesOf(length: number, radices: readonly number[]): Uint32Array {
  return new Uint32Array(length).map((_, frequency) => {
    let [place, digits] = [0, frequency];
    for (const radix of radices) {
      place = place * radix + (digits % radix);
      digits = Math.floor(digits / radix);
    }
    return place;
  });
}

/**
 * Computed in float64, because a shader's `sin` may be off by 5e-4. The roots of the line's own order come
 * first. The twiddles between passes follow as two short tables, fine and coarse, whose products give them all.
 */
function rootsOf(order: number, rest: number): number[] {
  const powers = (count: number, turn: number): number[] =>
    Array.from({ length: count }, (_, k) => -2 * Math.PI * k * turn).flatMap((a) => [
      Math.cos(a),
      Math.sin(a),
    ]);
  const own = powers(order, 1 / order);
  if (rest === 1) return own;
  const whole = order * rest;
  return own.concat(powers(FINE_ROOTS, 1 / whole), powers(Math.ceil(whole / FINE_ROOTS), FINE_ROOTS / whole));
}
