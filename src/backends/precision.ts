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
