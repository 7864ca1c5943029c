// An output appears whole or not at all, and never in place of an input.
import { accessSync, constants, existsSync, linkSync, renameSync, rmSync, statSync } from 'node:fs';
import { writeFile } from 'node:fs/promises';
import { dirname, join, resolve } from 'node:path';
import { FileError, fileError, systemCodeOf, UsageError } from '../failure.js';

const STOP_SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;

export class ExistsError extends FileError {
  constructor(path: string) {
    super(`${path} exists already. Add --force to replace it.`);
  }
}

/** The same for every name of one file, links included. */
export function identityOf(path: string): string {
  try {
    const { dev, ino } = statSync(path, { bigint: true });
    if (ino !== 0n) return `${dev}:${ino}`;
  } catch {
    // It is not there, or cannot be reached. Reading or writing it will say which.
  }
  return resolve(path);
}

export function protectInputs(inputs: Iterable<string>, outputs: readonly string[]): void {
  const taken = new Set(Array.from(inputs, identityOf));
  const clash = outputs.find((output) => taken.has(identityOf(output)));
  if (clash !== undefined)
    throw new UsageError(`${clash} is an input, and inputs are never replaced. Write to another place.`);
}

/** Finds out before the work what would stop its result from being saved. */
export function checkWritable(path: string, force: boolean | undefined): void {
  const folder = dirname(path);
  if (!existsSync(folder))
    throw new FileError(`Cannot write ${path}: there is no folder ${folder}. Create it first.`);
  try {
    accessSync(folder, constants.W_OK);
    const existing = statSync(path, { throwIfNoEntry: false });
    if (existing && !existing.isFile())
      throw new FileError(`Cannot write ${path}: it is not an ordinary file.`);
    if (existing && !force) throw new ExistsError(path);
  } catch (error) {
    throw fileError('write', path, error);
  }
}

/**
 * Signals are caught only while the temporary file exists. At any other time there is nothing to tidy, and their
 * default action ends the process at once, even in the middle of a kernel.
 */
export async function writeWhole(
  path: string,
  content: Uint8Array | string,
  force: boolean | undefined,
): Promise<void> {
  // Random, since processes on several machines may share the folder and a process number.
  const temporary = join(
    dirname(path),
    `.wellposed-${process.pid}-${Math.random().toString(36).slice(2)}.tmp`,
  );
  const writing = new AbortController();
  const stop = (signal: NodeJS.Signals): void => writing.abort(signal);
  for (const signal of STOP_SIGNALS) process.on(signal, stop);
  try {
    await writeFile(temporary, content, { flag: 'wx', signal: writing.signal });
    if (force) renameSync(temporary, path);
    else publishNew(temporary, path);
  } catch (error) {
    throw fileError('write', path, error);
  } finally {
    rmSync(temporary, { force: true });
    // A signal that came during the last steps is heard only on the next turn.
    await new Promise(setImmediate);
    for (const signal of STOP_SIGNALS) process.off(signal, stop);
    if (writing.signal.aborted) process.kill(process.pid, writing.signal.reason as NodeJS.Signals);
  }
}

/** A link, unlike a rename, fails if another process got there first. */
function publishNew(temporary: string, path: string): void {
  try {
    linkSync(temporary, path);
  } catch (error) {
    if (systemCodeOf(error) === 'EEXIST' || existsSync(path)) throw new ExistsError(path);
    // Memory cards and some network shares have no links.
    renameSync(temporary, path);
  }
}
