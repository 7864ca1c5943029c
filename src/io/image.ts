import type { NdArray } from '../common/arrays.js';
import type { Picture } from '../imaging/picture/picture.js';
import type { ChannelOptics, Optics } from '../imaging/psf/stated-optics.js';
import type { SampleType, Samples } from './binary/samples.js';

/** `ome-tiff` is a TIFF with OME-XML. `text` is a table separated by spaces, `csv` one separated by commas. */
export type ImageFormat = 'png' | 'jpeg' | 'tiff' | 'ome-tiff' | 'fits' | 'npy' | 'mat' | 'text' | 'csv';

export type { ChannelOptics, Optics };

/** How ImageJ shows a picture or stack. */
export interface ImageJMetadata {
  /** The lines of its description that say nothing of axes or sizes, such as `mode`. */
  readonly settings?: Readonly<Record<string, string>>;
  readonly info?: string;
  /** One for each plane, with channels changing fastest. */
  readonly labels?: readonly string[];
  /** Keys and values in turn. */
  readonly properties?: readonly string[];
  /** The values shown as darkest and brightest, for each channel in turn. */
  readonly ranges?: readonly number[];
  /** For each channel, 256 levels of red, then of green, then of blue. */
  readonly luts?: readonly Uint8Array[];
  /** In ImageJ's own form for a region of interest. */
  readonly selection?: Uint8Array;
  readonly overlay?: readonly Uint8Array[];
}

/** The rest of the FITS file that a picture came from, which goes round it again when it is written. */
export interface FitsUnits {
  /** Empty if the picture is the primary one. */
  readonly before: Uint8Array;
  readonly after: Uint8Array;
  /** The records at the start of `fitsHeader` that are the primary header's. */
  readonly inherited: readonly string[];
  /** The picture's records that hold only among these units: `INHERIT` and `NEXTEND`. */
  readonly links: readonly string[];
}

/** What a file said besides its pixels. Hand it to `encodeImage`, and it carries over where the format allows. */
export interface ImageMetadata {
  /** The type in which the file stored its values. */
  readonly sampleType?: SampleType;
  /**
   * The axes of a TIFF hyperstack in the file's own order, such as `'TZCYX'`: time, depth, channel, row, column,
   * and S for the samples of an RGB pixel. The decoded `shape` always has them in the order T, Z, Y, X, C.
   */
  readonly axes?: string;
  /** Seconds from one time point to the next. */
  readonly frameInterval?: number;
  /** Dots per inch, down and across. */
  readonly dpi?: readonly number[];
  readonly iccProfile?: Uint8Array;
  /** The PNG chunks that name a colour space, by chunk type. */
  readonly pngColourChunks?: Readonly<Record<string, Uint8Array>>;
  /** The PNG's text by keyword, less what has a field of its own here. */
  readonly pngText?: Readonly<Record<string, string>>;
  readonly comment?: string;
  /** An EXIF block, from its TIFF header on. It is written with the orientation reset and no thumbnail. */
  readonly exif?: Uint8Array;
  readonly xmp?: string;
  /** IPTC's records. */
  readonly iptc?: Uint8Array;
  /** The names of parts of the file that no output holds, such as a gain map. */
  readonly attachments?: readonly string[];
  readonly imageJ?: ImageJMetadata;
  /** The file's OME-XML, cut down to the position and planes that were read. */
  readonly omeXml?: string;
  /** The 80-character records of a FITS header, less those that describe the array's layout. */
  readonly fitsHeader?: readonly string[];
  readonly fitsUnits?: FitsUnits;
  /** The DQ extension that belongs to a FITS picture. It has the picture's shape, and 0 for a good pixel. */
  readonly dataQuality?: NdArray;
  /** Whether the file is a TIFF of ImageJ, OME or a microscope, whose channels are measurements and not colours. */
  readonly microscope?: boolean;
  readonly optics?: Optics;
}

/** A picture with what its file said about it. It can be passed to `deblur` and `blur` as it is. */
export interface ImageFile extends Picture {
  readonly metadata?: ImageMetadata;
}

/** An image as the decoders give it and the encoders take it: its values are of its metadata's type. */
export interface StoredImage extends ImageFile {
  readonly data: Samples;
  readonly metadata: ImageMetadata & { readonly sampleType: SampleType };
}

export type Warn = (message: string) => void;
