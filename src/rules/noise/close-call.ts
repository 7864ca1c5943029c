/**
 * A square system of modest condition fits any data, and its spectrum may not tell a rough solution from a smooth one
 * with noise. The order of the rows then gives a second witness: white noise shows as jitter from one value of b to
 * the next. The constants were chosen on generated integral equations, random matrices and solutions of 12 to 110 values.
 */
import { euclideanNorm } from '../../common/arrays.js';
import { conditionOf, filteredSum, solutionSquared, type Spectrum } from '../../projected/spectrum.js';
import { ILL_CONDITIONED, WELL_CONDITIONED, type NoiseFit } from './noise-fit.js';

/** In deviance: enough to raise the question, and enough to settle it. */
const ADVANTAGE = { slight: 2, clear: 16 };
/** Data with a larger share of noise than this is more likely an arbitrary right-hand side. */
const PLAUSIBLE_NOISE = 0.1;
/** The jitter of smooth data with noise, over that noise. */
const JITTER = { least: 0.75, most: 1.25 };
/** The relative change of x that makes the question matter. */
const STAKE = 0.1;

/** Reviews a fit to the spectrum of a solved system. */
export function reviewCloseCall(
  { noise, lambda, advantage, evidence }: NoiseFit,
  spectrum: Spectrum,
  b: ArrayLike<number>,
): { isEvident: boolean; isInDoubt: boolean } {
  const condition = conditionOf(spectrum);
  const changeSquared = filteredSum(spectrum, lambda, (_, damped, c, sigma) => ((damped * c) / sigma) ** 2);
  const matters = changeSquared > STAKE ** 2 * solutionSquared(spectrum, 0);
  const isClear = advantage > ADVANTAGE.clear;
  if (evidence > 0) return { isEvident: true, isInDoubt: matters && !isClear && condition < ILL_CONDITIONED };

  const jitter = jitterOf(b) / noise;
  const isPlausible =
    noise * Math.sqrt(b.length) < PLAUSIBLE_NOISE * euclideanNorm(b) && jitter > JITTER.least;
  const isInDoubt = matters && isPlausible && advantage > ADVANTAGE.slight;
  return {
    isEvident: isInDoubt && condition >= WELL_CONDITIONED && (isClear || jitter < JITTER.most),
    isInDoubt,
  };
}

/** The level of the white noise that would have the second differences of b. */
function jitterOf(b: ArrayLike<number>): number {
  let sum = 0;
  for (let i = 2; i < b.length; i++) sum += (b[i] - 2 * b[i - 1] + b[i - 2]) ** 2;
  return Math.sqrt(sum / (6 * (b.length - 2)));
}
