import type { Backend } from './contract.js';

/** A back end outlives its last job by this long, so a loop of solves opens it and compiles its kernels once. */
const IDLE_MILLISECONDS = 2000;
/** One that can give its memory back then keeps only its kernels, and does so for this long. */
const TRIMMED_MILLISECONDS = 600_000;

export interface Lease {
  readonly backend: Backend;
  release(): void;
  /** Keeps later jobs off a back end that has failed. It closes as soon as no job uses it. */
  retire(): void;
}

/** `retire` is for a back end that fails between jobs. */
type Opener = (retire: () => void) => Promise<Backend>;

const entries = new Map<unknown, Entry>();
/** Keys are kept, not back ends: one that fails is closed all the same, and its successor is kept in its place. */
const keptKeys = new Set<readonly unknown[]>();

class Entry {
  readonly #opening: Promise<Backend>;
  #backend: Backend | undefined;
  #users = 0;
  #idleTimer: ReturnType<typeof setTimeout> | undefined;

  constructor(
    private readonly key: unknown,
    open: Opener,
  ) {
    this.#opening = open(() => this.#retire());
  }

  async lease(): Promise<Lease> {
    this.#users++;
    this.scheduleClose();
    this.#backend = await this.#opening.catch((error: unknown) => {
      this.#retire();
      throw error;
    });
    let held = true;
    const release = (): void => {
      if (!held) return;
      held = false;
      this.#users--;
      this.scheduleClose();
    };
    return { backend: this.#backend, release, retire: () => this.#retire() };
  }

  /** Called whenever a reason to stay open comes or goes. */
  scheduleClose(): void {
    clearTimeout(this.#idleTimer);
    if (this.#users > 0) return;
    if (entries.get(this.key) !== this) {
      this.#backend?.dispose();
      this.#backend = undefined;
    } else if (![...keptKeys].flat().includes(this.key)) {
      this.#whenIdleFor(IDLE_MILLISECONDS, () => {
        if (!this.#backend?.trim) return this.#retire();
        this.#backend.trim();
        this.#whenIdleFor(TRIMMED_MILLISECONDS, () => this.#retire());
      });
    }
  }

  #whenIdleFor(milliseconds: number, act: () => void): void {
    this.#idleTimer = setTimeout(act, milliseconds);
    // Node would wait for the timer before exiting. Browsers' timers are plain numbers.
    this.#idleTimer.unref?.();
  }

  #retire(): void {
    if (entries.get(this.key) === this) entries.delete(this.key);
    this.scheduleClose();
  }
}

/** Shares one back end among all who name it by the same `key`. */
export function leaseShared(key: unknown, open: Opener): Promise<Lease> {
  const entry = entries.get(key) ?? new Entry(key, open);
  entries.set(key, entry);
  return entry.lease();
}

/** Keeps whatever is opened under these keys from closing when idle, until the returned function is called. */
export function keepShared(...keys: unknown[]): () => void {
  const reschedule = (): void => keys.forEach((key) => entries.get(key)?.scheduleClose());
  keptKeys.add(keys);
  reschedule();
  return () => {
    if (keptKeys.delete(keys)) reschedule();
  };
}
