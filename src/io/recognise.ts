import { WellposedError } from '../common/errors.js';
import { latin1 } from './binary/bytes.js';
import { withoutGzip } from './binary/deflate.js';
import { badFile } from './limits.js';
import { sniffText } from './text/lines.js';

/* oxlint-disable no-control-regex */
const SIGNATURES = [
  ['png', /^\x89PNG/],
  ['jpeg', /^\xff\xd8\xff/],
  ['tiff', /^(II[*+]\0|MM\0[*+])/],
  ['fits', /^SIMPLE {2}=/],
  ['npy', /^\x93NUMPY/],
  ['npz', /^PK(\x03\x04|\x05\x06)/],
  ['mat', /^MATLAB 5|^.{124}(\0\x01IM|\x01\0MI)/s],
] as const;

/** Files that people do bring, and what to do about each. */
const UNREAD = [
  [/^MATLAB 7\.3/, "MATLAB 7.3 files are not read. Save it with save(..., '-v7')."],
  [/^\x89HDF/, 'HDF5 is not read. Save the array as .npy.'],
  [/^# Created by Octave/, "Octave's text format is not read. Save it with save('-v7', ...)."],
  [/^.{4}ftyp/s, 'HEIC, AVIF and video are not read. Convert the picture to PNG or TIFF.'],
  [
    /^(GIF8|RIFF|BM.{4}\0{4}|P[1-7Ff]\r?\n)/s,
    'GIF, WebP, BMP and PNM are not read. Convert the picture to PNG or TIFF.',
  ],
  [/^\xd0\xcf\x11\xe0/, 'Excel workbooks are not read. Save the sheet as CSV.'],
  [/^version https:..git-lfs/, 'This is a Git LFS pointer, not the file itself. Run git lfs pull.'],
] as const;
/* oxlint-enable no-control-regex */

type FileKind = (typeof SIGNATURES)[number][0] | 'matrix-market' | 'text';

/** Tells a file's kind by its content, whatever its name. A gzip file is unpacked first. */
export async function recognise(
  input: Uint8Array | ArrayBuffer,
): Promise<{ kind: FileKind; bytes: Uint8Array }> {
  const bytes = await withoutGzip(plainBytes(input));
  if (bytes.length === 0) throw badFile('The file is empty.');
  const opening = latin1(bytes.subarray(0, 128));
  const unread = UNREAD.find(([signature]) => signature.test(opening));
  if (unread) throw badFile(unread[1]);
  const known = SIGNATURES.find(([, signature]) => signature.test(opening));
  if (known) return { kind: known[0], bytes };
  const text = sniffText(bytes);
  if (text !== undefined) return { kind: /%\s*MatrixMarket/i.test(text) ? 'matrix-market' : 'text', bytes };
  throw badFile(
    'The file is damaged, or in none of the formats that are read: ' +
      'PNG, JPEG, TIFF, FITS, .npy, .npz, MATLAB, Matrix Market and tables of numbers.',
  );
}

/** Never a Node `Buffer`, whose `slice` does not copy. */
function plainBytes(input: Uint8Array | ArrayBuffer): Uint8Array {
  if (ArrayBuffer.isView(input)) return new Uint8Array(input.buffer, input.byteOffset, input.byteLength);
  if (typeof input?.byteLength === 'number') return new Uint8Array(input);
  throw new WellposedError('invalid-input', "Give the file's bytes, as a Uint8Array or an ArrayBuffer.");
}
