/**
 * Star fields and fluorescence without rings. A scene is fitted to the photon counts, with a roughness penalty and a
 * floor under points of light. No data determines that scene's finest detail, so it is shown through a Gaussian that
 * is narrower than the PSF, as by Magain, Courbin and Sohy, "Deconvolution with Correct Sampling" (1998). What the
 * fit left of the data is added back, as in Högbom's CLEAN.
 */
import { formula } from '../../backends/formula/formula.js';
import type { Scope } from '../../backends/scope.js';
import { euclideanNorm, sumOf } from '../../common/arrays.js';
import { clamp } from '../../common/numbers.js';
import { BOOLEAN, oneOf, POSITIVE, type OptionKind } from '../../common/options.js';
import type { Observation, PictureMethod, Restorer, Setting } from '../method.js';
import { meanOf } from '../optics/blur-model.js';
import { nearScene, opticsOf, type Optics } from '../optics/scene.js';
import { markCeiling } from '../photon/clipping.js';
import { countsOf } from '../photon/counts.js';
import { planSmoothing } from '../photon/filters.js';
import { BACKGROUND_OPTIONS } from '../photon/light.js';
import { narrowed } from '../photon/narrowing.js';
import { SceneFit } from '../photon/scene-fit.js';
import { surveySky, type Sky } from '../photon/sky.js';
import { targetOf } from '../photon/target.js';
import { widthsOf } from '../psf/width.js';

export interface PhotonOptions {
  /**
   * The full width at half maximum of the PSF to leave, in pixels: one for each of the PSF's axes, slowest first, or
   * one along the rows, which the others follow in proportion. Default: about half the PSF's, unless the pixels are too
   * coarse for that.
   */
  readonly resolution?: number | readonly number[];
  /** How long to work. Default `balanced`; `fast` takes half as many steps, and `best` twice as many. */
  readonly quality?: 'fast' | 'balanced' | 'best';
  /** The level of the sky, or of the camera's offset and any even glow. The result keeps it. Left out, it is found. */
  readonly background?: number;
  /** Raise the values below zero to zero, which adds a little light to a sky at zero. Default false. */
  readonly nonNegative?: boolean;
  /** Leave out hot and dead pixels and cosmic rays, and fill them in. Default true. */
  readonly rejectOutliers?: boolean;
}

const WIDTHS: OptionKind = {
  ...POSITIVE,
  expected: `${POSITIVE.expected}, or a list of one for each axis`,
  accepts: (value) => [value].flat().every((width) => POSITIVE.accepts(width)),
};

export const photon: PictureMethod<PhotonOptions, readonly Sky[]> = {
  options: {
    ...BACKGROUND_OPTIONS,
    resolution: WIDTHS,
    quality: oneOf('fast', 'balanced', 'best'),
    rejectOutliers: BOOLEAN,
  },
  vectors: 10,
  nearScene: true,
  prepare,
};

const STEPS = { fast: 40, balanced: 80, best: 160 };
/** Before these steps. The first floor waits for stars to form, and the second knows their surroundings better. */
const FLOOR_STEPS = [15, 35];
/** By then a star is fitted and a hot pixel is not. Later looks find those that brighter ones hid. */
const OUTLIER_STEPS = [6, 12, 24];
const STEPS_PER_READ = 10;
/** The penalty's weight is WEIGHT (|h| / USUAL_NORM)^EXPONENT. A wide PSF h tells less of each pixel. */
const [WEIGHT, USUAL_NORM, EXPONENT] = [0.24, 0.13, 0.75];

const CLAMP = formula(['x'], [], 'x = max(x, 0)');

function prepare(setting: Setting, options: PhotonOptions, scope: Scope): Restorer<readonly Sky[]> {
  const { backend } = scope;
  const psf = meanOf(setting.optics.taps);
  const widths = widthsOf({ data: psf.values, shape: psf.shape });
  const { resolution, sceneWidths, restWidths } = targetOf(widths, psf.shape, options.resolution);
  const weight = WEIGHT * (euclideanNorm(psf.values) / USUAL_NORM) ** EXPONENT;

  const optics = narrowedOptics(setting, widths);
  const { channels, frame, scene } = optics;
  const blur = optics.blur.bind(scope);
  const fit = new SceneFit(scope, optics, widths);
  const target = planSmoothing(scope, channels, scene, sceneWidths);
  const smoothRest = planSmoothing(scope, channels, frame, restWidths);
  const steps = STEPS[options.quality ?? 'balanced'];

  return async (observation, job) => {
    const skies = observation.precedent?.choices ?? skiesOf(observation, widths, options.background);
    const counts = countsOf(observation, skies, frame, job.scope);
    markCeiling(counts, job.scope);
    const [A, lambda] = [job.watch(blur), observation.strength * weight];
    const misfits = job.scope.vector(STEPS_PER_READ * channels);
    const outliers = job.scope.zeros(OUTLIER_STEPS.length * 2 * channels);

    await fit.start(A, counts);
    for (let step = 0; step < steps;) {
      for (const misfit of misfits.split(STEPS_PER_READ)) {
        const look = options.rejectOutliers === false ? -1 : OUTLIER_STEPS.indexOf(step);
        if (look >= 0) await fit.rejectOutliers(A, counts, outliers.split(OUTLIER_STEPS.length)[look]);
        if (FLOOR_STEPS.includes(step)) await fit.layFloor(A, counts);
        await fit.advance(A, counts, lambda, Math.max(step - 1, 0) / (step + 2), misfit);
        step++;
      }
      const squares = await backend.read(misfits);
      for (let i = 0; i < STEPS_PER_READ; i++) {
        const residualNorm = Math.sqrt(sumOf(squares.subarray(i * channels, (i + 1) * channels)));
        await job.record({ iteration: step - STEPS_PER_READ + i + 1, residualNorm }, steps);
      }
    }
    const x = await fit.finish(A, counts, target, smoothRest);
    if (options.nonNegative) backend.run(CLAMP, { x });

    const [background, noise, gain] = [skies[0].dark, skies[0].sigma, skies[0].gain].map(
      (value) => value * job.unit,
    );
    const photonReport = {
      background,
      noise,
      gain,
      resolution,
      outliers: sumOf(await backend.read(outliers)),
    };
    return { x, iterations: steps, stopReason: 'rule', choices: skies, photonReport };
  };
}

function narrowedOptics({ optics, whole }: Setting, widths: readonly number[]): Optics {
  const { channels, frame, boundary, taps, cells, core, placement = { whole, start: [] } } = optics;
  const model = cells
    ? { taps, core, cells: { ...cells, taps: narrowed(cells.taps, widths) } }
    : { taps: narrowed(taps, widths), core };
  return nearScene(opticsOf(model, channels, frame, placement, boundary));
}

function skiesOf(
  { exposure, noise }: Observation,
  widths: readonly number[],
  background: number | undefined,
): Sky[] {
  return surveySky(exposure).map((sky) => {
    // Noise that neighbours share would pass for stars. Under a narrow PSF, faint stars would pass for such noise.
    const factor = 1 + (clamp(widths[widths.length - 1] - 2, 0, 1) * (sky.grain ** 2 - 1)) / 2;
    const dark = background === undefined ? sky.dark : background / exposure.source.unit;
    return { ...sky, dark, sigma: noise || factor * sky.sigma, gain: factor ** 2 * sky.gain };
  });
}
