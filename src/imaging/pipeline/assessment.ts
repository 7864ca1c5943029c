import type { Job } from '../../job/job.js';
import type { FrameOptions } from '../deblur-options.js';
import { measure, type Measurement } from '../measure/measure.js';
import type { Calibration, Photograph, PictureMethod } from '../method.js';
import { cropTaps } from '../optics/core.js';
import type { Source } from '../picture/source.js';

/** All that is learnt of a picture before its first tile, and that `keepStrength` carries to the next. */
export interface Assessment {
  readonly source: Source;
  readonly measurement: Measurement;
  readonly calibration: Calibration | undefined;
  /** The options that went into it. */
  readonly given: Pick<FrameOptions, 'noise' | 'linearLight'>;
}

/** By channel, if those are restored one by one. */
export type Assessments = Map<number, Assessment>;

/** In reaches of the PSF's core. The patches that are measured grow with the PSF, and its haze adds nothing. */
const MEASURED_REACH = 3;

/** With no `method`, the picture is only measured. */
export async function assess(
  { source, blurModel, spacing }: Pick<Photograph, 'source' | 'blurModel' | 'spacing'>,
  { noise, linearLight }: FrameOptions,
  method: PictureMethod | undefined,
  job: Job,
): Promise<Assessment> {
  const taps = cropTaps(
    blurModel.taps,
    blurModel.core.map((length) => MEASURED_REACH * length),
  );
  const measurement = await measure(source, taps, spacing, noise && noise / source.noiseUnit, job.backend);
  const calibration = await method?.calibrate?.(
    { source, blurModel, spacing, measurement, linearLight },
    job,
  );
  return { source, measurement, calibration, given: { noise, linearLight } };
}

export function keptAssessment(
  assessments: Assessments | undefined,
  channel: number,
  { keepStrength, noise, linearLight }: FrameOptions,
): Assessment | undefined {
  const kept = keepStrength ? assessments?.get(channel) : undefined;
  return kept?.given.noise === noise && kept?.given.linearLight === linearLight ? kept : undefined;
}
