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

function lost(message: string): string {
  return `the device was lost (${firstSentence(message)})`;
}

/** One for each device, since a caller's may outlive many back ends and would hold on to them all. */
const losses = new WeakMap<GPUDevice, { cause?: string; onLost?: () => void }>();

/** Throws if the device is known to be lost, which spares a job from compiling its kernels to find out. */
export function watchForLoss(device: GPUDevice, onLost?: () => void): void {
  const loss = losses.get(device) ?? {};
  if (loss.cause) throw failed(loss.cause);
  loss.onLost = onLost;
  if (losses.has(device)) return;
  losses.set(device, loss);
  void device.lost.then(({ message }) => {
    loss.cause = lost(message);
    loss.onLost?.();
  });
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
    void this.device.lost.then(({ message }) => this.fail(lost(message)));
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
    if (read.status === 'rejected') this.fail(lost(messageOf(read.reason)));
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
