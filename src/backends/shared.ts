import type { Backend } from './contract.js';

/** A back end outlives its last job by this long, so a loop of solves opens it and compiles its kernels once. */
const IDLE_MILLISECONDS = 2000;

export interface Lease {
  readonly backend: Backend;
  release(): void;
  /** Keeps later jobs off a back end that has failed. */
  retire(): void;
}

interface Entry {
  readonly opening: Promise<Backend>;
  users: number;
  idleTimer?: ReturnType<typeof setTimeout>;
}

const entries = new Map<unknown, Entry>();

/** Shares one back end among all who name it by the same `key`. */
export async function leaseShared(key: unknown, open: () => Promise<Backend>): Promise<Lease> {
  const entry = entries.get(key) ?? { opening: open(), users: 0 };
  entries.set(key, entry);
  entry.users++;
  clearTimeout(entry.idleTimer);

  const retire = (): void => {
    if (entries.get(key) === entry) entries.delete(key);
  };
  const backend = await entry.opening.catch((error: unknown) => {
    retire();
    throw error;
  });
  const close = (): void => {
    retire();
    backend.dispose();
  };
  let held = true;
  const release = (): void => {
    if (!held) return;
    held = false;
    if (--entry.users > 0) return;
    if (entries.get(key) !== entry) return close();
    entry.idleTimer = setTimeout(close, IDLE_MILLISECONDS);
    // Node would wait for the timer before exiting. Browsers' timers are plain numbers.
    entry.idleTimer.unref?.();
  };
  return { backend, release, retire };
}
