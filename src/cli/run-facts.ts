import type { Solution } from '../solvers/solve.js';
import { formatNumber } from './terminal.js';

/** What `solve` and `deblur` both report. */
export type Run = Pick<
  Solution,
  | 'backend'
  | 'device'
  | 'backendReason'
  | 'iterations'
  | 'lambda'
  | 'noise'
  | 'stopReason'
  | 'products'
  | 'seconds'
> & {
  readonly method: string;
};

/** Scripts rely on these names. */
export function factsOf({
  backend,
  device,
  backendReason,
  method,
  iterations,
  lambda,
  noise,
  stopReason,
  products,
  seconds,
}: Run): Run {
  return { backend, device, backendReason, method, iterations, lambda, noise, stopReason, products, seconds };
}

export function summaryOf({ method, backend, iterations, stopReason, lambda, noise, seconds }: Run): string {
  return [
    `${method} on ${backend}`,
    `${iterations} ${iterations === 1 ? 'step' : 'steps'} (${stopReason})`,
    ...(lambda ? [`lambda ${formatNumber(lambda)}`] : []),
    ...(noise ? [`noise ${formatNumber(noise)}`] : []),
    `${seconds.toFixed(2)} s`,
  ].join(', ');
}
