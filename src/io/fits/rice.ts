// Rice coding, as FITS uses it (FITS 4.0, section 10.4.1). Each value is stored as its difference from the last.
import { truncated } from '../limits.js';

/** By the bytes in a value: the width of the code that opens a block, and the code for a block that is not packed. */
const CODES: Readonly<Record<number, readonly [bits: number, plain: number]>> = {
  1: [3, 7],
  2: [4, 15],
  4: [5, 26],
};

export const RICE_WIDTHS = Object.keys(CODES).map(Number);

class BitReader {
  readonly #bytes: Uint8Array;
  #next = 0;
  /** Its lowest `#count` bits are still to be read, and the rest are zero. */
  #pending = 0;
  #count = 0;

  constructor(bytes: Uint8Array) {
    this.#bytes = bytes;
  }

  read(bits: number): number {
    if (bits > 16) return (this.read(bits - 16) << 16) | this.read(16);
    while (this.#count < bits) this.#fill();
    this.#count -= bits;
    const value = this.#pending >>> this.#count;
    this.#pending &= (1 << this.#count) - 1;
    return value;
  }

  /** The number of zeros before the next one. */
  unary(): number {
    let zeros = 0;
    while (this.#pending === 0) {
      zeros += this.#count;
      this.#count = 0;
      this.#fill();
    }
    const after = 31 - Math.clz32(this.#pending);
    zeros += this.#count - after - 1;
    this.#pending ^= 1 << after;
    this.#count = after;
    return zeros;
  }

  #fill(): void {
    if (this.#next >= this.#bytes.length) throw truncated();
    this.#pending = (this.#pending << 8) | this.#bytes[this.#next++];
    this.#count += 8;
  }
}

export function expandRice(
  bytes: Uint8Array,
  count: number,
  valueBytes: number,
  blockSize: number,
): Uint8Array | Int16Array | Int32Array {
  const [codeBits, plain] = CODES[valueBytes];
  // Sums wrap round, as they did in the coder.
  const values = new (valueBytes === 1 ? Uint8Array : valueBytes === 2 ? Int16Array : Int32Array)(count);
  const input = new BitReader(bytes);
  let last = input.read(8 * valueBytes);
  for (let i = 0; i < count;) {
    const end = Math.min(i + blockSize, count);
    const code = input.read(codeBits);
    if (code === 0) values.fill(last, i, (i = end));
    for (; i < end; i++) {
      const folded =
        code === plain ? input.read(8 * valueBytes) : (input.unary() << (code - 1)) | input.read(code - 1);
      last = (last + (folded & 1 ? ~(folded >>> 1) : folded >>> 1)) | 0;
      values[i] = last;
    }
  }
  return values;
}
