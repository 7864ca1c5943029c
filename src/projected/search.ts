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

const GRID_POINTS = 200;
const GOLDEN_SECTION = (3 - Math.sqrt(5)) / 2;

/** The global minimizer: a grid finds the valley, since these functions often have several, and golden sections its floor. */
export function minimizeInLog(f: (x: number) => number, low: number, high: number): number {
  const grid = logGrid(low, high, GRID_POINTS);
  const values = grid.map(f);
  const best = values.reduce((least, value, i) => (value <= values[least] ? i : least), 0);
  let [left, right] = [grid[Math.max(best - 1, 0)], grid[Math.min(best + 1, GRID_POINTS - 1)]];
  while (right > left * (1 + 1e-6)) {
    const inset = (right / left) ** GOLDEN_SECTION;
    if (f(left * inset) < f(right / inset)) right /= inset;
    else left *= inset;
  }
  return Math.sqrt(left) * Math.sqrt(right);
}
