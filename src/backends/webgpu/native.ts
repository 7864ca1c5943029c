// Node's side of loading native code. Nothing here is imported statically, so bundlers do not follow it.
import { nodeRequire } from '../../common/node.js';

const STANDARD_ERROR = 2;

/** What is used of the optional package `koffi`. The build must work without it. */
interface Koffi {
  load(path: string | null): Library;
}

interface Library {
  func(declaration: string): (...values: (number | string)[]) => number;
}

/** Kept, because a library is unloaded when its handle is collected. */
const libraries = new Map<string | null, Library>();

/** `null` stands for the process itself. Gives nothing if the library, or `koffi`, is missing. */
export function loadLibrary(path: string | null): Library | undefined {
  try {
    if (!libraries.has(path)) libraries.set(path, (nodeRequire()('koffi') as Koffi).load(path));
    return libraries.get(path);
  } catch {
    return undefined;
  }
}

/** Linux only. On macOS, replacing a descriptor drops its kqueue events, which would stall output in flight. */
function loadLibc(): Library | undefined {
  return process.platform === 'linux' ? loadLibrary(null) : undefined;
}

function onMainThread(): boolean {
  return process.getBuiltinModule('worker_threads').isMainThread;
}

/**
 * Runs `calls` with standard error shut. Dawn and Mesa write harmless warnings straight to the file descriptor
 * while they probe, and have no switch for it. Workers leave it open: two at once could shut it for good.
 */
export function silently<Result>(calls: () => Result): Result {
  const libc = onMainThread() && loadLibc();
  if (!libc) return calls();
  const { openSync, closeSync } = process.getBuiltinModule('fs');
  const redirect = libc.func('int dup2(int, int)');
  const saved = libc.func('int dup(int)')(STANDARD_ERROR);
  if (saved < 0) return calls();
  try {
    const sink = openSync('/dev/null', 'w');
    redirect(sink, STANDARD_ERROR);
    closeSync(sink);
  } catch {
    // A sandbox or a limit on open files forbids it, so the warnings show.
  }
  try {
    return calls();
  } finally {
    redirect(saved, STANDARD_ERROR);
    closeSync(saved);
  }
}

/** Runs `calls` with those of `defaults` in the environment that the user has not set. */
export function withEnvironment<Result>(
  defaults: Readonly<Record<string, string>>,
  calls: () => Result,
): Result {
  const unset = Object.keys(defaults).filter((name) => process.env[name] === undefined);
  for (const name of unset) setVariable(name, defaults[name]);
  try {
    return calls();
  } finally {
    for (const name of unset) setVariable(name, undefined);
  }
}

/** A worker's `process.env` is a copy, which drivers do not see. */
function setVariable(name: string, value: string | undefined): void {
  if (onMainThread()) {
    if (value === undefined) delete process.env[name];
    else process.env[name] = value;
  } else if (value === undefined) loadLibc()?.func('int unsetenv(const char *)')(name);
  else loadLibc()?.func('int setenv(const char *, const char *, int)')(name, value, 1);
}
