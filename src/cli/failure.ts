import { getSystemErrorMap } from 'node:util';
import { WellposedError } from '../common/errors.js';

export const EXIT = { done: 0, failed: 1, usage: 2 } as const;

/** The command line itself is wrong, whatever the files hold. */
export class UsageError extends Error {}

/** A file could not be read or written. */
export class FileError extends Error {
  readonly code = 'file-system';
}

export function systemCodeOf(error: unknown): string | undefined {
  return error instanceof Error && 'syscall' in error ? (error as NodeJS.ErrnoException).code : undefined;
}

/** Words a system error as "Cannot read a.png: no such file or directory." Other errors pass unchanged. */
export function fileError(action: string, path: string, error: unknown): unknown {
  if (systemCodeOf(error) === undefined) return error;
  const [, reason] = getSystemErrorMap().get((error as NodeJS.ErrnoException).errno ?? 0) ?? [];
  return new FileError(`Cannot ${action} ${path}: ${reason ?? systemCodeOf(error)}.`, { cause: error });
}

/** Says which file an error of the library or of usage is about. */
export function about(path: string, error: unknown): unknown {
  if (!(error instanceof Error) || error.message.startsWith(`${path}: `)) return error;
  const message = `${path}: ${error.message}`;
  if (error instanceof WellposedError) return new WellposedError(error.code, message, { cause: error });
  return error instanceof UsageError ? new UsageError(message, { cause: error }) : error;
}

export function concerning<Result>(path: string, work: () => Result): Result {
  try {
    return work();
  } catch (error) {
    throw about(path, error);
  }
}

/** The library's refusal of something that was typed is bad usage. */
export function asUsage<Result>(check: () => Result): Result {
  try {
    return check();
  } catch (error) {
    throw error instanceof WellposedError ? new UsageError(error.message, { cause: error }) : error;
  }
}

/** Only a fault of our own shows its stack. */
export function explain(error: unknown): { code: string; message: string } {
  if (error instanceof WellposedError || error instanceof FileError)
    return { code: error.code, message: error.message };
  if (error instanceof UsageError) return { code: 'usage', message: error.message };
  if (
    error instanceof RangeError &&
    /allocation failed|invalid (typed array|array buffer) length/i.test(error.message)
  ) {
    return {
      code: 'out-of-memory',
      message: 'There is not enough memory. Close other programs, or crop the input.',
    };
  }
  const trace = error instanceof Error ? error.stack : String(error);
  return { code: 'internal', message: `This is a fault in wellposed. Please report it.\n${trace}` };
}
