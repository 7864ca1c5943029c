import type { Shape } from '../../common/arrays.js';
import type { ImageMetadata } from '../image.js';
import type { Directory } from './directory.js';

/** What the pages of a TIFF are. TIFF knows only pages: ImageJ, OME and tifffile each say more in a description. */
export interface Description {
  /** The axes over which the pages run, slowest first. */
  readonly shape: Shape;
  /** Their names, of T, Z and C, if the file gives them. */
  readonly axes?: string;
  /** In micrometres. */
  readonly voxel?: { readonly Z?: number; readonly Y?: number; readonly X?: number };
  readonly metadata?: Pick<ImageMetadata, 'frameInterval' | 'microscope' | 'optics' | 'omeXml'>;
}

/** One picture or stack of the file. */
export interface Series extends Description {
  /** One for each plane, or one for all if the planes follow each other in the file. */
  readonly pages: readonly Directory[];
}

/** Of time, depth, channels, rows, columns, and the samples of a pixel. */
export type Lengths = Readonly<Record<'T' | 'Z' | 'C' | 'Y' | 'X' | 'S', number>>;
