import { applyOperator, blurOperator, type OperatorLike } from 'wellposed';
import { addNoise, sheppLogan } from 'wellposed/problems';
import { Random } from '../../src/common/random.js';
import { toOperator } from '../../src/operators/operator-like.js';
import { analyse } from '../../src/analysis/analyse.js';
import { bidiagonalize } from '../../src/job/bidiagonalize.js';
import { iterate } from '../../src/solvers/loops/iterate.js';
import { lsqrRecurrence } from '../../src/solvers/methods/lsqr.js';
import { expectWithin, range, relativeError } from '../support/numbers.js';

export const wasm = { backend: 'wasm', threads: 1 } as const;
export const reference = { backend: 'reference' } as const;

/** One after another, so that no more than one solve holds memory. */
export async function overSeeds<Result>(
  count: number,
  run: (seed: number) => Promise<Result>,
): Promise<Result[]> {
  const results: Result[] = [];
  for (const seed of range(count)) results.push(await run(seed));
  return results;
}

export function expectNear(value: number, expected: number, share: number): void {
  expectWithin(value, expected * (1 - share), expected * (1 + share));
}

/** Noise of a given standard deviation, whose norm is left to chance. */
export function withNoise(b: ArrayLike<number>, deviation: number, seed: number): Float64Array {
  return new Random(seed).normals(b.length).map((value, i) => b[i] + deviation * value);
}

/** The relative errors of the first LSQR iterates. */
export async function lsqrErrors(
  A: OperatorLike,
  b,
  x,
  maxIterations: number,
  options = {},
): Promise<number[]> {
  const errors: number[] = [];
  await analyse(toOperator(A), b, wasm, async (problem, job) => {
    const observe = async (iterate) => {
      errors.push(
        relativeError(
          (await job.backend.read(iterate)).map((value) => value * job.unit),
          x,
        ),
      );
    };
    const started = await bidiagonalize({ ...problem, maxIterations }, options, job);
    return iterate(started, lsqrRecurrence, { looksBack: false, observe, judge: () => undefined }, 0, job);
  });
  return errors;
}

/** The phantom under a sampled Gaussian that is cut at 4 sigma, with a zero boundary. */
export async function blurredPhantom(n: number, sigma: number) {
  const side = 8 * sigma + 1;
  const tap = (i: number) => Math.exp(-((i - 4 * sigma) ** 2) / (2 * sigma ** 2));
  const psf = {
    data: range(side * side).map((i) => tap(i % side) * tap(Math.floor(i / side))),
    shape: [side, side],
  };
  const [A, x] = [blurOperator([n, n], psf, { boundary: 'zero' }), sheppLogan(n).data];
  return { A, x, b: await applyOperator(A, x, wasm) };
}

export function noisy(problem: { b: Float64Array }, level: number, seed = 0) {
  return addNoise(problem.b, level, seed);
}
