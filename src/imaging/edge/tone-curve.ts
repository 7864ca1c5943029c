/**
 * From stored values to light and back, as text for formulas. With white at 1 in both,
 *
 *     light = ((value + a) / (1 + a))^gamma,   a = TOE (gamma - 1),
 *
 * and the tangent through 0 below TOE. Gamma 1 is no curve, and 2.4 is sRGB to within 1e-4. No file holds values above
 * white, so there the light grows exponentially: a lamp may then be 100 times white at the cost of an ordinary edge.
 */
import { SRGB_GAMMA } from '../picture/srgb.js';

export interface ToneCurve {
  readonly gamma: number;
  /** In the units of the samples. Light has the same units, and the same white. */
  readonly white: number;
}

const TOE = 0.055 / (SRGB_GAMMA - 1);
/** The logarithm of the brightest light. Its square must fit float32 with room to spare. */
const BRIGHTEST = 12;

export const CURVE_SCALARS = ['white', 'gamma', 'a', 'toeLight'] as const;
export type CurveScalars = Record<(typeof CURVE_SCALARS)[number], number>;

export function scalarsOf({ gamma, white }: ToneCurve): CurveScalars {
  const a = TOE * (gamma - 1);
  return { white, gamma, a, toeLight: ((TOE + a) / (1 + a)) ** gamma };
}

/** Statements that set `g` to the light of a stored value, and `dg` to its derivative. */
export function toLight(value: string): string {
  return `t = (${value}) / white; held = min(max(t, ${TOE}), 1) + a;
    rise = exp(min(gamma * (log(held / (1 + a)) + max(t - 1, 0) / (1 + a)), ${BRIGHTEST}));
    dg = gamma * rise / held; g = white * (t < ${TOE} ? dg * t : rise)`;
}

/** The same light as an expression, from the derivative at that value. It needs no logarithm. */
export function lightAt(value: string, slope: string): string {
  return `${slope} * (${value} < ${TOE} * white ? ${value} : (min(${value}, white) + a * white) * (1 / gamma))`;
}

/** A light as an expression, held to the brightest that `toLight` gives. */
export function heldLight(light: string): string {
  return `min(${light}, ${Math.exp(BRIGHTEST)} * white)`;
}

/** Statements that set `f` to the stored value of a light, and `df` to its derivative. */
export function toStored(light: string): string {
  return `l = (${light}) * (1 / white); lit = max(l, toeLight); level = log(lit) * (1 / gamma);
    root = (1 + a) * exp(min(level, 0)); df = root / (gamma * lit);
    f = white * (l < toeLight ? df * l : root - a + (1 + a) * max(level, 0))`;
}

/** The value on the curve's plain continuation above white, which is what a user expects to get. */
export function withoutShoulder(value: string): string {
  const over = `min(max(${value} / white - 1, 0) / (1 + a), ${BRIGHTEST} / gamma)`;
  return `min(${value}, white) + white * (1 + a) * (exp(${over}) - 1)`;
}
