import { expect, it } from 'vitest';
import { findCorner } from '../../../src/rules/lambda/corner.js';

it('finds the corner of a discrete L-curve, past a small kink', () => {
  const residuals = [100, 30, 10, 9.9, 3, 1, 0.98, 0.96, 0.95, 0.94];
  const solutions = [1, 1.02, 1.03, 1.05, 1.06, 1.07, 4, 20, 200, 1e4];
  expect(findCorner(residuals, solutions)).toBe(5);
  expect(findCorner([3, 2], [1, 1.1])).toBe(1);
});
