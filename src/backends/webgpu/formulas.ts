import { stridesOf, wrap } from '../../common/arrays.js';
import { clamp } from '../../common/numbers.js';
import type { FormulaCall } from '../formula/call.js';
import { SMALLEST_INVERTIBLE } from '../formula/program.js';
import type { Vector } from '../vector.js';
import { formulaKernel } from './formula-code.js';
import type { Gpu, Launch } from './gpu.js';
import { LANES, type Kernel } from './kernel.js';
import { fold } from './reduction.js';
import { AMPLE_GROUPS, CACHED, ceilDivide, padAxes, swept, teamFor } from './sizes.js';

/** One dispatch, and a small one for each reduction. */
export function runFormula(gpu: Gpu, call: FormulaCall): void {
  const { program, shape, size, vectors, scalars } = call;
  const axes = padAxes(shape, 1);
  const strides = stridesOf(axes);
  // Items that share a long vector go through it side by side.
  const ways = vectors.some(({ length }) => length > CACHED && length < size) ? shape[0] : 1;
  const items = Math.max(ways, ...scalars.map((scalar) => (typeof scalar === 'number' ? 1 : scalar.length)));
  const span = size / items;
  const team = teamFor(span / 4);
  // With groups to spare, lanes take more turns, which thins out the partial sums.
  const reach = 4 * team * clamp(ceilDivide(size, 4 * LANES * AMPLE_GROUPS), 8, 64);
  const tasksPerItem = ceilDivide(span, reach);
  const tasks = items * tasksPerItem;
  const leap = strides.map((stride, axis) => Math.floor((4 * team) / stride) % axes[axis]);
  const { kernel, arrays, wholeQuads, parameters } = bindOperands(call, span);

  const launch = (partials?: Vector): void =>
    gpu.launch(kernel, {
      arrays: { ...arrays, partials },
      wholeQuads,
      constants: { SMALLEST_INVERTIBLE },
      parameters: { ...parameters, shape: axes, strides, leap, team, span, reach, tasksPerItem, tasks, ways },
      groups: (tasks * team) / LANES,
      traffic: trafficOf(call, ways),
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

interface Operands extends Pick<Launch, 'wholeQuads' | 'parameters'> {
  readonly kernel: Kernel;
  readonly arrays: Readonly<Record<string, Vector>>;
}

/** The variant of the formula's kernel that suits the operands, and those under the kernel's names for them. */
function bindOperands({ program, shape, size, vectors, scalars }: FormulaCall, span: number): Operands {
  const axes = padAxes(shape, 1);
  const repeats = vectors.map(({ length }) => (length < size ? stridesOf(axes).lastIndexOf(length) + 1 : 0));
  const shifted = program.nodes.flatMap((node) =>
    node.kind === 'load' && node.offsets.length > 0 ? [node.vector] : [],
  );
  const needsPlaces = shifted.length > 0 || repeats.some(Boolean);
  const inRows = needsPlaces && span % 4 === 0 && axes[3] % 4 === 0;
  const stored = scalars.map((scalar) => typeof scalar !== 'number');
  const { kernel, steps } = formulaKernel(program, { repeats, inRows, stored });

  const arrays: Record<string, Vector> = {};
  const wholeQuads: Record<string, boolean> = {};
  const parameters: Record<string, number> = {};
  vectors.forEach((vector, k) => {
    arrays[`v${k}`] = vector;
    wholeQuads[`v${k}`] = span % 4 === 0 && vector.length % 4 === 0 && (inRows || !shifted.includes(k));
  });
  scalars.forEach((scalar, k) => {
    if (typeof scalar === 'number') parameters[`s${k}Value`] = scalar;
    else [arrays[`s${k}`], parameters[`s${k}Stride`]] = [scalar, scalar.length > 1 ? 1 : 0];
  });
  for (const [name, { axis, offset }] of steps) parameters[name] = wrap(offset, axes[axis]);
  return { kernel, arrays, wholeQuads, parameters };
}

/** Loads of a vector that lie close together, as a stencil's do within a plane, share one sweep. */
function trafficOf({ program, shape, size, vectors, scalars }: FormulaCall, ways: number): number {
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
    sweeps.set(sweep, swept(vector.length, Math.max(1, size / vector.length / ways)));
  }
  const stored = scalars.map((scalar) => (typeof scalar === 'number' ? 0 : scalar.length));
  return [...sweeps.values(), ...stored].reduce((sum, length) => sum + length, program.stores.length * size);
}
