import type { NdArray } from '../../common/arrays.js';
import { roundUp } from '../../common/numbers.js';
import { concatenate } from '../binary/bytes.js';
import { bitsOf, kindOf, permuteAxes, sampleBytes, type Samples } from '../binary/samples.js';
import { inStoredOrder, storedAxesOf } from '../hyperstack.js';
import type { StoredImage } from '../image.js';
import { BLOCK_BYTES, flipSignBits, formatRecord, headerBytes, isDescriptive, zeroOf } from './header.js';

export function encodeFits(image: StoredImage): Uint8Array<ArrayBuffer> {
  const { sampleType: type, fitsHeader = [] } = image.metadata;
  const { data, shape } = inPlanes(image);
  const zero = zeroOf(type);
  const header = headerBytes([
    formatRecord('SIMPLE', 'T'),
    formatRecord('BITPIX', kindOf(type) === 'float' ? -bitsOf(type) : bitsOf(type)),
    formatRecord('NAXIS', shape.length),
    ...shape.toReversed().map((length, axis) => formatRecord(`NAXIS${axis + 1}`, length)),
    ...(zero === 0 ? [] : [formatRecord('BSCALE', 1), formatRecord('BZERO', BigInt(zero))]),
    ...fitsHeader.filter(isDescriptive),
  ]);
  const values = flipSignBits(sampleBytes(data, type, false), type);
  return concatenate([header, values, new Uint8Array(roundUp(values.length, BLOCK_BYTES) - values.length)]);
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
