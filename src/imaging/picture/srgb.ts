// The transfer curve of IEC 61966-2-1, with white at 1. Its straight part goes on below 0.
import { formula } from '../../backends/formula/formula.js';

export const SRGB_GAMMA = 2.4;

export function srgbToLinear(value: number): number {
  return value <= 0.04045 ? value / 12.92 : ((value + 0.055) / 1.055) ** SRGB_GAMMA;
}

export const TO_SRGB = formula(
  ['light', 'value'],
  [],
  `value = light <= ${0.04045 / 12.92} ? light * 12.92 : 1.055 * exp(log(max(light, 1e-3)) / ${SRGB_GAMMA}) - 0.055`,
);

/** The factor by which undoing the curve changes the size of a picture's noise, judged from some of its values. */
export function noiseGain(values: ArrayLike<number>, white: number): number {
  const [step, change] = [Math.ceil(values.length / 4096) | 1, 1e-4];
  let [sum, count] = [0, 0];
  for (let i = 0; i < values.length; i += step) {
    const slope = (srgbToLinear(values[i] / white + change) - srgbToLinear(values[i] / white)) / change;
    if (Number.isFinite(slope)) [sum, count] = [sum + slope ** 2, count + 1];
  }
  return count > 0 ? Math.sqrt(sum / count) : 1;
}
