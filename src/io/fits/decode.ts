import { sameShape, sizeOf, type Shape } from '../../common/arrays.js';
import { roundUp } from '../../common/numbers.js';
import { ByteReader, startsWith } from '../binary/bytes.js';
import {
  allocateSamples,
  readSamples,
  sampleTypeOf,
  whiteOf,
  type Samples,
  type SampleType,
} from '../binary/samples.js';
import type { StoredImage, Warn } from '../image.js';
import { badFile, checkDeclaredShape, damaged } from '../limits.js';
import {
  BLOCK_BYTES,
  flipSignBits,
  isDescriptive,
  keywordOf,
  numberOf,
  readHeader,
  valueOf,
  zeroOf,
} from './header.js';

const MAX_NAXIS = 999;
const COMMENTARY = ['', 'COMMENT', 'HISTORY', 'CONTINUE', 'HIERARCH'];

/** A header and its data. */
interface Unit {
  readonly records: readonly string[];
  readonly shape: Shape;
  readonly start: number;
}

export function decodeFits(bytes: Uint8Array, warn: Warn, choice?: string): StoredImage {
  const file = new ByteReader(bytes, false);
  const units = readUnits(file);
  const images = units.filter(holdsImage);
  if (images.length === 0) {
    throw badFile(
      units.some(({ records }) => valueOf(records, 'ZIMAGE') === 'T')
        ? 'Tile-compressed FITS is not read. Unpack it with funpack.'
        : 'The FITS file holds no image, only tables or headers.',
    );
  }
  if (images.length > 1 && choice === undefined)
    warn(`The FITS file holds ${images.length} images. Only the first was read.`);
  const image = images.find(
    (unit) =>
      choice === undefined || [nameOf(unit), String(units.indexOf(unit))].includes(choice.toUpperCase()),
  );
  if (!image) {
    const names = images.map((unit) => `${units.indexOf(unit)} ${nameOf(unit)}`.trim());
    throw badFile(`The file has no picture ${JSON.stringify(choice)}. Choose from ${names.join(', ')}.`);
  }
  const flags = images.find((unit) => holdsQualityOf(image, unit));
  const dataQuality = flags && { data: readValues(file, flags).data, shape: flags.shape };
  const { data, sampleType } = readValues(file, image);
  const fitsHeader = inherit(units[0].records, image.records).filter(isDescriptive);
  return {
    data,
    shape: image.shape,
    white: whiteOf(sampleType),
    metadata: { sampleType, fitsHeader, dataQuality },
  };
}

function nameOf({ records }: Unit): string {
  return valueOf(records, 'EXTNAME')?.toUpperCase() ?? '';
}

function holdsQualityOf(image: Unit, unit: Unit): boolean {
  const [wanted, own] = [image, unit].map(({ records }) => numberOf(records, 'EXTVER', 1));
  return unit !== image && nameOf(unit) === 'DQ' && own === wanted && sameShape(unit.shape, image.shape);
}

function readUnits(file: ByteReader): Unit[] {
  const units: Unit[] = [];
  for (let at = 0; at === 0 || startsWith(file.bytes.subarray(at), 'XTENSION');) {
    const { records, end } = readHeader(file, at);
    const axes = numberOf(records, 'NAXIS');
    if (!(axes >= 0 && axes <= MAX_NAXIS)) throw damaged('its FITS header has no valid NAXIS');
    const shape = Array.from({ length: axes }, (_, axis) => numberOf(records, `NAXIS${axes - axis}`));
    const values = axes === 0 ? 0 : sizeOf(shape) + numberOf(records, 'PCOUNT', 0);
    const length = (values * Math.abs(numberOf(records, 'BITPIX'))) / 8;
    if (!(length >= 0)) throw damaged('its FITS header gives no valid size');
    units.push({ records, shape, start: end });
    at = end + roundUp(length, BLOCK_BYTES);
  }
  return units;
}

function holdsImage({ records, shape }: Unit): boolean {
  return (valueOf(records, 'XTENSION') ?? 'IMAGE') === 'IMAGE' && shape.length > 0 && sizeOf(shape) > 0;
}

/** An extension's header, after what only the primary header says: the telescope, the target, the exposure. */
function inherit(primary: readonly string[], own: readonly string[]): readonly string[] {
  if (primary === own) return own;
  const overridden = new Set(own.map(keywordOf).filter((keyword) => !COMMENTARY.includes(keyword)));
  return [...primary.filter((record) => !overridden.has(keywordOf(record))), ...own];
}

/** The physical values, BZERO + BSCALE * stored, with NaN for BLANK. */
function readValues(
  file: ByteReader,
  { records, shape, start }: Unit,
): { data: Samples; sampleType: SampleType } {
  const bitpix = numberOf(records, 'BITPIX');
  const bits = Math.abs(bitpix);
  const stored = bitpix === 8 ? 'uint8' : sampleTypeOf(bitpix < 0 ? 'float' : 'int', bits);
  const [scale, zero] = [numberOf(records, 'BSCALE', 1), numberOf(records, 'BZERO', 0)];
  if (!stored || !Number.isFinite(scale + zero)) throw damaged('its BITPIX, BSCALE or BZERO is not valid');
  checkDeclaredShape(shape, bits / 8);
  const bytes = file.range(start, (sizeOf(shape) * bits) / 8);
  const values = readSamples(bytes, stored, false);
  const blank = bitpix > 0 ? numberOf(records, 'BLANK') : NaN;
  if (scale === 1 && (Number.isNaN(blank) || !values.includes(blank))) {
    if (zero === 0) return { data: values, sampleType: stored };
    const shifted = bitpix === 8 ? 'int8' : sampleTypeOf('uint', bitpix);
    if (shifted && zero === zeroOf(shifted)) {
      return { data: readSamples(flipSignBits(bytes, shifted), shifted, false), sampleType: shifted };
    }
  }
  const sampleType = bits <= 16 || stored === 'float32' ? 'float32' : 'float64';
  const data = allocateSamples(sampleType, values.length);
  for (let i = 0; i < data.length; i++) data[i] = values[i] === blank ? NaN : zero + scale * values[i];
  return { data, sampleType };
}
