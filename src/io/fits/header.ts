// Definition of the Flexible Image Transport System, version 4.0 (IAU FITS Working Group).
import { roundUp } from '../../common/numbers.js';
import { latin1Bytes, type ByteReader } from '../binary/bytes.js';
import { bitsOf, kindOf, sampleTypeOf, type SampleType } from '../binary/samples.js';

export const BLOCK_BYTES = 2880;
const RECORD_BYTES = 80;

/** Keywords that describe one particular array's bytes, and so cannot carry over to another. */
const STRUCTURAL =
  /^(SIMPLE|XTENSION|BITPIX|NAXIS\d*|EXTEND|NEXTEND|INHERIT|[PG]COUNT|BSCALE|BZERO|BLANK|DATAM(IN|AX)|CHECKSUM|DATASUM|END)$/;

export function keywordOf(record: string): string {
  return record.slice(0, 8).trim();
}

export function isDescriptive(record: string): boolean {
  return !STRUCTURAL.test(keywordOf(record));
}

/** The records of the header at `start`, and where its data begin. */
export function readHeader(file: ByteReader, start: number): { records: string[]; end: number } {
  const records: string[] = [];
  for (let at = start; ; at += RECORD_BYTES) {
    const record = file.text(at, RECORD_BYTES);
    if (keywordOf(record) === 'END') return { records, end: roundUp(at + RECORD_BYTES, BLOCK_BYTES) };
    records.push(record);
  }
}

export function valueOf(records: readonly string[], keyword: string): string | undefined {
  const record = records.find((candidate) => candidate.startsWith(`${keyword.padEnd(8)}=`));
  const [, quoted, bare] = /^\s*(?:'((?:[^']|'')*)'|([^/]*))/.exec(record?.slice(9) ?? '') ?? [];
  return record && (quoted?.replaceAll("''", "'") ?? bare).trim();
}

export function numberOf(records: readonly string[], keyword: string, fallback = NaN): number {
  return Number(valueOf(records, keyword)?.replace(/D/i, 'E') ?? fallback);
}

export function formatRecord(keyword: string, value: string | number | bigint): string {
  return `${keyword.padEnd(8)}= ${String(value).padStart(20)}`;
}

export function historyRecords(text: string): string[] {
  return (text.match(/\S.{0,70}\S(?=\s|$)|\S.{0,71}/g) ?? []).map((line) => `HISTORY ${line}`);
}

export function headerBytes(records: readonly string[]): Uint8Array {
  const fitted = [...records, 'END'].map((record) => record.slice(0, RECORD_BYTES).padEnd(RECORD_BYTES));
  const text = fitted.join('').replace(/[^ -~]/g, '?');
  return latin1Bytes(text.padEnd(roundUp(text.length, BLOCK_BYTES)));
}

export function storedTypeOf(bitpix: number): SampleType | undefined {
  return bitpix === 8 ? 'uint8' : sampleTypeOf(bitpix < 0 ? 'float' : 'int', Math.abs(bitpix));
}

/** FITS has unsigned bytes and signed wider integers. It stores the other kinds less this BZERO. */
export function zeroOf(type: SampleType): number {
  if (type === 'int8') return -128;
  return kindOf(type) === 'uint' && type !== 'uint8' ? 2 ** (bitsOf(type) - 1) : 0;
}

/** Adding or removing that offset flips the first bit of each big-endian word. */
export function flipSignBits(bytes: Uint8Array, type: SampleType): Uint8Array {
  if (zeroOf(type) === 0) return bytes;
  const flipped = bytes.slice();
  for (let at = 0, step = bitsOf(type) / 8; at < flipped.length; at += step) flipped[at] ^= 0x80;
  return flipped;
}
