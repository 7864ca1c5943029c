/** The lambdas among which a rule chooses. */
export type Range = readonly [low: number, high: number];

/** Points evenly spaced in the logarithm, both ends included. */
export function logGrid(low: number, high: number, count: number): number[] {
  return Array.from({ length: count }, (_, i) => low * (high / low) ** (i / (count - 1)));
}

/** Where a rising function of a positive variable crosses zero, or the nearer end if it does not. */
export function findRootInLog(f: (x: number) => number, low: number, high: number): number {
  let [below, above] = [low, high];
  while (above > below * (1 + 1e-13)) {
    const middle = Math.sqrt(below) * Math.sqrt(above);
    if (f(middle) > 0) above = middle;
    else below = middle;
  }
  return below;
}

export function indexOfLeast(values: readonly number[]): number {
  return values.reduce((least, value, i) => (value < values[least] ? i : least), 0);
}

const GOLDEN_SECTION = (3 - Math.sqrt(5)) / 2;

/** The global minimizer: a grid finds the valley, since these functions often have several, and golden sections its floor. */
export function minimizeInLog(
  f: (x: number) => number,
  low: number,
  high: number,
  { points = 200, precision = 1e-6 } = {},
): number {
  // From the top, so that of equal values the more regularized wins.
  const grid = logGrid(high, low, points);
  const best = indexOfLeast(grid.map(f));
  let [left, right] = [grid[Math.min(best + 1, points - 1)], grid[Math.max(best - 1, 0)]];
  while (right > left * (1 + precision)) {
    const inset = (right / left) ** GOLDEN_SECTION;
    if (f(left * inset) < f(right / inset)) right /= inset;
    else left *= inset;
  }
  return Math.sqrt(left) * Math.sqrt(right);
}
