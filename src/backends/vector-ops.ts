import type { Backend } from './contract.js';
import { formula, type Scalar } from './formula/formula.js';
import type { Vector } from './vector.js';

const FILL = formula(['y'], ['value'], 'y = value');
const SCALE = formula(['x', 'y'], ['a'], 'y = a * x');
const COMBINE = formula(['x', 'y', 'z'], ['a', 'b'], 'z = a * x + b * y');
const MULTIPLY = formula(['x', 'y', 'z'], [], 'z = x * y');
const ADD_SQUARES = formula(['x', 'y'], [], 'y += x^2');
const DOT = formula(['x', 'y'], ['result'], 'result = sum(x * y)');
const LARGEST = formula(['x'], ['result'], 'result = largest(abs(x))');

export function fill(backend: Backend, y: Vector, value: Scalar): void {
  backend.run(FILL, { y, value });
}

export function copy(backend: Backend, x: Vector, y: Vector): void {
  scale(backend, 1, x, y);
}

/** y = a x */
export function scale(backend: Backend, a: Scalar, x: Vector, y: Vector = x): void {
  backend.run(SCALE, { a, x, y });
}

/** z = a x + b y */
export function combine(backend: Backend, a: Scalar, x: Vector, b: Scalar, y: Vector, z: Vector = y): void {
  backend.run(COMBINE, { a, x, b, y, z });
}

/** z = x y, element by element */
export function multiplyElements(backend: Backend, x: Vector, y: Vector, z: Vector = y): void {
  backend.run(MULTIPLY, { x, y, z });
}

/** y += x^2, element by element */
export function addSquares(backend: Backend, x: Vector, y: Vector): void {
  backend.run(ADD_SQUARES, { x, y });
}

/** Leaves x'y on the back end, so it costs no round trip. */
export function dotInto(backend: Backend, x: Vector, y: Vector, result: Vector): void {
  backend.run(DOT, { x, y, result });
}

/** Records `reduce`, which fills `count` scalars, and fetches them in one round trip. */
export async function readScalars(
  backend: Backend,
  count: number,
  reduce: (results: Vector) => void,
): Promise<number[]> {
  const results = backend.allocate(count);
  try {
    reduce(results);
    return Array.from(await backend.read(results));
  } finally {
    results.storage.dispose();
  }
}

export async function readDot(backend: Backend, x: Vector, y: Vector): Promise<number> {
  return (await readScalars(backend, 1, (result) => dotInto(backend, x, y, result)))[0];
}

export async function readNorm(backend: Backend, x: Vector): Promise<number> {
  return Math.sqrt(await readDot(backend, x, x));
}

export async function readLargestMagnitude(backend: Backend, x: Vector): Promise<number> {
  return (await readScalars(backend, 1, (result) => backend.run(LARGEST, { x, result })))[0];
}
