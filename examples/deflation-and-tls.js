// Finds the small eigenvalues that stall restarted GMRES, and deflates them. Then fits a line with errors in both axes.
import { diagonalOperator, eigenvaluesNearZero, solve } from 'wellposed';

const A = diagonalOperator([0.001, 0.002, 0.004, ...Array.from({ length: 500 }, (_, i) => 1 + i / 50)]);
const b = new Float64Array(A.rows).fill(1);

const { values } = await eigenvaluesNearZero(A, 3);
console.log(`Nearest zero: ${values.map(({ real }) => real.toFixed(4)).join(', ')}`);

for (const method of ['gmres', 'deflated-gmres']) {
  const { stopReason, iterations } = await solve(A, b, { method, restart: 15, maxIterations: 600 });
  console.log(`${method}: ${stopReason} after ${iterations} steps`);
}

// Points near y = 2 t. Errors in t make least squares understate the slope.
const times = Array.from({ length: 400 }, (_, i) => i / 200 - 1);
const measuredTimes = times.map((t, i) => [t + 0.4 * Math.sin(i * i)]);
const measuredValues = times.map((t, i) => 2 * t + 0.4 * Math.cos(3 * i * i));
for (const method of ['lsqr', 'tls']) {
  const { x } = await solve(measuredTimes, measuredValues, { method });
  console.log(`${method}: slope ${x[0].toFixed(2)}`);
}
