import { truncated } from '../limits.js';
import { sampleBytes } from './samples.js';

/** Reads numbers and ranges of a file. Reading past its end is a `bad-file` error, never a wrong value. */
export class ByteReader {
  readonly bytes: Uint8Array;
  readonly littleEndian: boolean;
  readonly #view: DataView;

  constructor(bytes: Uint8Array, littleEndian: boolean) {
    this.bytes = bytes;
    this.littleEndian = littleEndian;
    this.#view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  }

  range(at: number, length: number): Uint8Array {
    return this.bytes.subarray(this.#checked(at, length), at + length);
  }

  text(at: number, length: number): string {
    return latin1(this.range(at, length));
  }

  uint8(at: number): number {
    return this.bytes[this.#checked(at, 1)];
  }

  uint16(at: number): number {
    return this.#view.getUint16(this.#checked(at, 2), this.littleEndian);
  }

  uint32(at: number): number {
    return this.#view.getUint32(this.#checked(at, 4), this.littleEndian);
  }

  uint64(at: number): number {
    return Number(this.#view.getBigUint64(this.#checked(at, 8), this.littleEndian));
  }

  #checked(at: number, length: number): number {
    if (!(at >= 0 && length >= 0 && at + length <= this.bytes.length)) throw truncated();
    return at;
  }
}

/** One character a byte, so that positions in the text are positions in the file. */
export function latin1(bytes: Uint8Array): string {
  let text = '';
  for (let at = 0; at < bytes.length; at += 4096)
    text += String.fromCharCode(...bytes.subarray(at, at + 4096));
  return text;
}

export function latin1Bytes(text: string): Uint8Array<ArrayBuffer> {
  return Uint8Array.from(text, (character) => character.charCodeAt(0));
}

export function utf16Bytes(text: string, littleEndian: boolean): Uint8Array {
  const units = Uint16Array.from({ length: text.length }, (_, i) => text.charCodeAt(i));
  return sampleBytes(units, 'uint16', littleEndian);
}

/** Big-endian. */
export function uint32Bytes(...values: number[]): Uint8Array {
  return sampleBytes(new Uint32Array(values), 'uint32', false);
}

export function startsWith(bytes: Uint8Array, signature: string): boolean {
  return latin1(bytes.subarray(0, signature.length)) === signature;
}

export function concatenate(parts: readonly Uint8Array[]): Uint8Array<ArrayBuffer> {
  const joined = new Uint8Array(parts.reduce((length, part) => length + part.length, 0));
  let at = 0;
  for (const part of parts) {
    joined.set(part, at);
    at += part.length;
  }
  return joined;
}
