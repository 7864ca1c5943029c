import { WellposedError } from '../common/errors.js';
import { latin1 } from './binary/bytes.js';
import { withoutGzip } from './binary/gzip.js';
import { badFile } from './limits.js';
import { sniffText } from './text/lines.js';
import { refuseByName } from './unread.js';

/* oxlint-disable no-control-regex */
const SIGNATURES = [
  ['png', /^\x89PNG/],
  ['jpeg', /^\xff\xd8\xff/],
  ['tiff', /^(II[*+]\0|MM\0[*+])/],
  ['fits', /^SIMPLE {2}=/],
  ['webp', /^RIFF.{4}WEBP/s],
  ['heif', /^.{4}ftyp(.{4}){0,12}?(avif|hei[cxms]|mif1)/s],
  ['gif', /^GIF8[79]a/],
  ['bmp', /^BM.{12}[\x0c-\x7c]\0\0\0/s],
  ['npy', /^\x93NUMPY/],
  ['npz', /^PK(\x03\x04|\x05\x06)/],
  ['mat73', /^MATLAB 7/],
  ['mat', /^MATLAB 5|^.{124}(\0\x01IM|\x01\0MI)/s],
  ['octave', /^([#%] Created by Octave|[#%] name: .*\r?\n[#%] type: )/],
  // This has no signature, but begins with five small numbers and a name, in either byte order.
  ['mat4', /^([\0-\x34]\0{3}.{8}[\0\x01]\0{3}[^\0]\0{3}|\0\0[\x03\x04].{9}\0{3}[\0\x01]\0{3}[^\0])\w/s],
] as const;
/* oxlint-enable no-control-regex */

/** Far enough for the signatures of DICOM, MRC, tar and NIfTI. */
const OPENING_BYTES = 512;

type FileKind = (typeof SIGNATURES)[number][0] | 'matrix-market' | 'text';

/** Tells a file's kind by its content, whatever its name. A gzip file is unpacked first. */
export async function recognise(
  input: Uint8Array | ArrayBuffer,
): Promise<{ kind: FileKind; bytes: Uint8Array }> {
  const bytes = await withoutGzip(plainBytes(input));
  if (bytes.length === 0) throw badFile('The file is empty.');
  const opening = latin1(bytes.subarray(0, OPENING_BYTES));
  const known = SIGNATURES.find(([, signature]) => signature.test(opening));
  if (known) return { kind: known[0], bytes };
  refuseByName(opening);
  const text = sniffText(bytes);
  if (text !== undefined) return { kind: /%\s*MatrixMarket/i.test(text) ? 'matrix-market' : 'text', bytes };
  throw badFile(
    'The file is in none of the formats that are read: PNG, JPEG, TIFF, WebP, AVIF, HEIC, GIF, BMP, FITS, ' +
      '.npy, .npz, MATLAB, Octave, Matrix Market and tables of numbers.',
  );
}

/** Never a Node `Buffer`, whose `slice` does not copy. */
function plainBytes(input: Uint8Array | ArrayBuffer): Uint8Array {
  if (ArrayBuffer.isView(input)) return new Uint8Array(input.buffer, input.byteOffset, input.byteLength);
  if (typeof input?.byteLength === 'number') return new Uint8Array(input);
  throw new WellposedError('invalid-input', "Give the file's bytes, as a Uint8Array or an ArrayBuffer.");
}
