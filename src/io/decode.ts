import type { CsrMatrix, NdArray } from '../common/arrays.js';
import type { StoredImage, Warn } from './image.js';
import { badFile } from './limits.js';
import { recognise } from './recognise.js';

export interface DecodeOptions {
  /** Which picture of several to read: the name or number of a FITS extension. The default is the first picture. */
  readonly picture?: string | number;
  /** Told of anything that was left out or had to be guessed. */
  readonly onWarning?: (message: string) => void;
}

export interface DecodeMatrixOptions extends DecodeOptions {
  /** The variable to read from a MATLAB or .npz file. Needed only if it holds several. */
  readonly variable?: string;
}

// Each codec is loaded when its first file arrives.
const IMAGE_DECODERS = {
  png: async () => (await import('./png/decode.js')).decodePng,
  jpeg: async () => (await import('./jpeg/decode.js')).decodeJpeg,
  tiff: async () => (await import('./tiff/decode.js')).decodeTiff,
  fits: async () => (await import('./fits/decode.js')).decodeFits,
  npy: async () => (await import('./npy.js')).decodeNpy,
  text: async () => (await import('./text/table.js')).decodeTable,
};

const MATRIX_DECODERS = {
  'matrix-market': async () => (await import('./matrix/matrix-market.js')).decodeMatrixMarket,
  npz: async () => (await import('./matrix/npz.js')).decodeNpz,
  mat: async () => (await import('./matrix/mat.js')).decodeMat,
};

function holdsMatrix(kind: string): kind is keyof typeof MATRIX_DECODERS {
  return kind in MATRIX_DECODERS;
}

const ignore: Warn = () => {};

/**
 * Reads PNG, JPEG, TIFF, FITS, .npy or a text table, recognised by content. The values keep the file's type and
 * units, and a photograph is turned upright. Rejects with a `bad-file` or `too-large` error.
 */
export async function decodeImage(
  file: Uint8Array | ArrayBuffer,
  options: DecodeOptions = {},
): Promise<StoredImage> {
  const { kind, bytes } = await recognise(file);
  const choice = options.picture?.toString();
  if (!holdsMatrix(kind)) return (await IMAGE_DECODERS[kind]())(bytes, options.onWarning ?? ignore, choice);
  const matrix = await (await MATRIX_DECODERS[kind]())(bytes, choice);
  if ('metadata' in matrix) return matrix;
  throw badFile('The file holds a sparse matrix, not a picture. Save it as a full array.');
}

/**
 * Reads a matrix, a vector or any other array: Matrix Market, SciPy's sparse .npz, NumPy's .npz and .npy, MATLAB 5
 * to 7, a text table, or a picture. What was stored sparse stays sparse. Rejects with a `bad-file` or `too-large` error.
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
