import type { Backend } from './contract.js';

export function byPrecision<Value>(backend: Backend, float32: Value, float64: Value): Value {
  return backend.precision === 'float32' ? float32 : float64;
}

export function bytesPerValue(backend: Backend): number {
  return byPrecision(backend, 4, 8);
}

/** A Krylov coefficient this small beside the operator's norm is rounding error, and the process has ended. */
export function breakdownTolerance(backend: Backend): number {
  return byPrecision(backend, 1e-6, 1e-14);
}

/** Float32 ends at 3.4e38. WGSL does not promise infinity past it: a GPU may give its largest number instead. */
const NEAR_FLOAT32_END = 1e37;

/** Whether a value that was read back, such as a squared norm, cannot be trusted for its size. */
export function hasOverflowed(backend: Backend, value: number): boolean {
  return !(Math.abs(value) < byPrecision(backend, NEAR_FLOAT32_END, Infinity));
}
