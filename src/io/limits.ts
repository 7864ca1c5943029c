import { formatShape, sizeOf, type Shape } from '../common/arrays.js';
import { hasCode, WellposedError } from '../common/errors.js';

const MAX_PLANE_PIXELS = 2 ** 28;
const MAX_SAMPLES = 2 ** 30;
const MAX_SPARSE_SIDE = 2 ** 27;
const MAX_AXES = 8;
/** Of a file, and of what it decodes to. */
export const MAX_BYTES = 2 ** 31 - 1;
/** JavaScript engines stop at about this length of string. */
export const MAX_TEXT_BYTES = 500 * 2 ** 20;

export function badFile(message: string, cause?: unknown): WellposedError {
  return new WellposedError('bad-file', message, { cause });
}

export function damaged(detail: string, cause?: unknown): WellposedError {
  return badFile(`The file is damaged: ${detail}. Copy or export it again.`, cause);
}

export function truncated(): WellposedError {
  return badFile('The file is truncated: it holds less than its header says. Copy or export it again.');
}

/** For metadata, whose damage must not keep the picture from being read. */
export function unlessDamaged<Result>(read: () => Result): Result | undefined {
  try {
    return read();
  } catch (error) {
    if (hasCode(error, 'bad-file')) return undefined;
    throw error;
  }
}

export function tooLarge(amount: string, limit: string): WellposedError {
  return new WellposedError(
    'too-large',
    `The file is too large: it declares ${amount}, and the limit is ${limit}. Crop it, or split it into parts.`,
  );
}

function checkLengths(shape: Shape): void {
  if (shape.includes(0)) throw badFile(`The file holds no values: its shape is ${formatShape(shape)}.`);
  if (!shape.every((length) => Number.isInteger(length) && length > 0)) {
    throw damaged(`it gives its shape as ${formatShape(shape)}`);
  }
}

/** Every decoder passes the shape that a header claims through here before it allocates. */
export function checkDeclaredShape(shape: Shape, bytesPerSample: number): void {
  if (shape.length > MAX_AXES) throw tooLarge(`${shape.length} axes`, `${MAX_AXES}`);
  checkLengths(shape);
  const limit = Math.min(MAX_SAMPLES, Math.floor(MAX_BYTES / bytesPerSample));
  if (sizeOf(shape) > limit) throw tooLarge(`${formatShape(shape)} values`, `${limit} of this type`);
}

export function checkDeclaredPlane(height: number, width: number): void {
  checkLengths([height, width]);
  if (height * width > MAX_PLANE_PIXELS) {
    throw tooLarge(`${width} x ${height} pixels`, `${Math.floor(MAX_PLANE_PIXELS / 1e6)} megapixels`);
  }
}

export function checkDeclaredSparse(rows: number, columns: number): void {
  checkLengths([rows, columns]);
  if (Math.max(rows, columns) > MAX_SPARSE_SIDE) {
    throw tooLarge(`a ${rows} x ${columns} matrix`, `${MAX_SPARSE_SIDE} rows and columns`);
  }
}

export function complexNumbers(): WellposedError {
  return badFile(
    'The array is complex, and only real numbers are read. Write a complex system as [Re A, -Im A; Im A, Re A] with [Re b; Im b].',
  );
}
