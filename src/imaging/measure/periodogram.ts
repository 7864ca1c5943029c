import { spectrumShape } from '../../backends/fourier-grid.js';
import { sizeOf, stridesOf, wrap, type Shape } from '../../common/arrays.js';
import { outer } from './window.js';

/** Frequencies that are alike both in radius and in what the PSF lets through, with their means. */
export interface Band {
  count: number;
  /** |D|^2, the squared gain of the gradient: about the squared frequency, in radians per pixel. */
  roughness: number;
  /** |H|^2 */
  transfer: number;
  /** The picture's power. White noise has its variance here. */
  power: number;
}

/** The window spreads each frequency's power over its neighbours as 1 : 4 : 1, so the PSF's must be spread too. */
function spreadLikeWindow(power: ArrayLike<number>, shape: Shape): Float64Array {
  const half = spectrumShape(shape);
  return stridesOf(half).reduce((source, stride, axis) => {
    const spread = new Float64Array(source.length);
    const fold = (k: number): number => (k < half[axis] ? k : shape[axis] - k);
    for (let k = 0; k < half[axis]; k++) {
      const [below, above] = [k - 1, k + 1].map((next) => (fold(wrap(next, shape[axis])) - k) * stride);
      for (let line = k * stride; line < source.length; line += stride * half[axis]) {
        for (let i = line; i < line + stride; i++)
          spread[i] = (source[i + below] + 4 * source[i] + source[i + above]) / 6;
      }
    }
    return spread;
  }, new Float64Array(power));
}

/** For each axis, the squared gain of a difference at each frequency of a `FourierPlan` spectrum. */
export function gainsOf(shape: Shape, spacing: readonly number[] = []): number[][] {
  return spectrumShape(shape).map((length, axis) =>
    Array.from(
      { length },
      (_, k) => ((2 * Math.sin((Math.PI * k) / shape[axis])) / (spacing[axis] ?? 1)) ** 2,
    ),
  );
}

/** |D|^2 at each frequency. */
export function roughnessOf(shape: Shape, spacing?: readonly number[]): Float64Array {
  return outer(gainsOf(shape, spacing), (a, b) => a + b);
}

/** Averages the power spectra of tapered patches, given one after another, into a few hundred bands. */
export function bandsOf(
  powers: ArrayLike<number>,
  psfPower: ArrayLike<number>,
  shape: Shape,
  spacing: readonly number[],
): Band[] {
  const size = sizeOf(spectrumShape(shape));
  const gains = gainsOf(shape, spacing);
  const roughness = roughnessOf(shape, spacing);
  const transfer = spreadLikeWindow(psfPower, shape);
  // The lowest frequencies mostly hold what the window leaks from lower ones still.
  const lowest = 3 * Math.min(...gains.map((axis) => axis[1] ?? Infinity));

  const bands = new Map<number, Band>();
  for (let i = 0; i < size; i++) {
    if (roughness[i] < lowest) continue;
    const key = 100 * Math.floor(2 * Math.log(roughness[i])) + Math.floor(1.5 * Math.log(transfer[i] + 1e-9));
    let band = bands.get(key);
    if (!band) bands.set(key, (band = { count: 0, roughness: 0, transfer: 0, power: 0 }));
    band.count++;
    band.roughness += roughness[i];
    band.transfer += transfer[i];
    for (let place = i; place < powers.length; place += size) band.power += powers[place];
  }
  return Array.from(bands.values(), (band) => ({
    count: band.count,
    roughness: band.roughness / band.count,
    transfer: band.transfer / band.count,
    power: band.power / band.count / (powers.length / size),
  }));
}
