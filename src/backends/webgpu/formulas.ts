import { stridesOf, wrap } from '../../common/arrays.js';
import { clamp } from '../../common/numbers.js';
import type { FormulaCall } from '../formula/call.js';
import { SMALLEST_INVERTIBLE } from '../formula/program.js';
import type { Vector } from '../vector.js';
import { formulaKernel } from './formula-code.js';
import type { Gpu } from './gpu.js';
import { LANES, type ParameterValues } from './kernel.js';
import { fold } from './reduction.js';
import { CACHED, ceilDivide, padAxes, swept, teamFor } from './sizes.js';

/** Enough to fill a large GPU. Past that, lanes take more turns, which thins out the partial sums. */
const AMPLE_GROUPS = 1024;

/** One dispatch, and a small one for each reduction. */
export function runFormula(gpu: Gpu, call: FormulaCall): void {
  const { program, size, vectors, scalars } = call;
  const items = Math.max(1, ...scalars.map((scalar) => (typeof scalar === 'number' ? 1 : scalar.length)));
  const span = size / items;
  const team = teamFor(span / 4);
  const reach = 4 * team * clamp(ceilDivide(size, 4 * LANES * AMPLE_GROUPS), 8, 64);
  const tasksPerItem = ceilDivide(span, reach);
  const tasks = items * tasksPerItem;
  const kernel = formulaKernel(program, {
    repeated: vectors.map((vector) => vector.length < size),
    stored: scalars.map((scalar) => typeof scalar !== 'number'),
  });
  const arrays: Record<string, Vector> = {};
  vectors.forEach((vector, k) => (arrays[`v${k}`] = vector));
  scalars.forEach((scalar, k) => typeof scalar !== 'number' && (arrays[`s${k}`] = scalar));

  const launch = (partials?: Vector): void =>
    gpu.launch(kernel, {
      arrays: { ...arrays, partials },
      wholeQuads: wholeQuads(call, span),
      constants: { SMALLEST_INVERTIBLE },
      parameters: { ...operandParameters(call), team, span, reach, tasksPerItem, tasks },
      groups: (tasks * team) / LANES,
      traffic: trafficOf(call),
      operations: 2 * size * program.nodes.length,
    });
  if (program.reductions.length === 0) return launch();
  gpu.withScratch(program.reductions.length * tasks, (partials) => {
    launch(partials);
    program.reductions.forEach(({ kind, scalar }, k) => {
      const vector = arrays[`s${scalar}`];
      const results = { vector, shape: [vector.length, 1, 1], strides: [1, 0, 0, 0], alpha: 1, beta: 0 };
      fold(gpu, partials.slice(k * tasks, tasks), results, kind === 'largest');
    });
  });
}

function operandParameters({ program, shape, vectors, scalars }: FormulaCall): ParameterValues {
  const axes = padAxes(shape, 1);
  const values: Record<string, number | number[]> = { shape: axes };
  vectors.forEach((vector, k) => (values[`v${k}Length`] = vector.length));
  scalars.forEach((scalar, k) => {
    if (typeof scalar === 'number') values[`s${k}Value`] = scalar;
    else values[`s${k}Stride`] = scalar.length > 1 ? 1 : 0;
  });
  program.nodes.forEach((node, k) => {
    if (node.kind !== 'load' || node.offsets.length === 0) return;
    values[`n${k}Steps`] = padAxes(node.offsets, 0).map((offset, axis) => wrap(offset, axes[axis]));
  });
  return values;
}

function wholeQuads({ program, shape, vectors }: FormulaCall, span: number): Record<string, boolean> {
  const whole = vectors.map((vector) => span % 4 === 0 && vector.length % 4 === 0);
  for (const node of program.nodes) {
    if (node.kind === 'load' && node.offsets.length > 0)
      whole[node.vector] &&= shape[shape.length - 1] % 4 === 0;
  }
  return Object.fromEntries(whole.map((isWhole, k) => [`v${k}`, isWhole]));
}

/** Loads of a vector that lie close together, as a stencil's do within a plane, share one sweep. */
function trafficOf({ program, shape, size, vectors, scalars }: FormulaCall): number {
  const strides = stridesOf(shape);
  const sweeps = new Map<string, number>();
  for (const node of program.nodes) {
    if (node.kind !== 'load') continue;
    const { offsets } = node;
    const vector = vectors[node.vector];
    const distance = offsets.reduce(
      (sum, step, k) => sum + step * strides[shape.length - offsets.length + k],
      0,
    );
    const sweep = `${vectors.findIndex((other) => other.equals(vector))} ${Math.trunc(distance / CACHED)}`;
    sweeps.set(sweep, swept(vector.length, size / vector.length));
  }
  const stored = scalars.map((scalar) => (typeof scalar === 'number' ? 0 : scalar.length));
  return [...sweeps.values(), ...stored].reduce((sum, length) => sum + length, program.stores.length * size);
}
