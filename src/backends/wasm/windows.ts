import { sizeOf, type Shape } from '../../common/arrays.js';
import type { Vector } from '../vector.js';
import type { Machine } from './machine.js';

/** Consecutive real arrays in the heap. */
export interface Arrays {
  readonly address: number;
  readonly shape: Shape;
}

export function arraysOf(machine: Machine, vector: Vector, batch: number, shape: Shape): Arrays {
  return { address: machine.addressOf(vector, batch * sizeOf(shape)), shape };
}

export function fromItem({ address, shape }: Arrays, item: number): Arrays {
  return { address: address + 4 * item * sizeOf(shape), shape };
}

/** Depth, height and width. */
export function threeAxes(shape: Shape, missing = 1): number[] {
  return [missing, missing, ...shape].slice(-3);
}

/** `lines` is the shape in which a kernel is to see each array. */
export function windowRecord(machine: Machine, { address, shape }: Arrays, slots = 0, lines = shape): number {
  const [depth, height, width] = threeAxes(lines);
  return machine.record('Window', { data: address, size: sizeOf(shape), width, height, depth, slots });
}
