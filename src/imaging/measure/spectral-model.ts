/**
 * Explains the power spectrum of a blurred picture as
 *
 *     power = (|H|^2 + psfError^2) scene + noise^2 + coarse^2 exp(-decay |D|^2),   scene = amplitude / |D|^(2 slope),
 *
 * a scene with a power-law spectrum, seen through a PSF that is known only roughly. Demosaicing, denoising and JPEG
 * leave coarse noise beside the white. Power where the PSF lets none through and noise does not account for it shows a
 * wrong PSF. The six numbers maximize the likelihood of Whittle ("Estimation and Information in Stationary Time
 * Series", 1953), by Fisher scoring.
 */
import { solvePositiveDefinite } from '../../dense/positive-definite.js';
import type { Band } from './periodogram.js';

export interface SpectralFit {
  /** The root mean square difference between neighbours in the sharp scene. */
  readonly gradient: number;
  /** The standard deviation of all that is not signal, at the frequencies where the signal sinks into it. */
  readonly error: number;
  /** The error of the PSF's spectrum, whose value at frequency 0 is 1. */
  readonly psfError: number;
  /** The coarse noise as a multiple of the white, at a period of six pixels. */
  readonly coarseness: number;
}

/** The logarithms of amplitude, noise^2 and psfError^2, the slope, and the logarithms of coarse^2 and decay. */
type Parameters = readonly number[];

const STEPS = 25;
const SETTLED = 1e-3;
/** No scene follows a power law to better than a tenth, so a band counts for this many frequencies at most. */
const MOST_EVIDENCE = 100;
const USUAL_PSF_ERROR = 0.01;
/** Between what demosaicing and JPEG leave in the brightness, about 0.6, and in the colour differences, about 2. */
const USUAL_DECAY = 1.2;
/** In the logarithm of its power. */
const NO_COARSE_NOISE = 60;
/** Past this, the scene could be explained by the PSF's error alone. */
const LARGEST_PSF_ERROR = 0.3;
/** 1 / variance of each parameter before the picture is seen. */
const PRIOR_PRECISION = [Infinity, Infinity, 1.5, 0.2, 3, 0.2].map((deviation) => deviation ** -2);
/** The middle of the spectrum, where the fit depends least on the slope. */
const MIDDLE_ROUGHNESS = 0.5;

type Parts = Record<'signal' | 'leak' | 'noise' | 'grain', number>;

/** What the model says of each band's power. */
function modelOf(parameters: Parameters): (band: Band) => Parts {
  const [amplitude, noise, psfError, , coarse, decay] = parameters.map(Math.exp);
  const slope = parameters[3];
  return ({ roughness, transfer }) => {
    const scene = amplitude / roughness ** slope;
    return {
      signal: transfer * scene,
      leak: psfError * scene,
      noise,
      grain: coarse * Math.exp(-decay * roughness),
    };
  };
}

/** The bands must have some power. Unless `mayBeCoarse`, the noise is white: the spectrum of stars is like coarse noise. */
export function fitSpectrum(bands: readonly Band[], axes: number, mayBeCoarse = false): SpectralFit {
  // Porod's law: this is the slope of a scene made of smooth parts with sharp edges between them.
  const slope = (axes + 1) / 2;
  const passed = bands.reduce((sum, band) => sum + band.transfer + USUAL_PSF_ERROR ** 2, 0);
  const amplitude =
    bands.reduce((sum, band) => sum + band.power * band.roughness ** slope * band.transfer, 0) / passed;
  const powers = bands.map((band) => band.power);
  const noise = Math.max(Math.min(...powers), 1e-14 * Math.max(...powers));
  const expected = [
    Math.log(amplitude + noise),
    Math.log(noise),
    2 * Math.log(USUAL_PSF_ERROR),
    slope,
    Math.log(noise) - (mayBeCoarse ? 0 : NO_COARSE_NOISE),
    Math.log(USUAL_DECAY),
  ];

  let parameters = expected;
  for (let step = 0; step < STEPS; step++) {
    const change = scoringStep(bands, parameters, expected);
    const length = Math.max(1, ...change.map(Math.abs));
    parameters = parameters.map((value, i) => value + change[i] / length);
    parameters[2] = Math.min(parameters[2], 2 * Math.log(LARGEST_PSF_ERROR));
    if (change.every((each) => Math.abs(each) < SETTLED)) break;
  }
  return {
    gradient: Math.sqrt(Math.exp(parameters[0]) * MIDDLE_ROUGHNESS ** (1 - parameters[3])),
    error: crossoverError(bands, parameters),
    psfError: Math.exp(parameters[2] / 2),
    coarseness: Math.exp((parameters[4] - Math.exp(parameters[5]) - parameters[1]) / 2),
  };
}

function scoringStep(bands: readonly Band[], parameters: Parameters, expected: Parameters): number[] {
  const score = parameters.map((value, i) => PRIOR_PRECISION[i] * (expected[i] - value));
  // The 1 damps the step along directions that the picture says nothing about.
  const information = score.map((_, i) =>
    new Float64Array(score.length).fill(PRIOR_PRECISION[i] + 1, i, i + 1),
  );
  const partsOf = modelOf(parameters);
  for (const band of bands) {
    const { signal, leak, noise, grain } = partsOf(band);
    const model = signal + leak + noise + grain;
    const derivatives = [
      signal + leak,
      noise,
      leak,
      -Math.log(band.roughness) * (signal + leak),
      grain,
      -Math.exp(parameters[5]) * band.roughness * grain,
    ];
    const weight = band.count / (1 + band.count / MOST_EVIDENCE) / model ** 2;
    for (let i = 0; i < score.length; i++) {
      score[i] += weight * derivatives[i] * (band.power - model);
      for (let j = i; j < score.length; j++) information[i][j] += weight * derivatives[i] * derivatives[j];
    }
  }
  return solvePositiveDefinite(information, score);
}

/** Regularization decides most where Wiener's gain W is a half, so this is a geometric mean weighted by W (1 - W). */
function crossoverError(bands: readonly Band[], parameters: Parameters): number {
  let [sum, total] = [0, 0];
  const partsOf = modelOf(parameters);
  for (const band of bands) {
    const { signal, leak, noise, grain } = partsOf(band);
    const gain = signal / (signal + leak + noise + grain);
    const weight = band.count * (gain * (1 - gain) + Number.EPSILON);
    sum += weight * Math.log(leak + noise + grain);
    total += weight;
  }
  return Math.exp(sum / total / 2);
}
