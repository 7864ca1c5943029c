// Files that people do bring and we do not read: what each is called, and what to do about it.
import { badFile } from './limits.js';

const CONVERT = 'Convert the picture to PNG or TIFF.';
const EXPORT_STACK = 'Export it as OME-TIFF, with Fiji or Bio-Formats.';
const SAVE_ARRAY = 'Save the array as .npy.';
const UNPACK = 'Unpack it first.';

const CAMERA_RAW = ['camera raw', 'Develop it to a 16-bit TIFF, with no sharpening.'] as const;

/* oxlint-disable no-control-regex */
const UNREAD: readonly (readonly [signature: RegExp, name: string, remedy: string])[] = [
  [/^(.{4}ftypcrx |FUJIFILMCCD-RAW|IIU\0|IIR[OS]|MMOR|FOVb|\0MRM|II.{4}HEAPCCDR)/s, ...CAMERA_RAW],
  [/^%PDF-/, 'a PDF', 'Export its picture as PNG or TIFF.'],
  [/^(%!PS|\xc5\xd0\xd3\xc6)/, 'PostScript', 'Export its picture as PNG or TIFF.'],
  [/^(<\?xml[^]*)?<svg\b/, 'an SVG drawing', CONVERT],
  [/^(\xff\x0a|\0\0\0\x0cJXL )/, 'JPEG XL', CONVERT],
  [/^\0\0\0\x0cjP {2}|^\xff\x4f\xff\x51/, 'JPEG 2000', CONVERT],
  [/^II\xbc/, 'JPEG XR', CONVERT],
  [/^8BPS/, 'a Photoshop document', CONVERT],
  [/^gimp xcf/, 'a GIMP document', CONVERT],
  [/^v\/1\x01/, 'OpenEXR', 'Convert the picture to a 32-bit TIFF.'],
  [/^#\?(RADIANCE|RGBE)/, 'Radiance HDR', 'Convert the picture to a 32-bit TIFF.'],
  [/^P[1-7Ff](\r?\n| \d+ \d+\s)/, 'a Netpbm picture', CONVERT],
  [/^qoif/, 'a QOI picture', CONVERT],
  [/^\0\0\x01\0[^\0]\0/, 'a Windows icon', CONVERT],
  [
    /^(.{4}(ftyp|moov)|RIFF.{4}AVI |\x1aE\xdf\xa3|LUCAM-RECORDER)/s,
    'a video',
    'Export its frames as PNG or TIFF.',
  ],
  [/^(RIFF.{4}WAVE|fLaC|OggS|ID3[\x02-\x04])/s, 'a sound recording', 'Save its samples as .npy or text.'],
  [/^ZISRAWFILE/, 'Zeiss CZI', EXPORT_STACK],
  [/^\xda\xce\xbe\x0a/, 'Nikon ND2', EXPORT_STACK],
  [/^p\0\0\0.{4}\*/s, 'Leica LIF', EXPORT_STACK],
  [/^OLYMPUSRAWFORMAT/, 'Olympus OIR', EXPORT_STACK],
  [/^.{96}(\xa0\xc0|\xc0\xa0)/s, 'a DeltaVision stack', EXPORT_STACK],
  [/^.{128}DICM/s, 'DICOM', EXPORT_STACK],
  [/^.{208}MAP [\x11D]/s, 'an MRC map', EXPORT_STACK],
  [/^(.{344}|.{4})n[+i][12]\0/s, 'NIfTI', EXPORT_STACK],
  [/^NRRD000/, 'NRRD', EXPORT_STACK],
  [/^XISF0100/, 'XISF', 'Save it as FITS.'],
  [/^#ASDF/, 'ASDF', 'Save it as FITS.'],
  [/^\x89HDF/, 'HDF5', SAVE_ARRAY],
  [/^CDF[\x01\x02\x05]/, 'netCDF', SAVE_ARRAY],
  [/^PAR1/, 'a Parquet table', 'Save it as CSV.'],
  [/^\x80[\x02-\x05][\x95c}\]]/, 'a Python pickle', SAVE_ARRAY],
  [/^(RDX\d\n)?X\n\0\0\0/, 'R data', 'Save it as CSV.'],
  [/^Octave-1-[LB]/, "Octave's binary format", "Save it with save('-v7', ...)."],
  [/^\xd0\xcf\x11\xe0/, "an Excel workbook or a microscope's OLE container", 'Save it as CSV or OME-TIFF.'],
  [/^BZh\d1AY/, 'a bzip2 archive', UNPACK],
  [/^\xfd7zXZ/, 'an xz archive', UNPACK],
  [/^\x28\xb5\x2f\xfd/, 'a Zstandard archive', UNPACK],
  [/^\x1f\x9d/, 'a .Z archive', UNPACK],
  [/^7z\xbc\xaf/, 'a 7-Zip archive', UNPACK],
  [/^Rar!\x1a/, 'a RAR archive', UNPACK],
  [/^.{257}ustar/s, 'a tar archive', UNPACK],
  [/^version https:..git-lfs/, 'a Git LFS pointer', 'Run git lfs pull.'],
];
/* oxlint-enable no-control-regex */

export function notRead(name: string, remedy: string): Error {
  return badFile(`The file is ${name}, which is not read. ${remedy}`);
}

export function cameraRaw(): Error {
  return notRead(...CAMERA_RAW);
}

/** Throws if the first bytes of a file, one to a character, are those of a format that we can name. */
export function refuseByName(opening: string): void {
  const found = UNREAD.find(([signature]) => signature.test(opening));
  if (found) throw notRead(found[1], found[2]);
}
