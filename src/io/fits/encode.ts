import type { NdArray } from '../../common/arrays.js';
import { roundUp } from '../../common/numbers.js';
import { concatenate } from '../binary/bytes.js';
import { bitsOf, kindOf, permuteAxes, sampleBytes, type Samples } from '../binary/samples.js';
import { inStoredOrder, storedAxesOf } from '../hyperstack.js';
import type { FitsUnits, StoredImage } from '../image.js';
import {
  BLOCK_BYTES,
  flipSignBits,
  formatRecord,
  headerBytes,
  historyRecords,
  isDescriptive,
  zeroOf,
} from './header.js';

const ALONE: FitsUnits = { before: new Uint8Array(), after: new Uint8Array(), inherited: [], links: [] };

/** A picture that came from among other units goes back into its place, where tables and programs look for it. */
export function encodeFits(image: StoredImage, history = ''): Uint8Array<ArrayBuffer> {
  const { sampleType: type, fitsHeader = [], fitsUnits = ALONE } = image.metadata;
  const { before, after, inherited, links } = fitsUnits;
  const { data, shape } = inPlanes(image);
  const zero = zeroOf(type);
  const isExtension = before.length > 0;
  const header = headerBytes([
    isExtension ? "XTENSION= 'IMAGE   '" : formatRecord('SIMPLE', 'T'),
    formatRecord('BITPIX', kindOf(type) === 'float' ? -bitsOf(type) : bitsOf(type)),
    formatRecord('NAXIS', shape.length),
    ...shape.toReversed().map((length, axis) => formatRecord(`NAXIS${axis + 1}`, length)),
    ...(isExtension ? [formatRecord('PCOUNT', 0), formatRecord('GCOUNT', 1)] : []),
    ...(!isExtension && after.length > 0 ? [formatRecord('EXTEND', 'T')] : []),
    ...(zero === 0 ? [] : [formatRecord('BSCALE', 1), formatRecord('BZERO', BigInt(zero))]),
    ...links,
    ...fitsHeader.filter((record, i) => record !== inherited[i] && isDescriptive(record)),
    ...historyRecords(history),
    ...(history && fitsUnits !== ALONE
      ? historyRecords('The other extensions are as they were in the input.')
      : []),
  ]);
  const values = flipSignBits(sampleBytes(data, type, false), type);
  const padding = new Uint8Array(roundUp(values.length, BLOCK_BYTES) - values.length);
  return concatenate([before, header, values, padding, after]);
}

/** Astronomy programs expect one plane for each colour. What came from FITS keeps the axes its header describes. */
function inPlanes(image: StoredImage): NdArray<Samples> {
  if (storedAxesOf(image)) return inStoredOrder(image);
  if (!image.colour || image.metadata.fitsHeader) return image;
  const last = image.shape.length - 1;
  return permuteAxes(
    image,
    image.shape.map((_, axis) => (axis === 0 ? last : axis - 1)),
  );
}
