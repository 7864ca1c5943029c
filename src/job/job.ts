import { BACKEND_OPTIONS, withBackend, type BackendOptions, type BackendReport } from '../backends/choice.js';
import type { Backend } from '../backends/contract.js';
import { withScope, type Scope } from '../backends/scope.js';
import { WellposedError } from '../common/errors.js';
import { nextTask } from '../common/next-task.js';
import { anObject, POSITIVE, type OptionTable } from '../common/options.js';
import type { BoundOperator, Product } from '../operators/operator.js';
import { defaultMemoryBudget } from './memory-budget.js';

/** One entry of a run's history, in the data's units. */
export interface Step {
  readonly iteration: number;
  /** ||A x - b||, as the method's recurrences have it. */
  readonly residualNorm: number;
  /** The norm that is penalized, where the method knows it. */
  readonly solutionNorm?: number;
  readonly lambda?: number;
}

export interface Progress extends Step {
  /** The share of the step limit that is used, from 0 to 1. Most runs stop early. */
  readonly fraction: number;
}

export interface JobOptions extends BackendOptions {
  /** Aborting rejects the promise with a `WellposedError` of code `cancelled`, and frees all memory. */
  readonly signal?: AbortSignal;
  /** Called after each step. */
  readonly onProgress?: (progress: Progress) => void;
  /** Bytes for stored vectors; past it, methods recompute or work in tiles. Default 2^30, or less on a small device. */
  readonly memoryBudget?: number;
}

export const JOB_OPTIONS: OptionTable<JobOptions> = {
  ...BACKEND_OPTIONS,
  signal: anObject('an AbortSignal'),
  onProgress: anObject('a function'),
  memoryBudget: POSITIVE,
};

export interface JobReport extends BackendReport {
  readonly history: readonly Step[];
  /** Things to know before trusting the result, in words. */
  readonly warnings: readonly string[];
  /** Products with A or its transpose. */
  readonly products: number;
  readonly seconds: number;
}

/** How long a job may hold the thread before timers and messages, and so a cancel, get their turn. */
const TURN_MILLISECONDS = 20;

/** What a running method has besides its problem: memory, a history, and a way to be cancelled. */
export class Job {
  readonly backend: Backend;
  readonly memoryBudget: number;
  readonly history: Step[] = [];
  readonly warnings = new Set<string>();
  products = 0;
  /** Methods see data of about unit size. This takes their norms back to the user's units. */
  unit = 1;
  #turnStart = performance.now();

  constructor(
    public scope: Scope,
    private readonly options: JobOptions,
  ) {
    this.backend = scope.backend;
    this.memoryBudget = options.memoryBudget ?? defaultMemoryBudget(this.backend);
  }

  /** Adds a step, in the method's own units, to the history. `limit` is the most iterations there can be. */
  async record(step: Step, limit: number): Promise<void> {
    const entry = { ...step, residualNorm: step.residualNorm * this.unit };
    if (entry.solutionNorm !== undefined) entry.solutionNorm *= this.unit;
    this.history.push(entry);
    this.options.onProgress?.({ ...entry, fraction: Math.min(1, step.iteration / limit) });
    await this.checkpoint();
  }

  /** Runs one stage of a method. What the stage allocates from `scope` is freed when it ends. */
  async stage<Result>(work: () => Promise<Result>): Promise<Result> {
    const outer = this.scope;
    try {
      return await withScope(this.backend, (scope) => {
        this.scope = scope;
        return work();
      });
    } finally {
      this.scope = outer;
    }
  }

  warn(message: string): void {
    this.warnings.add(message);
  }

  /** Throws if the job was cancelled. Recorded steps and watched products call it. */
  async checkpoint(): Promise<void> {
    const { signal, onProgress } = this.options;
    if ((signal ?? onProgress) && performance.now() - this.#turnStart > TURN_MILLISECONDS) {
      await nextTask();
      this.#turnStart = performance.now();
    }
    if (signal?.aborted)
      throw new WellposedError('cancelled', 'The job was cancelled.', { cause: signal.reason });
  }

  /** The same operator, with its products counted and open to cancelling. */
  watch(A: BoundOperator): BoundOperator {
    const watched =
      (product: Product): Product =>
      async (input, output) => {
        await this.checkpoint();
        this.products++;
        await product(input, output);
      };
    return { ...A, apply: watched(A.apply), adjoint: watched(A.adjoint) };
  }
}

/**
 * Chooses a back end for a job of this `size`, runs `work` there, and frees all that it allocated. `work` may run
 * again on another.
 */
export async function runJob<Result extends object>(
  options: JobOptions,
  work: (job: Job) => Promise<Result>,
  size?: number,
): Promise<Result & JobReport> {
  const start = performance.now();
  const run = (backend: Backend, report: BackendReport): Promise<Result & JobReport> =>
    withScope(backend, async (scope) => {
      const job = new Job(scope, options);
      await job.checkpoint();
      const result = await work(job);
      const { history, products, warnings } = job;
      const seconds = (performance.now() - start) / 1000;
      return { ...result, ...report, history, products, warnings: [...warnings], seconds };
    });
  return withBackend(options, run, size);
}
