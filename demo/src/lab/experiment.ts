import { applyOperator, openBackend, solve, weightedSvd, type OperatorLike, type Shape } from 'wellposed';
import { addNoise } from 'wellposed/problems';
import { METHODS, PROBLEMS, type LabMethod } from './catalogue.js';
import type { Setup } from './setup.js';

/** What a method gives when it is allowed so many steps. */
export interface Stage {
  readonly step: number;
  readonly error: number;
  readonly residualNorm: number;
  readonly solutionNorm: number;
  readonly lambda: number;
}

export interface Run {
  readonly method: LabMethod;
  readonly stages: readonly Stage[];
  readonly x: Float64Array;
  readonly iterations: number;
}

export interface Picard {
  readonly singularValues: Float64Array;
  /** |u' b| for each. */
  readonly coefficients: readonly number[];
  readonly isExact: boolean;
}

export interface Outcome {
  readonly truth: Float64Array;
  readonly shape: Shape;
  readonly runs: readonly Run[];
  readonly picard: Picard;
  readonly noise: number;
  readonly device: string;
}

const STAGES = 16;
const RITZ_TRIPLETS = 120;
/** Singular values below this share of the largest are lost in float32, and would flatten the plot. */
const LEAST_SHARE = 1e-7;
const MOST_DENSE_UNKNOWNS = 256;

const MODULES = import.meta.glob<{ A: OperatorLike; x: ArrayLike<number> }>('./problems/*.ts');

const norm = (values: Float64Array): number => Math.sqrt(values.reduce((sum, value) => sum + value ** 2, 0));

export async function experiment(setup: Setup, onProgress: (fraction: number) => void): Promise<Outcome> {
  const { problem, methods, backend } = setup;
  const { A, x } = await MODULES[`./problems/${problem}.ts`]();
  const truth = Float64Array.from(x);
  const handle = await openBackend({ backend });
  try {
    const { b, noise } = addNoise(await applyOperator(A, x, { backend }), setup.noise / 100);
    const limits = new Set(
      Array.from({ length: STAGES }, (_, i) => Math.round(PROBLEMS[problem].steps ** (i / (STAGES - 1)))),
    );
    const runs: Run[] = [];
    let [shape, device]: [Shape, string] = [[], ''];
    for (const method of methods) {
      const stages: Stage[] = [];
      // A solver hands out no iterates, so it is run afresh to each limit.
      for (const step of limits) {
        onProgress((runs.length + stages.length / limits.size) / (methods.length + 1));
        const solution = await solve(A, b, {
          ...METHODS[method].options,
          method,
          noise,
          backend,
          maxIterations: step,
        });
        const { residualNorm, lambda, iterations } = solution;
        const error = norm(solution.x.map((value, i) => value - truth[i])) / norm(truth);
        stages.push({ step, error, residualNorm, lambda, solutionNorm: norm(solution.x) });
        if (stages.length === limits.size) runs.push({ method, stages, x: solution.x, iterations });
        [shape, device] = [solution.shape, `${solution.backend}: ${solution.device}`];
      }
    }
    return { truth, shape, runs, noise, device, picard: await picardOf(A, b, truth.length) };
  } finally {
    handle.close();
  }
}

/** A picture is too large for an SVD. Ritz triplets that have not converged are spread over its whole spectrum. */
async function picardOf(A: OperatorLike, b: Float64Array, unknowns: number): Promise<Picard> {
  const isExact = unknowns <= MOST_DENSE_UNKNOWNS;
  const { singularValues, left } = await weightedSvd(
    A,
    isExact ? { backend: 'reference' } : { backend: 'wasm', count: RITZ_TRIPLETS, tolerance: 1 },
  );
  const seen = singularValues.filter((value) => value > LEAST_SHARE * singularValues[0]);
  const coefficients = left
    .slice(0, seen.length)
    .map((u) => Math.abs(u.reduce((sum, value, i) => sum + value * b[i], 0)));
  return { singularValues: seen, coefficients, isExact };
}
