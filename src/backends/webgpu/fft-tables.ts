import type { Scope } from '../scope.js';
import type { Vector } from '../vector.js';
import type { Pass } from './fft-layout.js';
import { radicesOf, swizzleOf } from './fft-tiling.js';
import type { ParameterValues } from './kernel.js';
import { bitsAsFloats } from './sizes.js';

export const FINE_ROOTS = 1024;

/** What shaders/fft-tile.wgsl needs for one pass. */
export interface TileTables {
  readonly arrays: { readonly roots: Vector; readonly visits: Vector };
  readonly parameters: ParameterValues;
}

export function tileTables(scope: Scope, { length: order, rest, tiling }: Pass, real: boolean): TileTables {
  const { length, lines, width, strided } = tiling;
  const radices = radicesOf(length);
  // Any order of a strip's rows is as good to memory, and the tile's own meets no bank conflicts.
  const byPlace = strided && !real;
  return {
    arrays: {
      roots: scope.upload(rootsOf(order, rest)),
      visits: scope.upload(bitsAsFloats(visitsOf(length, radices, byPlace))),
    },
    parameters: {
      ...swizzleOf(tiling),
      length,
      lines,
      width,
      radices: radices.reduceRight((packed, radix) => 16 * packed + radix, 0),
      stages: radices.length,
      rootStride: order / length,
    },
  };
}

/** Pairs of a frequency and its place after decimation in frequency, which has its digits in reverse. */
function visitsOf(length: number, radices: readonly number[], byPlace: boolean): Uint32Array {
  const visits = new Uint32Array(2 * length);
  for (let frequency = 0; frequency < length; frequency++) {
    let [place, digits] = [0, frequency];
    for (const radix of radices) {
      place = place * radix + (digits % radix);
      digits = Math.floor(digits / radix);
    }
    const at = 2 * (byPlace ? place : frequency);
    visits[at] = frequency;
    visits[at + 1] = place;
  }
  return visits;
}

/**
 * Computed in float64, because a shader's `sin` may be off by 5e-4. The roots of the line's own order come
 * first. The twiddles between passes follow as two short tables, fine and coarse, whose products give them all.
 */
function rootsOf(order: number, rest: number): number[] {
  const powers = (count: number, turn: number): number[] => {
    const parts: number[] = [];
    for (let k = 0; k < count; k++)
      parts.push(Math.cos(-2 * Math.PI * k * turn), Math.sin(-2 * Math.PI * k * turn));
    return parts;
  };
  const own = powers(order, 1 / order);
  if (rest === 1) return own;
  const whole = order * rest;
  return own.concat(powers(FINE_ROOTS, 1 / whole), powers(Math.ceil(whole / FINE_ROOTS), FINE_ROOTS / whole));
}
