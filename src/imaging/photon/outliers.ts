/** Hot and dead pixels and cosmic rays did not come through the optics, so they are sharper than any star. */
import { formula, type Formula } from '../../backends/formula/formula.js';
import { extreme, neighbour } from '../../backends/formula/neighbours.js';
import type { Scope } from '../../backends/scope.js';
import type { Vector } from '../../backends/vector.js';
import type { Shape } from '../../common/arrays.js';
import { buildPatch } from '../psf/patch.js';
import { FWHM_PER_SIGMA } from '../psf/width.js';
import { variance, type Counts } from './counts.js';

/** How far from the model an outlier lies: standard deviations, and photons besides, since dim light is not Gaussian. */
const [DEVIATIONS, PHOTONS] = [5, 2];
/** A PSF that is somewhat wrong misses a star's peak by up to this share of its height. */
const PEAK_ERROR = 0.7;

/** Sets `trust` to 0 at each outlier. `found` gets two counts for each channel: of the bright ones, and of the dark. */
export type OutlierTest = (counts: Counts, model: Vector, found: Vector) => void;

export function planOutlierTest(scope: Scope, frame: Shape, widths: readonly number[]): OutlierTest {
  const test = formulaOf(widths);
  // A formula's neighbours wrap round, which makes the outermost pixels look sharp.
  const plane = frame.slice(-2);
  const isInside = (i: number, axis: number): boolean => plane[axis] === 1 || (i > 0 && i < plane[axis] - 1);
  const inside = scope.upload(buildPatch(plane, (index) => Number(index.every(isInside))).data);
  return (counts, model, found) => {
    for (const [index, count] of found.split(2).entries())
      scope.backend.run(test, { ...counts, model, inside, count, sign: index ? -1 : 1 }, counts.shape);
  };
}

/**
 * An outlier lies further from the model than noise and an error in the PSF could put it. Along some axis it is at
 * most two pixels wide, with sides twice as steep as a star's can be. `sign` is -1 to find those that are too dark.
 */
function formulaOf(
  widths: readonly number[],
): Formula<'data' | 'model' | 'trust' | 'inside', 'dark' | 'sigma' | 'gain' | 'sign' | 'count'> {
  const at = (step: number, axis: number): string => `sign * ${neighbour('data', step, axis, widths.length)}`;
  // They lie on the sensor, so depth says nothing of them.
  const sides = widths.flatMap((width, axis) => [-1, 1].map((side) => ({ width, axis, side }))).slice(-4);
  const around = sides.flatMap(({ width, axis, side }) =>
    [1, 2, Math.ceil(width)].map((step) => at(side * step, axis)),
  );
  const margins = sides.map(({ width, axis, side }) => {
    const [before, next, after] = [-1, 1, 2].map((step) => at(side * step, axis));
    const share = Math.exp(-((FWHM_PER_SIGMA / width) ** 2)) / 2;
    return `base + ${share.toFixed(3)} * (own - base) - max(${before}, min(${next}, ${after}))`;
  });
  return formula(
    ['data', 'model', 'trust', 'inside'],
    ['dark', 'sigma', 'gain', 'sign', 'count'],
    `own = sign * data; fitted = sign * (dark + sigma * model); base = min(${extreme('min', around)}, fitted);
     room = sigma * (${DEVIATIONS} * sqrt(${variance('model')}) + ${PHOTONS} * gain) + ${PEAK_ERROR} * (fitted - base);
     found = inside * abs(trust) * (own - fitted > room) * (${extreme('max', margins)} > 0);
     trust = found ? 0 : trust; count = sum(found)`,
  );
}
