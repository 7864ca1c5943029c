import type { CsrMatrix, NdArray } from '../common/arrays.js';
import type { StoredImage, Warn } from './image.js';
import { badFile } from './limits.js';
import { recognise } from './recognise.js';

export interface DecodeOptions {
  /**
   * Which picture of several to read, by its name or by its number from 0: a FITS extension, a position of an
   * OME-TIFF, or a series of any other TIFF. The default is the first.
   */
  readonly picture?: string | number;
  /** The file's name, without its folder. Some files of an OME set know their own part of it only by that. */
  readonly fileName?: string;
  /** Told of anything that was left out or had to be guessed. */
  readonly onWarning?: (message: string) => void;
}

export interface DecodeMatrixOptions extends DecodeOptions {
  /** The variable to read from a MATLAB, Octave or .npz file. Needed only if it holds several. */
  readonly variable?: string;
}

// Each codec is loaded when its first file arrives.
const IMAGE_DECODERS = {
  png: async () => (await import('./png/decode.js')).decodePng,
  jpeg: async () => (await import('./jpeg/decode.js')).decodeJpeg,
  tiff: async () => (await import('./tiff/decode.js')).decodeTiff,
  fits: async () => (await import('./fits/decode.js')).decodeFits,
  webp: async () => (await import('./webp.js')).decodeWebp,
  heif: async () => (await import('./heif/decode.js')).decodeHeif,
  gif: async () => (await import('./gif.js')).decodeGif,
  bmp: async () => (await import('./bmp.js')).decodeBmp,
  npy: async () => (await import('./npy.js')).decodeNpy,
  text: async () => (await import('./text/table.js')).decodeTable,
};

const MATRIX_DECODERS = {
  'matrix-market': async () => (await import('./matrix/matrix-market.js')).decodeMatrixMarket,
  npz: async () => (await import('./matrix/npz.js')).decodeNpz,
  mat: async () => (await import('./matrix/mat.js')).decodeMat,
  mat4: async () => (await import('./matrix/mat4.js')).decodeMat4,
  mat73: async () => (await import('./matrix/mat73.js')).decodeMat73,
  octave: async () => (await import('./matrix/octave.js')).decodeOctave,
};

function holdsMatrix(kind: string): kind is keyof typeof MATRIX_DECODERS {
  return kind in MATRIX_DECODERS;
}

const ignore: Warn = () => {};

function withChannelsMarked(image: StoredImage): StoredImage {
  const { microscope, fitsHeader, axes = '' } = image.metadata;
  // The samples of an RGB pixel are colours, whatever wrote them.
  return (microscope ?? fitsHeader) && !axes.includes('S') ? { ...image, independentChannels: true } : image;
}

/**
 * Reads PNG, JPEG, TIFF, WebP, AVIF, HEIC, GIF, BMP, FITS, .npy or a text table, recognised by content. The values
 * keep the file's type and units, and a photograph is turned upright. Rejects with a `bad-file` or `too-large` error.
 */
export async function decodeImage(
  file: Uint8Array | ArrayBuffer,
  options: DecodeOptions = {},
): Promise<StoredImage> {
  const { kind, bytes } = await recognise(file);
  const { fileName, onWarning = ignore } = options;
  const picture = options.picture?.toString();
  if (!holdsMatrix(kind)) {
    if (picture !== undefined && picture !== '0' && kind !== 'fits' && kind !== 'tiff')
      throw badFile(
        `The file has no picture ${JSON.stringify(picture)}. Only FITS and TIFF files give a choice.`,
      );
    return withChannelsMarked(await (await IMAGE_DECODERS[kind]())(bytes, onWarning, { picture, fileName }));
  }
  const matrix = await (await MATRIX_DECODERS[kind]())(bytes, picture);
  if ('metadata' in matrix) return matrix;
  throw badFile('The file holds a sparse matrix, not a picture. Save it as a full array.');
}

/**
 * Reads a matrix, a vector or any other array: Matrix Market, SciPy's sparse .npz, NumPy's .npz and .npy, MATLAB 4
 * to 7.3, Octave, a text table, or a picture. What was stored sparse stays sparse. Rejects with a `bad-file` or `too-large` error.
 */
export async function decodeMatrix(
  file: Uint8Array | ArrayBuffer,
  options: DecodeMatrixOptions = {},
): Promise<NdArray | CsrMatrix> {
  const { kind, bytes } = await recognise(file);
  const matrix = holdsMatrix(kind)
    ? await (
        await MATRIX_DECODERS[kind]()
      )(bytes, options.variable)
    : await decodeImage(bytes, options);
  return 'metadata' in matrix ? { data: matrix.data, shape: matrix.shape } : matrix;
}
