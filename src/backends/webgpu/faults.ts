import { messageOf, WellposedError } from '../../common/errors.js';

/** Innermost first. Running out of memory causes validation errors too, and is the one to report. */
const FILTERS = ['out-of-memory', 'internal', 'validation'] as const;

export function outOfMemory(cause: string): WellposedError {
  return new WellposedError(
    'out-of-memory',
    `The GPU has too little memory for this job: ${cause}. Use the wasm back end, or a smaller problem.`,
  );
}

function failed(cause: string): WellposedError {
  return new WellposedError(
    'backend-failed',
    `WebGPU failed: ${cause}. Try again, or use the wasm back end.`,
  );
}

function firstSentence(message: string): string {
  return message.split('\n')[0].replace(/\.$/, '');
}

/**
 * WebGPU reports errors late and carries on with stale numbers. This class collects them. A bad command voids
 * its whole submit, whichever solves had work in it, so the first failure is final for the back end.
 */
export class Faults {
  #failure: WellposedError | undefined;
  #verdict = Promise.resolve();

  constructor(private readonly device: GPUDevice) {}

  /** For a device of our own. A caller's device may have errors that are not ours, and would hold on to us. */
  listen(): void {
    this.device.addEventListener('uncapturederror', ({ error }) => this.fail(error.message));
    void this.device.lost.then(({ message }) => this.fail(`the device was lost (${firstSentence(message)})`));
  }

  fail(cause: string): void {
    this.#failure ??= failed(firstSentence(cause));
  }

  /** Runs WebGPU calls inside error scopes. None stays open, since the device may be shared. */
  watch<Result>(calls: () => Result): Result {
    for (const filter of FILTERS.toReversed()) this.device.pushErrorScope(filter);
    try {
      return calls();
    } finally {
      const reports = Promise.allSettled(FILTERS.map(() => this.device.popErrorScope()));
      this.#verdict = this.#verdict.then(async () => this.#record(await reports));
    }
  }

  /** Throws if a failure is known. */
  check(): void {
    if (this.#failure) throw this.#failure;
  }

  /** Waits for a read-back, and throws if anything went wrong before it. */
  async confirm<Result>(reading: Promise<Result>): Promise<Result> {
    const [read] = await Promise.allSettled([reading, this.#verdict]);
    if (read.status === 'rejected')
      this.fail(`the device was lost (${firstSentence(messageOf(read.reason))})`);
    this.check();
    return reading;
  }

  #record(reports: PromiseSettledResult<GPUError | null>[]): void {
    reports.forEach((report, index) => {
      if (report.status === 'rejected') this.fail(messageOf(report.reason));
      else if (!report.value) return;
      else if (FILTERS[index] !== 'out-of-memory') this.fail(report.value.message);
      else this.#failure ??= outOfMemory(firstSentence(report.value.message));
    });
  }
}
