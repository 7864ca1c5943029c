import { readFileSync } from 'node:fs';
import { expect } from 'vitest';
import { decodeImage, encodeImage } from 'wellposed/io';
import { sizeOf } from '../../src/common/arrays.js';

export const FIXTURES = new URL('fixtures/', import.meta.url);

export function fixture(name: string): Uint8Array {
  return new Uint8Array(readFileSync(new URL(name, FIXTURES)));
}

/** As in fixtures/make.py. */
export function pattern(shape: readonly number[], { levels = 251, scale = 1, offset = 0 } = {}): number[] {
  return Array.from({ length: sizeOf(shape) }, (_, i) => ((i * i + 7 * i) % levels) * scale + offset);
}

export const PROFILE = Uint8Array.from({ length: 200 }, (_, i) => i);

export const MATRIX = [
  [1.5, 0, 0, -2, 0, 0],
  [0, 0, 0, 0, 0, 0],
  [0, 3, 0, 0, 0, 4e-9],
  [5, 0, 6, 0, 7, 0],
];

export function utf8(text: string): Uint8Array {
  return new TextEncoder().encode(text);
}

/** Options that gather the warnings. */
export function listening() {
  const warnings: string[] = [];
  return { warnings, onWarning: (message: string) => void warnings.push(message) };
}

/** The image after it has been written and read, with the file and what the writer said. */
export async function rewritten(image, format, options = {}) {
  const { warnings, onWarning } = listening();
  const file = await encodeImage(image, format, { ...options, onWarning });
  const result = await decodeImage(file);
  return { ...result, values: [...result.data], file: Buffer.from(file), warnings };
}

export function failure(code: string, message: RegExp) {
  return { name: 'WellposedError', code, message: expect.stringMatching(message) };
}
