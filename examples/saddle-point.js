// The flow of least energy through a grid of pipes, from a source in one corner to a sink in the opposite one.
import { derivativeOperator, diagonalOperator, solveSaddlePoint } from 'wellposed';

const n = 24;
// A row for each pipe and a column for each junction, so that A' u is what flows into each junction.
const A = derivativeOperator([n, n]);
const W = diagonalOperator(new Float64Array(A.rows).fill(1));
const r = new Float64Array(n * n);
[r[0], r[n * n - 1]] = [-1, 1];

// The least nonzero singular value of A is above 3 / n, so that of M^-1/2 A is above 0.7 times as much.
const options = { augmentation: (n / 3) ** 2, singularValueBound: 0.7 * (3 / n) };
const { p, stopReason, lowerBounds, upperBounds } = await solveSaddlePoint({ W, A, r }, options);

lowerBounds.forEach((lower, step) => {
  console.log(
    `Error after ${step} steps: ${lower.toExponential(1)} to ${upperBounds[step].toExponential(1)}`,
  );
});
console.log(`${stopReason}; the pressure drop is ${(p[0] - p[n * n - 1]).toFixed(3)}`);
