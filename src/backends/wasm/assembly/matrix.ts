import { Matrix } from './records';

// @inline
export function entry(matrix: Matrix, item: i32, row: i32, column: i32): usize {
  return matrix.data + item * matrix.batchStep + row * matrix.rowStep + column * matrix.columnStep;
}

/** Stores value + beta c. With beta 0 the old contents may be anything, NaN included. */
// @inline
export function update(c: usize, value: f32, beta: f32): void {
  store<f32>(c, beta === 0 ? value : value + beta * load<f32>(c));
}

// @inline
export function updateFour(c: usize, values: v128, beta: f32): void {
  v128.store(c, beta === 0 ? values : f32x4.add(values, f32x4.mul(f32x4.splat(beta), v128.load(c))));
}
