// `--save-psf`: the PSF that was used, as a file that `--psf` reads.
import { join, parse } from 'node:path';
import { forEachIndex, largestMagnitude, scaled, sizeOf, type NdArray } from '../common/arrays.js';
import { flatIndex } from '../imaging/psf/patch.js';
import { encodeImage } from '../io/encode.js';
import { centreOf, type Psf } from '../operators/psf.js';
import type { Companion } from './batch.js';
import { UsageError } from './failure.js';
import { namesFolder, outputFormatOf } from './files/targets.js';
import type { FittedPsfs } from './psf.js';

/** `place` is a file, or a folder with a file for each output. */
export function psfCompanion(place: string): Companion {
  if (namesFolder(place))
    return { folder: place, pathFor: (output) => join(place, `${parse(output).name}.psf.txt`) };
  if (outputFormatOf(place) === 'jpeg')
    throw new UsageError('JPEG would spoil a PSF. Give --save-psf another ending, such as .txt.');
  return { pathFor: () => place };
}

/** Refuses what cannot be saved at once, before the work of deblurring is done. */
export function psfEncoder(fitted: FittedPsfs): (path: string) => Promise<Uint8Array> {
  if ('grid' in fitted || fitted.length > 1)
    throw new UsageError('--save-psf writes one PSF, but there are several.');
  return (path) => encodePsf(aboutMiddle(fitted[0]), path);
}

/** A file cannot state a centre, so zeros are added until that is the middle. */
function aboutMiddle(psf: Psf): NdArray {
  const centre = centreOf(psf);
  const shape = psf.shape.map((length, axis) => Math.max(2 * centre[axis], 2 * (length - centre[axis]) - 1));
  const data = new Float64Array(sizeOf(shape));
  forEachIndex(psf.shape, (index, flat) => {
    const moved = index.map((i, axis) => i - centre[axis] + (shape[axis] >> 1));
    data[flatIndex(shape, moved)] = psf.data[flat];
  });
  return { data, shape };
}

function encodePsf({ data, shape }: NdArray, path: string): Promise<Uint8Array> {
  const format = outputFormatOf(path);
  if (format !== 'png')
    return encodeImage({ data, shape, colour: false }, format, {
      sampleType: format === 'tiff' ? 'float32' : 'float64',
    });
  const white = 65535;
  return encodeImage(
    { data: scaled(data, white / largestMagnitude(data)), shape, white, colour: false },
    format,
  );
}
