/** Node's side of loading native code. Nothing here is imported statically, so bundlers do not follow it. */

const STANDARD_ERROR = 2;

/** What is used of the optional package `koffi`. The build must work without it. */
interface Koffi {
  load(path: string | null): Library;
}

interface Library {
  func(declaration: string): (...values: number[]) => number;
}

export function loadPackage(name: string): unknown {
  return process.getBuiltinModule('module').createRequire(import.meta.url)(name);
}

/** Kept, because a library is unloaded when its handle is collected. */
const libraries = new Map<string | null, Library>();

/** `null` stands for the process itself. Gives nothing if the library, or the optional `koffi`, is missing. */
export function loadLibrary(path: string | null): Library | undefined {
  try {
    if (!libraries.has(path)) libraries.set(path, (loadPackage('koffi') as Koffi).load(path));
    return libraries.get(path);
  } catch {
    return undefined;
  }
}

/**
 * Runs `calls` with standard error shut. Dawn and Mesa write harmless warnings straight to the file descriptor
 * while they probe, and have no switch for it.
 */
export function silently<Result>(calls: () => Result): Result {
  const libc = process.platform === 'win32' ? undefined : loadLibrary(null);
  if (!libc) return calls();
  const { openSync, closeSync } = process.getBuiltinModule('fs');
  const redirect = libc.func('int dup2(int, int)');
  const saved = libc.func('int dup(int)')(STANDARD_ERROR);
  const sink = openSync('/dev/null', 'w');
  redirect(sink, STANDARD_ERROR);
  try {
    return calls();
  } finally {
    redirect(saved, STANDARD_ERROR);
    closeSync(saved);
    closeSync(sink);
  }
}

/** Runs `calls` with those of `defaults` in the environment that the user has not set. */
export function withEnvironment<Result>(
  defaults: Readonly<Record<string, string>>,
  calls: () => Result,
): Result {
  const unset = Object.keys(defaults).filter((name) => process.env[name] === undefined);
  for (const name of unset) process.env[name] = defaults[name];
  try {
    return calls();
  } finally {
    for (const name of unset) delete process.env[name];
  }
}
