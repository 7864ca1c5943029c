import type { NdArray } from '../common/arrays.js';
import type { Picture } from '../imaging/picture/picture.js';
import type { SampleType, Samples } from './binary/samples.js';

/** `text` is a table separated by spaces, `csv` one separated by commas. */
export type ImageFormat = 'png' | 'jpeg' | 'tiff' | 'fits' | 'npy' | 'text' | 'csv';

/** How a microscope formed one channel. */
export interface ChannelOptics {
  /** In nanometres. */
  readonly emission?: number;
  /** In nanometres. */
  readonly excitation?: number;
  /** Its size in micrometres, as OME gives it. */
  readonly pinhole?: number;
  readonly mode?: 'widefield' | 'confocal' | 'brightfield';
}

/** What OME-XML says of the microscope. */
export interface Optics {
  readonly numericalAperture?: number;
  /** The refractive index of the objective's immersion medium. */
  readonly immersionIndex?: number;
  /** The refractive index of the medium that holds the specimen. */
  readonly sampleIndex?: number;
  readonly channels: readonly ChannelOptics[];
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
  /** The 80-character records of a FITS header, less those that describe the array's layout. */
  readonly fitsHeader?: readonly string[];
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
