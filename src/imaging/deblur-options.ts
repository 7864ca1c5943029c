import type { NdArray } from '../common/arrays.js';
import { anObject, BOOLEAN, NON_NEGATIVE, oneOf, POSITIVE, type OptionTable } from '../common/options.js';
import { BOUNDARY, type Boundary } from '../operators/blur.js';
import type { Psf } from '../operators/psf.js';
import type { PsfGrid } from '../operators/varying-blur.js';
import { JOB_OPTIONS, type JobOptions, type JobReport } from '../job/job.js';
import type { StopReason } from '../job/problem.js';
import type { Box } from './picture/box.js';
import type { PsfEstimate } from './estimate-psf.js';
import type { PhotonReport } from './method.js';
import { DEBLUR_METHODS, type DeblurMethod, type DeblurMethods } from './method-table.js';
import type { SourceOptions } from './picture/source.js';
import type { Clipping } from './pipeline/output.js';

/** The options that may change from one picture of a batch to the next. */
export interface FrameOptions extends SourceOptions, Pick<JobOptions, 'signal' | 'onProgress'> {
  /** A factor on the automatic regularization: above 1 is smoother, below 1 sharper and noisier. Default 1. */
  readonly strength?: number;
  /** The standard deviation of one sample, in the picture's units. Left out, it is estimated. */
  readonly noise?: number;
  /** Restore only this box, with the strength that the whole picture would get. The result has its shape. */
  readonly region?: Box;
  /**
   * Round and clip the result to the picture's own type, of 8 or 16 bits. The back end does it, and a quarter or half as
   * many bytes come back. The report says what was clipped.
   */
  readonly quantize?: boolean;
  /**
   * For a prepared deblur with `edge` and a `psf`: measure the first picture, and restore those that follow with its
   * noise, strength and tone curve. That saves time, and keeps a film from flickering. One call without it forgets them.
   */
  readonly keepStrength?: boolean;
  /** Called with intermediate results by `edge`, unless the work is split into tiles or planes. Each costs a copy. */
  readonly onPreview?: (image: NdArray<Float32Array>) => void;
  /** Called with the warnings that are known before the work starts, such as of its memory. The report has them too. */
  readonly onWarning?: (message: string) => void;
}

/** The options that every method takes. */
export interface CommonDeblurOptions<Name extends DeblurMethod = DeblurMethod>
  extends FrameOptions, JobOptions {
  /**
   * One PSF, one for each channel, or a grid of them for blur that varies over the frame. A 2-D PSF acts on each
   * plane of a stack, and a 1-D one along each row. Left out, `estimatePsf` finds it for each picture.
   */
  readonly psf?: Psf | readonly Psf[] | PsfGrid;
  /**
   * Take an even background and its noise off the PSF, and centre one that is stored about its corner. A PSF with
   * neither fault is left as it is, and each change gets a warning. Default true.
   */
  readonly cleanPsf?: boolean;
  /** Default `edge`. */
  readonly method?: Name;
  /** What lies outside the frame. Default `unknown`, which is right for anything that a camera saw. */
  readonly boundary?: Boundary;
}

/** The options once the PSF is known. */
export type KnownBlurOptions = CommonDeblurOptions & Required<Pick<CommonDeblurOptions, 'psf'>>;

export type DeblurOptions<Name extends DeblurMethod = 'edge'> = CommonDeblurOptions<Name> &
  DeblurMethods[Name];

export const FRAME_OPTIONS: OptionTable<FrameOptions> = {
  signal: JOB_OPTIONS.signal,
  onProgress: JOB_OPTIONS.onProgress,
  onPreview: anObject('a function'),
  onWarning: anObject('a function'),
  strength: POSITIVE,
  noise: NON_NEGATIVE,
  region: anObject('a box as { start, shape }'),
  mask: anObject('an array as { data, shape }'),
  linearLight: BOOLEAN,
  quantize: BOOLEAN,
  keepStrength: BOOLEAN,
};

export const DEBLUR_OPTIONS: OptionTable<CommonDeblurOptions> = {
  ...JOB_OPTIONS,
  ...FRAME_OPTIONS,
  psf: anObject('a PSF as { data, shape }, a list of them, or { grid, psfs }'),
  cleanPsf: BOOLEAN,
  method: oneOf(...DEBLUR_METHODS),
  boundary: BOUNDARY,
};

/** How a picture was restored. If that took several planes or channels, the figures are those of the first. */
export interface DeblurReport extends JobReport, Partial<PhotonReport> {
  /** Never `auto`, but the method that it chose. */
  readonly method: DeblurMethod;
  /** Why `auto` chose it, as a clause such as "it is a FITS frame". */
  readonly methodReason?: string;
  /** What was found, if no `psf` was given. */
  readonly psfEstimate?: PsfEstimate;
  readonly iterations: number;
  readonly stopReason: StopReason;
  /** In the convention ||A x - b||^2 + lambda^2 ||L x||^2; 0 where there is no penalty. */
  readonly lambda: number;
  /** The standard deviation of the white noise, as given or estimated, in the picture's units. */
  readonly noise: number;
  /** How badly the PSF explains the picture: about 0.01 for a match, 0.1 for a measured PSF or a JPEG, and 0.3 at most. */
  readonly psfError: number;
  /** The exponent of the tone curve that was undone: 1 for none, 2.4 for sRGB's, or 1.7 in doubt. */
  readonly gamma: number;
  /** The number of tiles, planes or independent channels that were restored one after another. */
  readonly tiles: number;
  /** With `quantize`. */
  readonly clipping?: Clipping;
}

export type QuantizedSamples = Uint8Array | Uint8ClampedArray | Uint16Array;

export interface Restoration<Samples extends Float32Array | QuantizedSamples = Float32Array> {
  /** In the picture's layout and units. Floats are not clipped. */
  readonly image: NdArray<Samples>;
  readonly report: DeblurReport;
}
