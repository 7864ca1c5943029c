// A FITS file is a row of units, each a header and its data: the primary one, and then the extensions.
import { sizeOf, type Shape } from '../../common/arrays.js';
import { roundUp } from '../../common/numbers.js';
import { startsWith, type ByteReader } from '../binary/bytes.js';
import type { Named } from '../choice.js';
import { damaged } from '../limits.js';
import { BLOCK_BYTES, numberOf, readHeader, valueOf } from './header.js';

const MAX_NAXIS = 999;

export interface Unit extends Named {
  readonly records: readonly string[];
  /** Of its picture, even if that is compressed into a table. Empty if it holds none. */
  readonly shape: Shape;
  /** Where its header begins. */
  readonly start: number;
  readonly dataStart: number;
  /** Before the padding. */
  readonly dataEnd: number;
}

export function readUnits(file: ByteReader): Unit[] {
  const units: Unit[] = [];
  for (let start = 0; start === 0 || startsWith(file.bytes.subarray(start), 'XTENSION');) {
    const { records, end: dataStart } = readHeader(file, start);
    const stored = shapeOf(records, 'NAXIS');
    const values = stored.length === 0 ? 0 : sizeOf(stored) + numberOf(records, 'PCOUNT', 0);
    const length = (values * Math.abs(numberOf(records, 'BITPIX'))) / 8;
    if (!(length >= 0)) throw damaged('its FITS header gives no valid size');
    const isImage = (valueOf(records, 'XTENSION') ?? 'IMAGE') === 'IMAGE';
    const shape = isCompressed(records) ? shapeOf(records, 'ZNAXIS') : isImage ? stored : [];
    const [number, dataEnd] = [units.length, dataStart + length];
    units.push({ number, names: namesOf(records, number), records, shape, start, dataStart, dataEnd });
    start = roundUp(dataEnd, BLOCK_BYTES);
  }
  return units;
}

function shapeOf(records: readonly string[], keyword: string): Shape {
  const axes = numberOf(records, keyword);
  if (!(axes >= 0 && axes <= MAX_NAXIS)) throw damaged(`its FITS header has no valid ${keyword}`);
  return Array.from({ length: axes }, (_, axis) => numberOf(records, `${keyword}${axes - axis}`));
}

/** Extensions of one name are told apart by their version, as in `SCI,2`. */
function namesOf(records: readonly string[], number: number): string[] {
  const name = valueOf(records, 'EXTNAME') ?? (number === 0 ? 'PRIMARY' : '');
  if (name === '') return [];
  const versioned = `${name},${versionOf(records)}`;
  return valueOf(records, 'EXTVER') === undefined ? [name, versioned] : [versioned, name];
}

export function versionOf(records: readonly string[]): number {
  return numberOf(records, 'EXTVER', 1);
}

export function isCompressed(records: readonly string[]): boolean {
  return valueOf(records, 'ZIMAGE') === 'T' && valueOf(records, 'XTENSION') === 'BINTABLE';
}

export function holdsPicture({ shape }: Unit): boolean {
  return shape.length > 0 && sizeOf(shape) > 0;
}
