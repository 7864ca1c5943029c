import type { Matrix } from 'ml-matrix';
import { expect } from 'vitest';
import { euclideanNorm } from '../../src/common/arrays.js';
import { times } from './dense.js';

/** Checks A z = lambda z, for a conjugate pair too. */
export function expectEigenpairs(A: Matrix, values, vectors, tolerance) {
  values.forEach(({ real, imaginary }, j) => {
    const partner = vectors[j + Math.sign(imaginary)];
    const residual = times(A, vectors[j]).map(
      (value, i) => value - real * vectors[j][i] + imaginary * partner[i],
    );
    expect(euclideanNorm(residual)).toBeLessThanOrEqual(tolerance * A.norm());
    expect(Math.hypot(...vectors[j], ...(imaginary ? partner : []))).toBeCloseTo(1, 4);
  });
}
