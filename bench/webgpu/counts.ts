import { blurOperator, solve, type Shape } from 'wellposed';
import { withBackend } from '../../src/backends/choice.js';
import type { WebGpuBackend } from '../../src/backends/webgpu/backend.js';
import { Counters } from '../../src/backends/webgpu/counters.js';
import { randomFloats } from '../support.js';

/** Runs `work` with the back end that jobs on `device` share, and keeps it open meanwhile. */
export function withBackendOf<Result>(
  device: GPUDevice,
  work: (backend: WebGpuBackend) => Promise<Result>,
): Promise<Result> {
  return withBackend({ device, backend: 'webgpu' }, (backend) => work(backend as WebGpuBackend));
}

/** What `work` adds to the counters. */
export async function countsOf({ counters }: WebGpuBackend, work: () => unknown): Promise<Counters> {
  counters.longestSubmitSeconds = 0;
  const before = structuredClone(counters);
  await work();
  return difference(counters, before);
}

export function difference(after: Counters, before: Counters, steps = 1): Counters {
  const result = new Counters();
  for (const name of Object.keys(result) as (keyof Counters)[])
    result[name] = (after[name] - before[name]) / steps;
  return result;
}

/** LSQR on a picture with an unknown border, and a square PSF that is not separable. */
export function lsqrOnBlur(
  device: GPUDevice,
  shape: Shape,
  psfSide: number,
): (steps: number) => Promise<unknown> {
  const psf = { data: randomFloats(psfSide ** 2).map(Math.abs), shape: [psfSide, psfSide] };
  const A = blurOperator(shape, psf, { boundary: 'unknown' });
  const b = randomFloats(A.rows);
  const options = {
    device,
    backend: 'webgpu',
    method: 'lsqr',
    reorthogonalize: false,
    tolerance: 0,
  } as const;
  return (maxIterations) => solve(A, b, { ...options, maxIterations });
}

/**
 * The least that a step of that LSQR can move when a picture does not fit on the chip, with no padding and with
 * all vector work folded into the FFT passes.
 */
export function leastStepBytes([height, width]: Shape, psfSide: number): number {
  const sceneWidth = width + psfSide - 1;
  const [frame, scene] = [height * width, (height + psfSide - 1) * sceneWidth];
  // Rows, then columns with the spectrum, then rows again. The adjoint does the same backwards.
  const convolution = 2 * scene + (2 * scene + height * sceneWidth) + (height * sceneWidth + frame);
  // The last u and v are read; w and x are read and written.
  return 4 * (2 * convolution + frame + 5 * scene);
}
