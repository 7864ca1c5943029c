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
import type { PictureMethod } from '../method.js';
import { planCrop, planExtension } from '../optics/scene.js';

export interface StepLimit {
  readonly maxIterations?: number;
}

/** A method of `solve` as one of `deblur`: it starts from the blurred picture, and is told the noise. */
export function solverMethod<Options>(
  name: string,
  solver: Solver<Options, unknown>,
): PictureMethod<Options & StepLimit> {
  return {
    options: { ...solver.options, maxIterations: COUNT } as PictureMethod<Options & StepLimit>['options'],
    // An unknown border makes the operator wider than it is tall.
    boundary: solver.needs ? 'reflect' : 'unknown',
    vectors: 32,
    prepare({ optics }, options, scope) {
      const blur = optics.blur.bind(scope);
      const [extension, crop] = [planExtension(optics, scope), planCrop(optics, scope)];
      return async ({ data, mask, measurement, strength }, job) => {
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
        const outcome = await runSolver(name, solver, problem, options, job);
        const frame = job.scope.vector(blur.rows);
        crop.apply(outcome.x, frame);
        return { ...outcome, x: frame };
      };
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
