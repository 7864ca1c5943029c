import { checkOptions, checkValue, anObject, COUNT, type OptionKind } from '../common/options.js';
import { WellposedError } from '../common/errors.js';
import { denseOperator } from './dense.js';
import type { Operator } from './operator.js';

export interface NystromOptions {
  /** The interval of s, on which the data is given. Default [-1, 1]. */
  readonly dataInterval?: readonly [number, number];
  /** The interval of t, over which the integral runs. Default [-1, 1]. */
  readonly solutionInterval?: readonly [number, number];
}

export interface NystromRule {
  readonly A: Operator;
  /** The values of s at which b must be sampled, falling. */
  readonly dataNodes: Float64Array;
  /** The values of t at which x gives the solution, falling. */
  readonly solutionNodes: Float64Array;
}

const INTERVAL: OptionKind = {
  type: 'vector',
  expected: 'two finite numbers, the lower first',
  accepts: (value) =>
    Array.isArray(value) && value.length === 2 && value.every(Number.isFinite) && value[0] < value[1],
};
const MOST_NODES = 2 ** 14;

/**
 * Discretizes b(s) = integral of kernel(s, t) x(t) dt at n Chebyshev nodes. There the basis of the method
 * `chebyshev` is the Chebyshev polynomials themselves.
 */
export function nystromOperator(
  kernel: (s: number, t: number) => number,
  n: number,
  options: NystromOptions = {},
): NystromRule {
  checkValue('The kernel', kernel, anObject('a function of s and t'));
  checkValue('The number of nodes', n, COUNT);
  checkOptions('nystromOperator', options, { dataInterval: INTERVAL, solutionInterval: INTERVAL });
  if (n > MOST_NODES)
    throw new WellposedError('too-large', `The rule takes at most ${MOST_NODES} nodes, not ${n}.`);
  const { dataInterval = [-1, 1], solutionInterval = [-1, 1] } = options;
  const angles = new Float64Array(n).map((_, i) => ((i + 0.5) * Math.PI) / n);
  const [dataNodes, solutionNodes] = [dataInterval, solutionInterval].map(([from, to]) =>
    angles.map((angle) => from + ((to - from) * (1 + Math.cos(angle))) / 2),
  );
  const weights = angles.map(
    (angle) => ((solutionInterval[1] - solutionInterval[0]) * Math.PI * Math.sin(angle)) / (2 * n),
  );
  const data = new Float64Array(n * n);
  dataNodes.forEach((s, i) =>
    data.set(
      solutionNodes.map((t, j) => weights[j] * kernel(s, t)),
      i * n,
    ),
  );
  return { A: denseOperator({ data, shape: [n, n] }), dataNodes, solutionNodes };
}
