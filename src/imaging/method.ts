import type { Scope } from '../backends/scope.js';
import type { Vector } from '../backends/vector.js';
import type { Shape } from '../common/arrays.js';
import type { OptionTable } from '../common/options.js';
import type { Boundary } from '../operators/blur.js';
import type { Job } from '../job/job.js';
import type { Outcome } from '../job/problem.js';
import type { Measurement } from './measure/measure.js';
import type { BlurModel } from './optics/blur-model.js';
import type { Optics } from './optics/scene.js';
import type { Box } from './picture/box.js';
import type { Picture } from './picture/picture.js';
import type { Samples } from './picture/samples.js';
import type { Source } from './picture/source.js';

/** What stays the same from one tile, plane or picture to the next. */
export interface Setting {
  readonly optics: Optics;
  /** The shape of the picture that the frame is a tile of, or of the frame itself. */
  readonly whole: Shape;
  /** The spacing of the frame's axes, the finest being 1. */
  readonly spacing: readonly number[];
}

/** One frame on the back end, divided by `job.unit`. Not to be changed. */
export interface Observation<Choices = unknown> extends Samples<Vector> {
  /** Of the whole picture, so that all its frames get one strength. */
  readonly measurement: Measurement;
  /** The picture, and the part of it that the frame is a tile of: all of it, or one plane. */
  readonly exposure: { readonly source: Source; readonly box: Box };
  /** How the first tile of the exposure was restored. The others make the same choices, so that no seam shows. */
  readonly precedent?: Omit<Restored<Choices>, 'x'>;
  /** The standard deviation of a sample, if the user gave it. */
  readonly noise?: number;
  readonly calibration?: Calibration;
  /** The user's factor on the automatic regularization. */
  readonly strength: number;
  /** Shows the user an estimate of the frame. Left out unless they asked. */
  readonly preview?: (frame: Vector) => Promise<void>;
}

/** What `photon` adds to the report, in the picture's units. */
export interface PhotonReport {
  /** The level of the sky, or of the camera's offset and any even glow. */
  readonly background: number;
  /** What one photon adds to a pixel's value, as the noise shows it. */
  readonly gain: number;
  /** The full width at half maximum of the PSF that is left, in pixels, slowest axis first. */
  readonly resolution: readonly number[];
  /** The number of samples that were left out as hot or dead pixels or cosmic rays. */
  readonly outliers: number;
}

/** `x` is the restored frame, laid out like the data. `job.scope` ends once that is read. */
export interface Restored<Choices = unknown> extends Outcome<unknown> {
  /** What the method chose from the data, besides its steps and lambda. */
  readonly choices?: Choices;
  readonly photonReport?: PhotonReport & { readonly noise: number };
}

/** Typed as a method, so that it passes for any restorer. Each is only ever handed its own choices. */
export type Restorer<Choices = unknown> = {
  restore(observation: Observation<Choices>, job: Job): Promise<Restored<Choices>>;
}['restore'];

/** A whole picture, before it is split into tiles. */
export interface Photograph extends Pick<Setting, 'spacing'>, Pick<Observation, 'measurement'> {
  readonly source: Source;
  readonly blurModel: BlurModel;
  /** The user's word on the tone curve. */
  readonly linearLight: boolean | undefined;
}

/** What a method has learnt of the whole picture before its first tile. */
export interface Calibration {
  /** The tone curve's exponent: 1 if the stored values are in proportion to light. */
  readonly gamma: number;
  /** On the error that the spectrum shows. */
  readonly errorFactor: number;
  /** In pixels: how far the model misplaces edges, through a camera's processing or a PSF that is off. */
  readonly edgeError: number;
}

/** A method of `deblur`, which sees to colour layout, units, planes and tiles. */
export interface PictureMethod<Options = object, Choices = unknown> {
  readonly options: OptionTable<Options>;
  /** Default `unknown`. */
  readonly boundary?: Boundary;
  /** The most vectors of the scene's length that it holds at once. This decides the size of tiles. */
  readonly vectors: number;
  /** And those of one channel's length. */
  readonly planes?: number;
  /** It works on the `nearScene`, and `vectors` leaves out the convolution's own. */
  readonly nearScene?: boolean;
  /** For a method that undoes the tone curve itself. Under `linearLight`, other methods are handed linear light. */
  calibrate?(photograph: Photograph, job: Job): Promise<Calibration>;
  /** Makes the plans and buffers that serve every frame. `scope` owns them. */
  prepare(setting: Setting, options: Options, scope: Scope): Restorer<Choices>;
}

/** Stands for whichever method suits the picture. */
export interface MethodChooser {
  readonly options: OptionTable<object>;
  choose(
    picture: Picture,
    options: object,
  ): { name: 'edge' | 'photon'; method: PictureMethod; reason: string };
}
