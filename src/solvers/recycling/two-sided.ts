/** What BiCG, CGS and BiCGSTAB share: the choice of each attempt, and the watch on a recycled space. */
import type { Backend } from '../../backends/contract.js';
import { byPrecision } from '../../backends/precision.js';
import { dotInto, readScalars } from '../../backends/vector-ops.js';
import type { Vector } from '../../backends/vector.js';
import { scaled } from '../../common/arrays.js';
import { Random } from '../../common/random.js';
import type { Job } from '../../job/job.js';
import type { Outcome, Problem } from '../../job/problem.js';
import type { BoundOperator } from '../../operators/operator.js';
import {
  cycleGoal,
  runCycles,
  SQUARE_SYSTEM_OPTIONS,
  type Cycle,
  type CycleDetails,
  type SquareSystemOptions,
} from '../loops/cycles.js';
import { PRECONDITIONER, solvePreconditioned, type PreconditionerOptions } from '../preconditioning.js';
import type { Solver } from '../solver.js';
import { BiLanczos, type Attempt } from './bi-lanczos.js';
import type { TwoSidedIteration, Workspace } from './iteration.js';
import type { RecycleSpaceBuilder } from './space-builder.js';
import { deflateBothSides, RECYCLE_SPACE, type RecycleSpace } from './space.js';

export interface RecyclingOptions extends SquareSystemOptions, PreconditionerOptions {
  /** A space from an earlier `bicg` solve of a similar system. Setting it up needs the transpose of A. */
  readonly recycle?: RecycleSpace;
}

export interface RecyclingDetails extends CycleDetails {
  /** How many vectors of the recycle space were used: 0 if there was none, or it was dropped. */
  readonly recycled: number;
}

interface TwoSidedMethod {
  readonly recurrence: (work: Workspace) => TwoSidedIteration;
  /** The problem is this operator's, or pairs it with its transpose. */
  readonly A: BoundOperator;
  readonly space?: RecycleSpace;
  readonly builder?: RecycleSpaceBuilder;
}

/** A method that uses a recycle space but does not build one. */
export function recyclingSolver(
  recurrence: TwoSidedMethod['recurrence'],
): Solver<RecyclingOptions, RecyclingDetails> {
  return {
    options: { ...SQUARE_SYSTEM_OPTIONS, recycle: RECYCLE_SPACE, preconditioner: PRECONDITIONER },
    needs: 'square',
    run: (given, options, job) =>
      solvePreconditioned(options, 'square', given, job, (problem) =>
        solveTwoSided(problem, options, job, { recurrence, A: problem.A, space: options.recycle }),
      ),
  };
}

const DROPPED =
  'The recycle space was making things worse, so it was dropped. A may have changed much, or be far from normal.';

export async function solveTwoSided(
  problem: Problem,
  options: SquareSystemOptions,
  job: Job,
  { recurrence, A, space, builder }: TwoSidedMethod,
): Promise<Outcome<RecyclingDetails> & Partial<Pick<RecycleSpace, 'baseline'>>> {
  const { target, maxIterations } = cycleGoal(problem, options, job);
  const process = new BiLanczos(job, A, recurrence, builder);
  const plan = planner(A.columns, job);
  let deflations = space ? await deflateBothSides(space, A, job) : [];
  if (space && deflations.length === 0) job.warn(DROPPED);
  builder?.reset(deflations);
  let baseline = deflations.length > 0 ? space?.baseline : undefined;
  let [steps, attempts] = [0, 0];

  const cycle: Cycle = async (r, x, proceed) => {
    const { share, ...sides } = await plan(r, x);
    const { norm } = sides;
    const goal = Math.max(target * share, deepestFall(job.backend) * norm);
    const recycling = attempts++ === 0 && deflations.length > 0;
    const allowance = recycling && baseline ? allowedSteps(baseline, Math.log10(norm / goal)) : Infinity;
    const before = steps;
    const reached = await process.run({
      ...sides,
      target: goal,
      maxSteps: Math.min(maxIterations - steps, allowance),
      // Without rounding, n steps would be exact. A restart that takes longer than the first run is lost.
      patience: baseline && !recycling ? baseline.steps : 2 * A.columns,
      deflations: recycling ? deflations : [],
      onStep(residualNorm) {
        steps++;
        return proceed(residualNorm / share);
      },
    });
    if (recycling && reached > goal && steps < maxIterations) {
      job.warn(DROPPED);
      [deflations, baseline] = [[], undefined];
      builder?.reset(deflations);
    }
    if (!recycling && reached < norm)
      baseline ??= { steps: steps - before, digits: Math.log10(norm / Math.max(reached, goal)) };
  };
  const { details, ...outcome } = await runCycles(problem, options, job, cycle);
  return { ...outcome, details: details && { ...details, recycled: deflations[0]?.count ?? 0 }, baseline };
}

/** No true residual falls further in one attempt, and the recurrence's squares would soon underflow. */
function deepestFall(backend: Backend): number {
  return byPrecision(backend, 1e-7, 1e-16);
}

/** Step counts move with rounding and with the right-hand side, so a space is given this much more than the baseline. */
const GRACE = 1.25;

function allowedSteps({ steps, digits }: RecycleSpace['baseline'], wantedDigits: number): number {
  return Math.ceil(GRACE * steps * Math.max(1, wantedDigits / digits));
}

/** `share` is the part of the target that is left for the systems of this attempt. */
type Plan = Pick<Attempt, 'starts' | 'solutions' | 'norm'> & { readonly share: number };

/**
 * The first attempt solves a system and its dual together, unless their right-hand sides are at right angles. Any
 * other takes the one with the larger residual, which is also its shadow, or has a random one if that led nowhere.
 */
function planner(n: number, { backend, scope }: Job): (r: Vector, x: Vector) => Promise<Plan> {
  const random = new Random(1);
  let shadow: Vector | undefined;
  let previous = Infinity;
  return async (r, x) => {
    const [residuals, solutions] = [r, x].map((vector) => vector.split(vector.length / n));
    const [first, second = first] = residuals;
    const [a, b, overlap] = await readScalars(backend, 3, (results) => {
      dotInto(backend, first, first, results.at(0));
      dotInto(backend, second, second, results.at(1));
      dotInto(backend, first, second, results.at(2));
    });
    const [isFirst, isStuck] = [previous === Infinity, a + b > previous / 2];
    previous = a + b;
    const areAligned = Math.abs(overlap) > byPrecision(backend, 1e-3, 1e-8) * Math.sqrt(a * b);
    if (second !== first && isFirst && areAligned)
      return { starts: residuals, solutions, norm: Math.sqrt(a + b), share: 1 };

    const side = b > a ? 1 : 0;
    const norm = Math.sqrt(Math.max(a, b));
    if (isStuck) backend.write((shadow ??= scope.vector(n)), scaled(random.normals(n), norm / Math.sqrt(n)));
    const other = isStuck && shadow ? shadow : residuals[side];
    return {
      starts: [other, other].with(side, residuals[side]),
      solutions: [0, 1].map((which) => (which === side ? solutions[side] : undefined)),
      norm,
      share: 1 / Math.sqrt(residuals.length),
    };
  };
}
