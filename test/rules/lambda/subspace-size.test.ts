import { SingularValueDecomposition } from 'ml-matrix';
import { expect, it } from 'vitest';
import { euclideanNorm } from '../../../src/common/arrays.js';
import { subspaceSize } from '../../../src/rules/lambda/subspace-size.js';
import { gradedBidiagonal } from '../../support/bidiagonal.js';
import { range } from '../../support/numbers.js';

it.each(range(8))('truncated-gcv cross-validates the truncated SVD of B, on draw %i', (seed) => {
  const { bidiagonal, B, c } = gradedBidiagonal(12, seed);
  const components = new SingularValueDecomposition(B).leftSingularVectors.getRow(0).map((u) => u * c[0]);
  const scores = range(12).map((t) => (t < 3 ? Infinity : euclideanNorm(components.slice(t)) / (12 - t)));
  expect(subspaceSize({ subspace: 'truncated-gcv' }, bidiagonal, 0, true)).toBe(
    scores.indexOf(Math.min(...scores)),
  );
});
