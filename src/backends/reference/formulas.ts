import { forEachIndex, stridesOf, sumOf, wrap, type Shape } from '../../common/arrays.js';
import type { FormulaCall } from '../formula/call.js';
import type { Node, Operation } from '../formula/program.js';
import type { Vector } from '../vector.js';
import { valuesOf } from './memory.js';

/** The values of one node at every element of the pass. */
type Column = Float64Array;

/** Evaluates each node for all elements at once, as NumPy would. */
export function runFormula(call: FormulaCall): void {
  const columns: Column[] = [];
  for (const node of call.program.nodes) columns.push(evaluate(node, columns, call));
  for (const { vector, node } of call.program.stores) valuesOf(call.vectors[vector]).set(columns[node]);
  for (const { kind, scalar, node } of call.program.reductions) {
    const results = valuesOf(call.scalars[scalar] as Vector);
    const span = call.size / results.length;
    for (let item = 0; item < results.length; item++) {
      const terms = columns[node].subarray(item * span, (item + 1) * span);
      results[item] = kind === 'sum' ? sumOf(terms) : terms.reduce((a, b) => Math.max(a, b));
    }
  }
}

function evaluate(node: Node, columns: Column[], { shape, size, vectors, scalars }: FormulaCall): Column {
  const column = new Float64Array(size);
  if (node.kind === 'constant') return column.fill(node.value);
  if (node.kind === 'scalar') {
    const scalar = scalars[node.scalar];
    const values = typeof scalar === 'number' ? [scalar] : valuesOf(scalar);
    const span = size / values.length;
    for (let item = 0; item < values.length; item++)
      column.fill(values[item], item * span, (item + 1) * span);
  } else if (node.kind === 'load') {
    const values = valuesOf(vectors[node.vector]);
    for (let start = 0; start < size; start += values.length) column.set(values, start);
    if (node.offsets.length > 0) return shift(column, shape, node.offsets);
  } else {
    const [a, b = a, c = a] = node.inputs.map((input) => columns[input]);
    for (let i = 0; i < size; i++) column[i] = operate(node.operation, a[i], b[i], c[i]);
  }
  return column;
}

function shift(column: Column, shape: Shape, offsets: readonly number[]): Column {
  const shifted = new Float64Array(column.length);
  const strides = stridesOf(shape);
  const first = shape.length - offsets.length;
  forEachIndex(shape, (index, flat) => {
    let source = flat;
    for (let axis = first; axis < shape.length; axis++) {
      source += (wrap(index[axis] + offsets[axis - first], shape[axis]) - index[axis]) * strides[axis];
    }
    shifted[flat] = column[source];
  });
  return shifted;
}

// prettier-ignore
function operate(operation: Operation, a: number, b: number, c: number): number {
  switch (operation) {
    case '*': return a * b;
    case '+': return a + b;
    case '-': return a - b;
    case '/': return a / b;
    case '<': return a < b ? 1 : 0;
    case '<=': return a <= b ? 1 : 0;
    case 'negate': return -a;
    case 'select': return a !== 0 ? b : c;
    case 'inverse': return a === 0 ? 0 : 1 / a;
    case 'abs': return Math.abs(a);
    case 'sqrt': return Math.sqrt(a);
    case 'exp': return Math.exp(a);
    case 'log': return Math.log(a);
    case 'min': return Math.min(a, b);
    case 'max': return Math.max(a, b);
  }
}
