import fc from 'fast-check';
import { Matrix } from 'ml-matrix';
import { describe, it } from 'vitest';
import { eigensystem } from '../../src/dense/eigen.js';
import { expectEigenpairs } from '../support/eigenpairs.js';

describe('the small eigensolver', () => {
  it('ends, and is accurate, on sparse patterns', () => {
    const entry = fc.constantFrom(0, 0, 0, 1, 1, -1);
    const square = fc
      .integer({ min: 1, max: 7 })
      .chain((n) =>
        fc.array(fc.array(entry, { minLength: n, maxLength: n }), { minLength: n, maxLength: n }),
      );
    const property = fc.property(square, (rows) => {
      const { values, vectors } = eigensystem(new Matrix(rows));
      expectEigenpairs(new Matrix(rows), values, vectors.transpose().to2DArray(), 1e-13);
    });
    // ml-matrix alone never returns from the first of these.
    // prettier-ignore
    const examples = [
      [[[0, 0, 0, 0, 0], [0, 0, 0, 0, 1], [0, 0, 0, 1, 0], [1, 1, 0, 0, 1], [1, 0, 1, 0, 1]]],
      [[[0, -1, -1], [1, 0, 0], [1, 0, 0]]],
    ];
    fc.assert(property, { seed: 1, numRuns: 300, examples });
  });
});
