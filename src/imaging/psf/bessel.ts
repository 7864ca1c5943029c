const ASYMPTOTIC_FROM = 20;
const INTERVALS = 24;

/** The Bessel function of the first kind for x >= 0, to about 1e-12. */
export function besselJ(order: 0 | 1, x: number): number {
  return x < ASYMPTOTIC_FROM ? besselIntegral(order, x) : hankelSeries(order, x);
}

/** The mean of cos(n t - x sin t) over [0, pi]. The midpoint rule converges geometrically, as it is periodic. */
function besselIntegral(order: number, x: number): number {
  let sum = 0;
  for (let i = 0; i < INTERVALS; i++) {
    const t = (Math.PI * (i + 0.5)) / INTERVALS;
    sum += Math.cos(order * t - x * Math.sin(t));
  }
  return sum / INTERVALS;
}

/** Abramowitz and Stegun, Handbook of Mathematical Functions, 9.2.5. */
function hankelSeries(order: number, x: number): number {
  let [p, q, term] = [1, 0, 1];
  for (let k = 1; Math.abs(term) > 1e-13; k += 2) {
    term *= (4 * order ** 2 - (2 * k - 1) ** 2) / (8 * k * x);
    q += term;
    term *= -(4 * order ** 2 - (2 * k + 1) ** 2) / (8 * (k + 1) * x);
    p += term;
  }
  const phase = x - (order / 2 + 1 / 4) * Math.PI;
  return Math.sqrt(2 / (Math.PI * x)) * (p * Math.cos(phase) - q * Math.sin(phase));
}
