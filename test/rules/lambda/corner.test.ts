import { expect, it } from 'vitest';
import { sumOf } from '../../../src/common/arrays.js';
import { findCorner } from '../../../src/rules/lambda/corner.js';

it('finds the corner of a discrete L-curve, past a small kink', () => {
  const residuals = [100, 30, 10, 9.9, 3, 1, 0.98, 0.96, 0.95, 0.94];
  const solutions = [1, 1.02, 1.03, 1.05, 1.06, 1.07, 4, 20, 200, 1e4];
  expect(findCorner(residuals, solutions)).toBe(5);
  expect(findCorner([3, 2], [1, 1.1])).toBe(1);
});

it('takes the first of two corners, once the norm grows faster there than the residual falls', () => {
  const flat = (length) => [-length, 0.01];
  const moves = [
    flat(3),
    flat(2.9),
    [-1, 3],
    [-1, 3.1],
    flat(0.3),
    flat(0.2),
    [-0.001, 0.3],
    [-0.001, 0.2],
    [-0.001, 5],
  ];
  const [residuals, solutions] = [0, 1].map((axis) =>
    [0, ...moves.map((_, i) => sumOf(moves.slice(0, i + 1).map((move) => move[axis])))].map(Math.exp),
  );
  expect(findCorner(residuals, solutions)).toBe(2);
});
