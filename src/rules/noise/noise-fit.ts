/**
 * Reads the noise level off a Picard plot, by maximum likelihood. The data's component along a singular vector is
 * taken as normal, with a variance proportional to
 *
 *     s^(2 power) + rough s^2 + noise,      s = sigma / sigma_max
 *
 * The terms are a solution whose components decay like s^(power - 1), one whose components do not decay, and white
 * noise. The last two are kept only if they earn their place, which is how a system without noise is recognised.
 */
import { indexOfLeast, minimizeInLog } from '../../dense/search.js';
import { conditionOf, filteredSum, singularRange, type Spectrum } from '../../projected/spectrum.js';

/**
 * How many singular values of A lie where. It is the spectrum of data that has a component of 1 along every left
 * singular vector: a squared coefficient is a count, and the floor counts the rest of the rows.
 */
export type SpectralDensity = Spectrum;

/** The density of an A that has no singular values above those of `spectrum` but those themselves. */
export function discreteDensity({ singularValues }: Spectrum, rows: number): SpectralDensity {
  const coefficients = singularValues.map(() => 1);
  return { singularValues, coefficients, floorSquared: Math.max(rows - singularValues.length, 0) };
}

export interface NoiseFit {
  /** The standard deviation of one sample, if there is noise. */
  readonly noise: number;
  /** The lambda whose Tikhonov solution is nearest to the expected solution, if there is noise. */
  readonly lambda: number;
  /** How much better noise explains the data than its absence does, in units of deviance. */
  readonly advantage: number;
  /** That advantage, less the price of believing it. Above 0, believe it. */
  readonly evidence: number;
}

interface Model {
  readonly power: number;
  readonly rough: number;
  readonly noise: number;
}

interface FittedModel extends Model {
  /** -2 log likelihood. */
  readonly deviance: number;
  /** The factor that turns the model's variances into the data's. */
  readonly scale: number;
}

const POWERS = [1, 1.25, 1.5, 2, 3, 4];
/** Without noise: an arbitrary right-hand side, then solutions so rough that their components grow. */
const SLOW_POWERS = [0, 0.25, 0.5, 0.75];

/** What a term must take off the deviance. Chance alone does so about once in 40 and once in 140 times. */
const ROUGH_PRICE = 4;
const NOISE_PRICE = 6;
/** No model is exact, and in a long vector the slightest misfit would pass for evidence. */
const NOISE_PRICE_PER_ROW = 0.02;

/** Singular values that span less than this cannot tell signal from noise, nor amplify the noise much. */
export const WELL_CONDITIONED = 10;
/** Past this condition number, data that has no structure and cannot be fitted is taken for noise. */
export const ILL_CONDITIONED = 1e4;

/** `isFinal` says that the floor is beyond A's reach, and not just beyond that of the Krylov space so far. */
export function fitNoise(data: Spectrum, density: SpectralDensity, rows: number, isFinal: boolean): NoiseFit {
  const price = ({ deviance, rough, power }: FittedModel): number =>
    deviance + (rough > 0 || (power > 0 && power < 1) ? ROUGH_PRICE : 0);
  const best = (fits: FittedModel[]): FittedModel => fits[indexOfLeast(fits.map(price))];
  const [arbitrary, ...growing] = SLOW_POWERS.map((power) => likelihood(data, density, rows, power)(0, 0));
  const [noisy, clean]: FittedModel[][] = [[], [arbitrary, ...growing]];
  for (const power of POWERS) {
    const evaluate = likelihood(data, density, rows, power);
    const bare = evaluate(0, 0);
    clean.push(bare);
    const withRough = ({ noise }: Model): FittedModel => tune((rough) => evaluate(rough, noise));
    const withNoise = ({ rough }: Model): FittedModel => tune((noise) => evaluate(rough, noise));
    let fit = withNoise(bare);
    noisy.push(fit);
    if (power === 1) continue;
    clean.push(withRough(bare));
    for (let round = 0; round < 3; round++) fit = withNoise(withRough(fit));
    noisy.push(fit);
  }
  const fit = best(noisy);
  const lambda = nearestTikhonov(data, fit);
  // Data that was made from a solution without noise leaves no floor.
  const hasFloor = isFinal && density.floorSquared >= 1;
  const advantage = price(hasFloor ? arbitrary : best(clean)) - price(fit);
  const found = { noise: Math.sqrt(fit.scale * fit.noise), lambda, advantage };
  if (isWellPosed(data, density, rows, lambda)) return { ...found, evidence: -Infinity };
  if (hasFloor && conditionOf(data) > ILL_CONDITIONED) return { ...found, evidence: Infinity };
  return { ...found, evidence: advantage - NOISE_PRICE - NOISE_PRICE_PER_ROW * rows };
}

/**
 * The singular values are bunched; or they are but for the first, as those of a matrix with a large mean are, and
 * that one component is all that `lambda` would keep.
 */
function isWellPosed(data: Spectrum, density: SpectralDensity, rows: number, lambda: number): boolean {
  if (conditionOf(data) < WELL_CONDITIONED) return true;
  const second = data.singularValues[1];
  const bunched = filteredSum(density, 0, (_, __, c, sigma) =>
    sigma * WELL_CONDITIONED > second ? c * c : 0,
  );
  // A majority of the singular values, not counting the first two, which are in the bunch by definition.
  return lambda > second / 2 && bunched - 2 > rows / 2;
}

/** A term ranges from rounding error in float64, squared, to far more than the signal. */
function tune(fitWith: (term: number) => FittedModel): FittedModel {
  const deviance = (term: number): number => fitWith(term).deviance;
  return fitWith(minimizeInLog(deviance, 1e-34, 1e4, { points: 20, precision: 0.02 }));
}

/**
 * The deviance is rows log(b' C^-1 b) + log det C for the covariance C, with the scale maximized out. Each of the
 * two is a quadrature: the first over the data's spectrum, the second over the density.
 */
function likelihood(
  data: Spectrum,
  density: SpectralDensity,
  rows: number,
  power: number,
): (rough: number, noise: number) => FittedModel {
  const [smallest, largest] = singularRange(data);
  const [energies, counts] = [data, density].map(({ singularValues, coefficients }) => {
    const squares = singularValues.map((sigma) => (Math.max(sigma, 1e-14 * largest) / largest) ** 2);
    return { squares, powers: squares.map((s) => s ** power), weights: coefficients.map((c) => c * c) };
  });
  const least = (smallest / largest) ** 2;
  return (rough, noise) => {
    // Without noise, what is not fitted yet can only be signal at the smallest singular value.
    const floorVariance = noise > 0 ? noise : least ** power + rough * least;
    let quadratic = data.floorSquared / floorVariance;
    let logDeterminant = density.floorSquared * Math.log(floorVariance);
    for (let i = 0; i < energies.weights.length; i++) {
      quadratic += energies.weights[i] / (energies.powers[i] + rough * energies.squares[i] + noise);
    }
    for (let i = 0; i < counts.weights.length; i++) {
      logDeterminant += counts.weights[i] * Math.log(counts.powers[i] + rough * counts.squares[i] + noise);
    }
    const deviance = rows * Math.log(quadratic) + logDeterminant;
    return { power, rough, noise, deviance, scale: quadratic / rows };
  };
}

/** The expected solution has the Wiener filter's factors, signal / (signal + noise). */
function nearestTikhonov(data: Spectrum, { power, rough, noise }: Model): number {
  const [smallest, largest] = singularRange(data);
  const distance = (lambda: number): number =>
    filteredSum(data, lambda, (_, damped, c, sigma) => {
      const square = (sigma / largest) ** 2;
      return (((damped - noise / (square ** power + rough * square + noise)) * c) / sigma) ** 2;
    });
  return minimizeInLog(distance, 1e-6 * smallest, 100 * largest, { points: 50, precision: 1e-3 });
}
