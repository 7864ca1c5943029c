import type { Scope } from '../../backends/scope.js';
import { multiplyElements, readDot, readNorm } from '../../backends/vector-ops.js';
import type { Vector } from '../../backends/vector.js';
import { euclideanNorm } from '../../common/arrays.js';
import { COUNT } from '../../common/options.js';
import { compose } from '../../operators/algebra.js';
import { Operator, symmetricProducts } from '../../operators/operator.js';
import { runSolver } from '../../solvers/run-solver.js';
import type { Solver } from '../../solvers/solver.js';
import type { Measurement } from '../measure/measure.js';
import type { Observation, PictureMethod } from '../method.js';
import { planCrop, planExtension } from '../optics/scene.js';

export interface StepLimit {
  readonly maxIterations?: number;
}

/**
 * A method of `solve` as one of `deblur`: it starts from the blurred picture, and is told the noise. If it chooses a
 * lambda and cannot be given one, `withLambda` is a method that solves the same problem and can.
 */
export function solverMethod<Options>(
  name: string,
  solver: Solver<Options, unknown>,
  withLambda: Pick<Solver<Options, unknown>, 'run'> = solver,
): PictureMethod<Options & StepLimit> {
  return {
    options: { ...solver.options, maxIterations: COUNT } as PictureMethod<Options & StepLimit>['options'],
    // An unknown border makes the operator wider than it is tall.
    boundary: solver.needs ? 'reflect' : 'unknown',
    vectors: 32,
    prepare({ optics }, options, scope) {
      const blur = optics.blur.bind(scope);
      const [extension, crop] = [planExtension(optics, scope), planCrop(optics, scope)];
      return async ({ data, mask, measurement, strength, precedent }, job) => {
        const { backend } = job;
        const guess = job.scope.vector(blur.columns);
        extension.apply(data, guess);
        const operator = mask ? compose(masking(mask, optics.blur), optics.blur) : optics.blur;
        const b = mask ? masked(mask, data, job.scope) : data;
        const fittedShare = mask ? (await readDot(backend, mask, mask)) / mask.length : 1;
        const problem = {
          operator,
          A: mask ? operator.bind(job.scope) : blur,
          b,
          guess,
          dataNorm: await readNorm(backend, b),
          noise: strength * misfit(measurement) * Math.sqrt(fittedShare),
          maxIterations: options.maxIterations,
        };
        const outcome = await runSolver(
          name,
          precedent ? following(precedent, { ...solver, ...withLambda }) : solver,
          problem,
          options,
          job,
        );
        const frame = job.scope.vector(blur.rows);
        crop.apply(outcome.x, frame);
        return { ...outcome, x: frame };
      };
    },
  };
}

/** The solver with the first tile's lambda, or with its number of steps if that is what regularizes. */
export function following<Options>(
  { lambda, iterations, stopReason }: Required<Observation>['precedent'],
  solver: Solver<Options, unknown>,
): Solver<Options, unknown> {
  return {
    ...solver,
    async run(problem, options, job) {
      if (iterations === 0) return { x: job.scope.zeros(problem.A.columns), iterations, stopReason };
      if (lambda) return solver.run(problem, { ...options, lambda, rule: undefined }, job);
      const fixed = { lambda, rule: undefined, stop: 'tolerance', tolerance: 0 };
      const outcome = await solver.run(
        { ...problem, maxIterations: iterations },
        { ...options, ...fixed },
        job,
      );
      return { ...outcome, stopReason };
    },
  };
}

export function misfit({ components }: Measurement): number {
  return euclideanNorm(components.map(({ error }) => error)) / Math.sqrt(components.length);
}

export function masking(mask: Vector, { outputShape }: Operator): Operator {
  return new Operator(outputShape, outputShape, ({ backend }) =>
    symmetricProducts((x, y) => multiplyElements(backend, mask, x, y)),
  );
}

function masked(mask: Vector, data: Vector, scope: Scope): Vector {
  const product = scope.vector(data.length);
  multiplyElements(scope.backend, mask, data, product);
  return product;
}
