/** A disk and a streak each remove certain frequencies from any scene, even one with no edges to fit. */
import { dotProduct, euclideanNorm, forEachIndex, wrap, type Floats } from '../../common/arrays.js';
import { logGrid } from '../../dense/search.js';
import { besselJ } from '../psf/bessel.js';
import type { Model } from './models.js';

/** Shorter streaks are lost in the scene's own part of the cepstrum. */
const SHORTEST_STREAK = 5;
/** The range of 2 pi radius frequency that is compared. It holds a disk's first four zeros. */
const [FIRST_PHASE, LAST_PHASE] = [2, 15];

/** The likeliest streak and disk, whether or not either is there. */
export function modelsFromZeros(
  { cepstrum, logPower }: Record<'cepstrum' | 'logPower', Floats>,
  side: number,
  widest: number,
): Model[] {
  const radius = matchDisk(ringMeans(logPower, side), widest);
  const streak: Model = { name: 'motion', numbers: matchStreak(cepstrum, side, widest) };
  return radius ? [streak, { name: 'disk', numbers: [radius] }] : [streak];
}

function ringMeans(logPower: Floats, side: number): number[] {
  const [sums, counts] = [0, 1].map(() => new Float64Array(side));
  const half = side / 2 + 1;
  for (let i = 0; i < side * half; i++) {
    const row = Math.floor(i / half);
    const ring = Math.round(Math.sqrt(Math.min(row, side - row) ** 2 + (i % half) ** 2));
    sums[ring] += logPower[i];
    counts[ring]++;
  }
  return Array.from(sums.subarray(0, side / 2), (sum, ring) => sum / counts[ring]);
}

/** Correlates the ripples of the log spectrum with those of each disk, once a smooth trend is taken off both. */
function matchDisk(profile: readonly number[], widest: number): number {
  const lowest = Math.min(...profile);
  const table = Array.from(
    { length: 20 * LAST_PHASE + 40 },
    (_, i) => ((2 * besselJ(1, (i + 0.5) / 20)) / ((i + 0.5) / 20)) ** 2,
  );
  const power = (phase: number): number => table[Math.min(Math.floor(20 * phase), table.length - 1)];
  let best = { radius: 0, correlation: 0 };
  for (const radius of logGrid(1.5, Math.max(widest / 2, 2), 300)) {
    const step = (Math.PI * radius) / profile.length;
    const rings = [...profile.keys()].filter(
      (ring) => ring >= 4 && ring * step > FIRST_PHASE && ring * step < LAST_PHASE,
    );
    if (rings.length < 10) continue;
    const detrend = cubicRemover(rings.map(Math.log));
    const seen = detrend(rings.map((ring) => profile[ring]));
    const model = detrend(
      rings.map((ring, i) => {
        const phase = ring * step;
        // The window spreads each ring over its neighbours, and noise fills the zeros.
        const ripple =
          ((power(phase - step) + 2.5 * power(phase) + power(phase + step)) / 4.5) *
          (1 + (Math.PI * phase ** 3) / 8);
        const noise = Math.min(Math.exp(lowest - profile[ring] + seen[i]), 0.95);
        return Math.log((1 - noise) * (ripple + 0.1) + noise);
      }),
    );
    const correlation = dotProduct(seen, model) / euclideanNorm(seen) / euclideanNorm(model);
    if (correlation > best.correlation) best = { radius, correlation };
  }
  return best.radius;
}

/** Takes the least-squares cubic in t off a list of values. */
function cubicRemover(t: readonly number[]): (values: readonly number[]) => number[] {
  const basis: number[][] = [];
  const remove = (values: readonly number[]): number[] =>
    basis.reduce(
      (rest, unit) => {
        const along = dotProduct(unit, rest);
        return rest.map((value, i) => value - along * unit[i]);
      },
      [...values],
    );
  for (let degree = 0; degree < 4; degree++) {
    const rest = remove(t.map((value) => (value - t[0]) ** degree));
    const norm = euclideanNorm(rest);
    basis.push(rest.map((value) => value / norm));
  }
  return remove;
}

/** A streak's evenly spaced zeros make a dip in the cepstrum, as far from the origin as the streak is long. */
function matchStreak(cepstrum: Floats, side: number, widest: number): [length: number, degrees: number] {
  const raw = (y: number, x: number): number => cepstrum[wrap(y, side) * side + wrap(x, side)];
  const at = (y: number, x: number): number =>
    2 * raw(y, x) + raw(y - 1, x) + raw(y + 1, x) + raw(y, x - 1) + raw(y, x + 1);
  const reach = Math.ceil(widest);
  let best = { y: 0, x: SHORTEST_STREAK, value: 0 };
  forEachIndex([reach, 2 * reach + 1], ([y, column]) => {
    const x = column - reach;
    if (Math.hypot(y, x) < SHORTEST_STREAK) return;
    const value = at(y, x);
    if (value < best.value) best = { y, x, value };
  });
  const { y, x, value } = best;
  const vertex = (before: number, after: number): number =>
    (before - after) / 2 / Math.max(before - 2 * value + after, Math.abs(before - after), 1e-12);
  const [down, right] = [y + vertex(at(y - 1, x), at(y + 1, x)), x + vertex(at(y, x - 1), at(y, x + 1))];
  return [Math.hypot(down, right), (-180 / Math.PI) * Math.atan2(down, right)];
}
