import { PHILLIPS, SHAW, tabulate } from '../../src/problems/integral-equations.js';

const EXAMPLES = [
  SHAW,
  PHILLIPS,
  { interval: [0, 1], kernel: (s, t) => Math.exp(s * t), solution: (t) => Math.exp(t) * Math.cos(t) },
  {
    interval: [0, 1],
    kernel: (s, t) => Math.min(s, t) * (1 - Math.max(s, t)),
    solution: (t) => t * (1 - t) ** 2,
  },
];

export function simpson(example: number, m: number, n: number) {
  const {
    interval: [from, to],
    kernel,
    solution,
  } = EXAMPLES[example - 1];
  const node = (i: number, count: number) => from + (i * (to - from)) / (count - 1);
  const weights = Float64Array.from(
    { length: n },
    (_, j) => ((j % (n - 1) === 0 ? 1 : j % 2 ? 4 : 2) * (to - from)) / (3 * (n - 1)),
  );
  return {
    weights,
    ...tabulate(
      m,
      n,
      (i, j) => kernel(node(i, m), node(j, n)) * weights[j],
      (j) => solution(node(j, n)),
    ),
  };
}
