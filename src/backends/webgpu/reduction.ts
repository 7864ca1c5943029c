import { sizeOf, stridesOf } from '../../common/arrays.js';
import type { Vector } from '../vector.js';
import type { Gpu } from './gpu.js';
import { LANES, type ParameterValues } from './kernel.js';
import { FOLD } from './kernels.js';
import { ceilDivide, teamFor } from './sizes.js';

/** The partial results that one team merges. More take another stage. */
const FOLD_DEPTH = 32_768;

/** Values that become `alpha value + beta old`, as in shaders/result.wgsl. */
export interface Results {
  readonly vector: Vector;
  /** Items, rows and columns. */
  readonly shape: readonly number[];
  /** Of those, and of the slabs. */
  readonly strides: readonly number[];
  readonly alpha: number;
  readonly beta: number;
}

export function resultParameters({ strides, alpha, beta }: Results): ParameterValues {
  return { cStrides: strides, alpha, beta };
}

/**
 * Has `record` reduce each result in `slabs` parts, and merges those. The order of the additions depends on
 * the sizes alone, so a sum has the same bits every time.
 */
export function reduceInSlabs(
  gpu: Gpu,
  results: Results,
  slabs: number,
  record: (target: Results) => void,
  largest = false,
): void {
  if (slabs === 1) return record(results);
  const { shape } = results;
  gpu.withScratch(sizeOf(shape) * slabs, (partials) => {
    record({ vector: partials, shape, strides: stridesOf([...shape, slabs]), alpha: 1, beta: 0 });
    fold(gpu, partials, results, largest);
  });
}

/** Merges equally long runs of `partials`, one for each result, by sum or by maximum. */
export function fold(gpu: Gpu, partials: Vector, results: Results, largest: boolean): void {
  const count = sizeOf(results.shape);
  const depth = partials.length / count;
  const slabs = ceilDivide(depth, FOLD_DEPTH);
  const team = teamFor(depth / 4);
  const record = (target: Results): void =>
    gpu.launch(FOLD, {
      arrays: { partials, c: target.vector },
      parameters: {
        ...resultParameters(target),
        tasks: [...results.shape, slabs],
        depth,
        slabDepth: FOLD_DEPTH,
        team,
        largest,
      },
      groups: (count * slabs * team) / LANES,
      traffic: partials.length + count * (target.beta === 0 ? slabs : 2),
    });
  reduceInSlabs(gpu, results, slabs, record, largest);
}
