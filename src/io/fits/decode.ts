import { sameShape, sizeOf, type NdArray } from '../../common/arrays.js';
import { hasCode } from '../../common/errors.js';
import { roundUp } from '../../common/numbers.js';
import { ByteReader } from '../binary/bytes.js';
import {
  allocateSamples,
  readSamples,
  sampleTypeOf,
  whiteOf,
  type Samples,
  type SampleType,
} from '../binary/samples.js';
import { choosePicture, type Wanted } from '../choice.js';
import type { FitsUnits, StoredImage, Warn } from '../image.js';
import { badFile, checkDeclaredShape, damaged } from '../limits.js';
import {
  BLOCK_BYTES,
  flipSignBits,
  isDescriptive,
  keywordOf,
  numberOf,
  storedTypeOf,
  valueOf,
  zeroOf,
} from './header.js';
import { expandTiles, uncompressedHeader } from './tiles.js';
import { holdsPicture, isCompressed, readUnits, versionOf, type Unit } from './units.js';

const COMMENTARY = ['', 'COMMENT', 'HISTORY', 'CONTINUE', 'HIERARCH'];
/** The usual names of arrays that go with a picture: its errors, flags, weights and tables of distortion. */
const COMPANION =
  /^(ERR(OR)?|SIGMA|UNCERT(AINTY)?|I?VAR(IANCE|_\w+)?|DQ|(DQ)?MASK|BPM|FLAGS?|WHT|WEIGHTS?|CON|CTX|SAMP|TIME|AREA|D2IMARR|WCSDVARR)$/;

export async function decodeFits(bytes: Uint8Array, warn: Warn, wanted: Wanted): Promise<StoredImage> {
  const file = new ByteReader(bytes, false);
  const units = readUnits(file);
  const pictures = units.filter(holdsPicture);
  if (pictures.length === 0) throw badFile('The FITS file holds no image, only tables or headers.');
  const proper = pictures.filter((unit) => !COMPANION.test(nameOf(unit)));
  const unit = choosePicture(
    wanted.picture === undefined && proper.length > 0 ? proper : pictures,
    wanted,
    warn,
  );
  const { data, sampleType } = await readValues(file, unit);
  const inherited = unit.number === 0 ? [] : inheritedBy(unit, units[0]);
  return {
    data,
    shape: unit.shape,
    white: whiteOf(sampleType),
    metadata: {
      sampleType,
      fitsHeader: [...inherited, ...headerOf(unit).filter(isDescriptive)],
      fitsUnits: unitsAround(unit, units, file, inherited, warn),
      dataQuality: await readQuality(file, unit, pictures, warn),
    },
  };
}

function nameOf({ records }: Unit): string {
  return valueOf(records, 'EXTNAME')?.toUpperCase() ?? '';
}

function headerOf({ records }: Unit): readonly string[] {
  return isCompressed(records) ? uncompressedHeader(records) : records;
}

/** What only the primary header says: the telescope, the target, the exposure. */
function inheritedBy(unit: Unit, primary: Unit): string[] {
  const overridden = new Set(
    headerOf(unit)
      .map(keywordOf)
      .filter((keyword) => !COMMENTARY.includes(keyword)),
  );
  return primary.records.filter((record) => isDescriptive(record) && !overridden.has(keywordOf(record)));
}

/** Undefined if the picture is all that the file holds. */
function unitsAround(
  unit: Unit,
  units: readonly Unit[],
  { bytes }: ByteReader,
  inherited: readonly string[],
  warn: Warn,
): FitsUnits | undefined {
  const whole = units.filter(({ dataEnd }) => dataEnd <= bytes.length);
  if (whole.length < units.length) warn(`Extension ${whole.length} is cut short, and was left out.`);
  if (whole.every((other) => other === unit || (other.number === 0 && !holdsPicture(other))))
    return undefined;
  const [from, to] = [unit, whole[whole.length - 1]].map(({ dataEnd }) => roundUp(dataEnd, BLOCK_BYTES));
  // The last unit of a file often lacks its padding.
  const after = new Uint8Array(to - from);
  after.set(bytes.subarray(from, to));
  const links = unit.records.filter((record) => ['INHERIT', 'NEXTEND'].includes(keywordOf(record)));
  return { before: bytes.slice(0, unit.start), after, inherited, links };
}

async function readQuality(
  file: ByteReader,
  picture: Unit,
  units: readonly Unit[],
  warn: Warn,
): Promise<NdArray | undefined> {
  const unit = units.find(
    (other) =>
      other !== picture &&
      nameOf(other) === 'DQ' &&
      versionOf(other.records) === versionOf(picture.records) &&
      sameShape(other.shape, picture.shape),
  );
  try {
    return unit && { data: (await readValues(file, unit)).data, shape: unit.shape };
  } catch (error) {
    if (!hasCode(error, 'bad-file')) throw error;
    warn(`The DQ extension was not used. ${error.message}`);
    return undefined;
  }
}

/** The physical values, BZERO + BSCALE * stored, with NaN for BLANK. */
async function readValues(file: ByteReader, unit: Unit): Promise<{ data: Samples; sampleType: SampleType }> {
  const records = headerOf(unit);
  const bitpix = numberOf(records, 'BITPIX');
  const bits = Math.abs(bitpix);
  const stored = storedTypeOf(bitpix);
  const [scale, zero] = [numberOf(records, 'BSCALE', 1), numberOf(records, 'BZERO', 0)];
  if (!stored || !Number.isFinite(scale + zero)) throw damaged('its BITPIX, BSCALE or BZERO is not valid');
  checkDeclaredShape(unit.shape, bits / 8);
  const bytes = isCompressed(unit.records)
    ? await expandTiles(file, unit, stored)
    : file.range(unit.dataStart, (sizeOf(unit.shape) * bits) / 8);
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
