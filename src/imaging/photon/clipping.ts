/** Stars that saturate the sensor. */
import { formula, type Formula } from '../../backends/formula/formula.js';
import { extreme, neighbour } from '../../backends/formula/neighbours.js';
import type { Scope } from '../../backends/scope.js';
import type { Counts } from './counts.js';

/** More samples than this at the very top, and so many standard deviations above the sky, show a ceiling. */
const [MOST_TIES, LEAST_CEILING] = [3, 20];
/** A star with less than this share of its PSF in clipped pixels is fitted well from any start. */
const LEAST_HIDDEN = 0.3;
/** High enough to leave little but the middle of a clipped disc. */
const GATHERING_POWER = 20;

const TOP = formula(['data', 'trust'], ['dark', 'top'], 'top = largest(abs(trust) * max(data - dark, 0))');
const TIES = formula(['data'], ['dark', 'top', 'ties'], 'ties = sum(data - dark >= top)');
const CLIP = formula(
  ['data', 'trust'],
  ['dark', 'sigma', 'top', 'ties'],
  `trust = (trust > 0) * (data - dark >= top) * (ties > ${MOST_TIES}) * (top > ${LEAST_CEILING} * sigma) ? -1 : trust`,
);

/** Makes lower bounds of the samples at a ceiling that nobody stated. A 12-bit sensor clips far below 16 bits. */
export function markCeiling(counts: Counts, scope: Scope): void {
  const [top, ties] = scope.vector(2 * counts.shape[0]).split(2);
  scope.backend.run(TOP, { ...counts, top }, counts.shape);
  scope.backend.run(TIES, { ...counts, top, ties }, counts.shape);
  scope.backend.run(CLIP, { ...counts, top, ties }, counts.shape);
}

/**
 * Only its wings tell a clipped star from a disc. A fit that starts from the disc would need thousands of steps to
 * learn that, and would leave a halo. So this dims a first guess `x` all round the place where most of the PSF is
 * `hidden` in clipped pixels. A wide clipped area hides all of it everywhere, and stays even.
 */
export function gathering(widths: readonly number[]): Formula<'x' | 'hidden', never> {
  const around = widths.flatMap((width, axis) =>
    [-1, -0.5, 0.5, 1].map((share) =>
      neighbour('hidden', Math.sign(share) * Math.round(Math.abs(share) * width), axis, widths.length),
    ),
  );
  return formula(
    ['x', 'hidden'],
    [],
    `most = ${extreme('max', ['hidden', ...around])}; ratio = max(1 - most, 1e-3) / max(1 - hidden, 1e-3);
     x *= most > ${LEAST_HIDDEN} ? max(exp(${GATHERING_POWER} * log(ratio)), 1e-4) : 1`,
  );
}
