// `--save-psf`: the PSF that was used, as a file that `--psf` reads.
import { join, parse } from 'node:path';
import { largestMagnitude, scaled } from '../common/arrays.js';
import { encodeImage } from '../io/encode.js';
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

export function encodePsf(fitted: FittedPsfs, path: string): Promise<Uint8Array> {
  if ('grid' in fitted || fitted.length > 1)
    throw new UsageError('--save-psf writes one PSF, but there are several.');
  const [{ data, shape }] = fitted;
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
