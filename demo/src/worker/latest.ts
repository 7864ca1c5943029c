/** A hurried preview may still finish, or a slider that never rests would never show anything. */
const GRACE_MILLISECONDS = 300;

export interface Turn {
  /** Aborted as soon as there is newer work. */
  readonly signal: AbortSignal;
  /** Aborted too, but not within the turn's first moments. */
  readonly patientSignal: AbortSignal;
}

/** Runs work one piece at a time. New work cancels what is running, and what is waiting is skipped. */
export class LatestOnly {
  #controller = new AbortController();
  #queue: Promise<unknown> = Promise.resolve();

  cancel(): void {
    this.#controller.abort();
  }

  /** Settles when the work given so far has ended. */
  get idle(): Promise<unknown> {
    return this.#queue;
  }

  run(work: (turn: Turn) => Promise<void>): Promise<void> {
    this.cancel();
    this.#controller = new AbortController();
    const { signal } = this.#controller;
    const done = this.#queue.then(async () => {
      if (signal.aborted) return;
      const patient = new AbortController();
      const deadline = performance.now() + GRACE_MILLISECONDS;
      signal.addEventListener('abort', () => setTimeout(() => patient.abort(), deadline - performance.now()));
      await work({ signal, patientSignal: patient.signal }).catch((error: unknown) => {
        if (!signal.aborted) throw error;
      });
    });
    this.#queue = done.catch(() => undefined);
    return done;
  }
}
