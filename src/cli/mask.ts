import { sameShape, sizeOf, type NdArray, type Shape } from '../common/arrays.js';
import { WellposedError } from '../common/errors.js';
import { layoutOf, type Picture } from '../imaging/picture/picture.js';
import { valueOf } from '../io/fits/header.js';
import type { StoredImage, Warn } from '../io/image.js';

/** Nobody means to fit less of a picture than this. */
const LEAST_KEPT = 0.02;
/** A FITS mask with more zeros than this share marks its bad pixels, as a DQ array does. */
const MOST_ZEROS = 0.8;

/** The pixels to fit, as the library takes them: those that `--mask` keeps, or else those that the file's DQ calls good. */
export function maskOf(
  given: StoredImage | undefined,
  file: StoredImage,
  shape: Shape,
  warn: Warn,
): NdArray | undefined {
  const { dataQuality, fitsHeader = [] } = file.metadata;
  if (!given) return dataQuality && goodPixels(dataQuality, fitsHeader, warn);
  const mask = fitMask(given, file.shape, shape);
  const kept = shareOf(mask);
  const header = given.metadata.fitsHeader;
  if (header && (valueOf(header, 'EXTNAME') === 'DQ' || kept < 1 - MOST_ZEROS)) {
    warn('The mask was read as a DQ array, with 0 for each good pixel.');
    return goodPixels(mask, fitsHeader, warn);
  }
  if (kept >= LEAST_KEPT) return mask;
  throw new WellposedError(
    'invalid-input',
    `The mask leaves out ${(100 * (1 - kept)).toFixed(1)} % of the picture. It must be 0 only where pixels are bad: invert it.`,
  );
}

function goodPixels({ data, shape }: NdArray, header: readonly string[], warn: Warn): NdArray | undefined {
  // JWST's other flags only tell what its pipeline has mended.
  const badBits = valueOf(header, 'TELESCOP') === 'JWST' ? 1 : ~0;
  const mask = { data: new Uint8Array(data.length).map((_, i) => Number((data[i] & badBits) === 0)), shape };
  const kept = shareOf(mask);
  if (kept >= 1 - MOST_ZEROS) return kept < 1 ? mask : undefined;
  warn('The DQ array flags nearly every pixel, so it was not used. Give the bad ones with --mask.');
  return undefined;
}

function shareOf({ data }: NdArray): number {
  let count = 0;
  for (let i = 0; i < data.length; i++) if (data[i]) count++;
  return count / data.length;
}

/** Paint programs save a mask in colour. A pixel of it is left out if it is black or transparent. */
function fitMask(mask: Picture, fileShape: Shape, shape: Shape): NdArray {
  // An array of the file's own shape follows it, if a column has become a signal.
  if (sameShape(mask.shape, fileShape) && mask.white === undefined) return { data: mask.data, shape };
  if (!mask.colour) return mask;
  const { space, channels, stride } = layoutOf(mask);
  const kept = new Uint8Array(sizeOf(space));
  for (let pixel = 0, at = 0; pixel < kept.length; pixel++, at += stride) {
    if (channels < stride && mask.data[at + channels] === 0) continue;
    for (let channel = 0; channel < channels; channel++) if (mask.data[at + channel] !== 0) kept[pixel] = 1;
  }
  return { data: kept, shape: space };
}
