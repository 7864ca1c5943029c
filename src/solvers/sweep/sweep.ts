import { fill } from '../../backends/vector-ops.js';
import type { Vector } from '../../backends/vector.js';
import {
  BOOLEAN,
  checkValue,
  COUNT,
  NON_NEGATIVE,
  POSITIVE,
  VECTOR,
  type OptionTable,
} from '../../common/options.js';
import { JOB_OPTIONS, type Job, type JobOptions } from '../../job/job.js';
import type { StopReason } from '../../job/problem.js';
import { Recycler, type Systems } from './recycler.js';
import { ShiftedMinres, type Pencil, type SystemReport } from './shifted-minres.js';

/** The options of a sweep. Its history and its progress have one step for each system. */
export interface SweepOptions extends JobOptions {
  /** Default true. Without it, each system is solved from nothing. */
  readonly recycle?: boolean;
  /** On each system's true residual, relative to its right-hand side. Default 1e-6. */
  readonly tolerance?: number;
  /** For each system. Default 5000. */
  readonly maxIterations?: number;
}

export const SWEEP_OPTIONS: OptionTable<SweepOptions> = {
  ...JOB_OPTIONS,
  recycle: BOOLEAN,
  tolerance: POSITIVE,
  maxIterations: COUNT,
};

/** Solves a pencil for a list of shifts. Called again after E has changed, it starts from what it has learnt. */
export class ShiftSweep {
  /** In the order in which the shifts were given. */
  readonly solutions: readonly Vector[];
  readonly #order: number[];
  readonly #systems: Systems;
  #mayStartRecycling: boolean;
  #recycler: Recycler | undefined;

  constructor(
    private readonly job: Job,
    pencil: Pencil,
    gammas: readonly number[],
    { recycle = true, tolerance = 1e-6, maxIterations = 5000 }: SweepOptions,
  ) {
    this.solutions = gammas.map(() => job.scope.vector(pencil.b.length));
    this.#order = [...gammas.keys()].sort((i, j) => gammas[i] - gammas[j]);
    this.#mayStartRecycling = recycle && gammas.length > 1;
    this.#systems = {
      pencil,
      minres: new ShiftedMinres(job, pencil, { tolerance, maxIterations }),
      gammas: this.#order.map((index) => gammas[index]),
      solutions: this.#order.map((index) => this.solutions[index]),
    };
  }

  /** Takes the shifts from the smallest up, and returns what `describe` makes of each, in their given order. */
  async solveAll<Result>(
    describe: (index: number, report: SystemReport) => Promise<Result>,
  ): Promise<Result[]> {
    const results: Result[] = [];
    await this.#recycler?.renew();
    for (const [rank, index] of this.#order.entries()) {
      const report = await (this.#recycler?.solve(rank) ?? this.#solveAfresh(rank));
      results[index] = await describe(index, report);
      if (this.#mayStartRecycling)
        this.#recycler = await Recycler.start(this.job, this.#systems, report.iterations);
      this.#mayStartRecycling = false;
      if (this.#recycler?.didHarm) {
        this.job.warn(
          'Recycling was making things worse, so it was dropped. The systems may be too ill-conditioned for this back end.',
        );
        this.#recycler = undefined;
      }
    }
    return results;
  }

  #solveAfresh(rank: number): Promise<SystemReport> {
    const { minres, gammas, solutions } = this.#systems;
    minres.gamma = gammas[rank];
    fill(this.job.backend, solutions[rank], 0);
    return minres.solve(solutions[rank]);
  }
}

/** A checked copy of a list of shifts or of lambdas. */
export function checkParameters(name: string, values: ArrayLike<number>, least: number): number[] {
  const accepts = (value: unknown): boolean => VECTOR.accepts(value) && values.length >= least;
  checkValue(`The list of ${name}s`, values, {
    ...VECTOR,
    expected: `an array of ${least} or more numbers`,
    accepts,
  });
  const list = Array.from(values);
  for (const value of list) checkValue(`A ${name}`, value, NON_NEGATIVE);
  return list;
}

const REMEDIES: Partial<Record<StopReason, string>> = {
  'max-iterations': 'the step limit came before the tolerance. Raise maxIterations.',
  stalled: 'the residual stopped falling above the tolerance. Raise that, or use the reference back end.',
};

/** The stop reason of a whole sweep, with a warning that names the systems that fell short. */
export function judgeSweep(
  name: string,
  parameters: readonly number[],
  reports: readonly SystemReport[],
  job: Job,
): StopReason {
  for (const [reason, remedy] of Object.entries(REMEDIES)) {
    const short = parameters.filter((_, i) => reports[i].stopReason === reason);
    if (short.length > 0)
      job.warn(`For ${name} ${short.map((value) => value.toPrecision(3)).join(', ')}, ${remedy}`);
  }
  return reports.find(({ stopReason }) => stopReason !== 'converged')?.stopReason ?? 'converged';
}
