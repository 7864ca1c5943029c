/** What went wrong, for programs. The message says the same for people, with the remedy. */
export type ErrorCode =
  /** An argument or option has a value that cannot be used. */
  | 'invalid-input'
  /** Two arrays or operators do not fit together. */
  | 'shape-mismatch'
  /** The method cannot take this operator: it is not square, say, or not symmetric. */
  | 'unsuitable-operator'
  /** Float32 cannot do this job. The `reference` back end can. */
  | 'needs-float64'
  /** The job is past a stated limit. Nothing was allocated. */
  | 'too-large'
  /** A file is damaged, or of a kind that is not read. */
  | 'bad-file'
  | 'backend-unavailable'
  /** The device was lost, a worker died, or WebGPU rejected a command. */
  | 'backend-failed'
  | 'out-of-memory'
  /** The computation overflowed, or an operator returned NaN. */
  | 'not-finite'
  | 'cancelled';

/** The class of every error that the library raises on purpose. */
export class WellposedError extends Error {
  override readonly name = 'WellposedError';
  readonly code: ErrorCode;

  constructor(code: ErrorCode, message: string, options?: ErrorOptions) {
    super(message, options);
    this.code = code;
  }
}

export function hasCode(error: unknown, ...codes: ErrorCode[]): error is WellposedError {
  return error instanceof WellposedError && codes.includes(error.code);
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** For conditions that only a fault in this library can break. */
export function invariant(condition: boolean, message: string): asserts condition {
  if (!condition) throw new Error(`Internal error in wellposed: ${message}. Please report it.`);
}

/** Throws for bad input. The message names the cause and the remedy. */
export function refuse(message: string, cause?: unknown): never {
  throw new WellposedError('invalid-input', message, cause === undefined ? undefined : { cause });
}
