/**
 * How noise shows in the coefficients of a Golub-Kahan process. Kubinova, "Numerical Methods in Discrete Inverse
 * Problems" (2018), chapters 2 and 3, after Hnetynkova, Plesinger and Strakos (2009).
 */
import { indexOfLeast } from '../../dense/search.js';
import { tridiagonalEigen } from '../../dense/tridiagonal.js';
import { stepsOf, type Bidiagonal } from '../../projected/bidiagonal.js';

/**
 * beta_1 phi_k for k = 0, 1, ...: u_{k+1} is a smooth vector plus phi_k times the noise, and u_{k+1} / phi_k is the
 * residual of CRAIG's k-th iterate.
 */
export function amplifications({ alphas, betas }: Bidiagonal): number[] {
  const factors = [1];
  for (let k = 1; k < betas.length; k++) factors.push((-factors[k - 1] * alphas[k - 1]) / betas[k]);
  return factors;
}

/**
 * p_k: the first entry of the left singular vector of the k x k bidiagonal matrix for its smallest singular value.
 * It falls with k, and levels off at the ratio of the noise's norm to the data's.
 */
function noiseIndicator({ alphas, betas }: Bidiagonal, k: number): number {
  const offDiagonal = alphas.slice(0, k).flatMap((alpha, i) => [alpha, betas[i + 1] ?? 0]);
  const [first] = tridiagonalEigen({ diagonal: new Float64Array(2 * k), offDiagonal }, [0]).rows;
  return Math.hypot(first[k - 1], first[k]);
}

export interface Plateau {
  /** k_s, at which p_k has levelled off. */
  readonly start: number;
  /** p_k there. */
  readonly level: number;
  /** k_rev, at which the noise is most amplified. */
  readonly revealingStep: number;
}

/** The thesis looks at a plot. Here p_k has levelled off if three more steps lower it by less than a tenth. */
const PLATEAU_STEPS = 3;
const PLATEAU_RATIO = 1.1;

/** Follows p_k as a process advances. */
export class PlateauWatch {
  /** p_1, p_2, ... */
  readonly indicators: number[] = [];
  plateau: Plateau | undefined;

  /** `last` says that the process has ended, so a plateau cannot be watched for as long. */
  update(bidiagonal: Bidiagonal, last: boolean): Plateau | undefined {
    const { indicators } = this;
    const test = (start: number): void => {
      if (this.plateau || start < 2) return;
      if (indicators[start - 1] < PLATEAU_RATIO * indicators[indicators.length - 1])
        this.#settle(bidiagonal, start);
    };
    while (!this.plateau && indicators.length < stepsOf(bidiagonal)) {
      test(indicators.push(noiseIndicator(bidiagonal, indicators.length + 1)) - PLATEAU_STEPS);
    }
    for (let span = PLATEAU_STEPS - 1; last && span > 0; span--) test(indicators.length - span);
    return this.plateau;
  }

  #settle(bidiagonal: Bidiagonal, start: number): void {
    // Past the plateau's start, rounding error makes higher peaks than the noise does.
    const factors = amplifications(bidiagonal).slice(1, start + 1);
    const revealingStep = 1 + indexOfLeast(factors.map((factor) => -Math.abs(factor)));
    this.plateau = { start, level: this.indicators[start - 1], revealingStep };
  }
}
