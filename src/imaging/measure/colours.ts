import { sizeOf, stridesOf, sumOf, type Shape } from '../../common/arrays.js';
import { symmetricEigen } from '../../dense/symmetric-eigen.js';

/** Differences over this many pixels show the scene more than the noise. */
const LAG = 6;
const SAMPLE_STEP = 5;

/**
 * The orthonormal mixtures of channels whose changes are uncorrelated, strongest first. In a photograph they are
 * brightness and two weak colour differences; channels that are unrelated stay as they are. No sum of weights is negative.
 */
export function principalColours(
  patches: readonly Float32Array[],
  shape: Shape,
  channels: number,
): readonly (readonly number[])[] {
  const pixels = sizeOf(shape);
  const covariance = (a: number, b: number): number => {
    let sum = 0;
    stridesOf(shape).forEach((stride, axis) => {
      const lag = Math.min(LAG, shape[axis] - 1);
      for (const patch of patches) {
        sum += sumOfChanges(
          patch.subarray(a * pixels),
          patch.subarray(b * pixels),
          pixels,
          stride,
          shape[axis],
          lag,
        );
      }
    });
    return sum;
  };
  const lower = Array.from({ length: channels }, (_, a) =>
    Array.from({ length: a + 1 }, (__, b) => covariance(a, b)),
  );
  const whole = lower.map((_, a) => lower.map((__, b) => lower[Math.max(a, b)][Math.min(a, b)]));
  return symmetricEigen(whole).vectors.map((weights) =>
    sumOf(weights) < 0 ? weights.map((each) => -each) : weights,
  );
}

function sumOfChanges(
  a: Float32Array,
  b: Float32Array,
  pixels: number,
  stride: number,
  length: number,
  lag: number,
): number {
  let sum = 0;
  for (let line = 0; line < pixels; line += stride * length) {
    const end = line + stride * (length - lag);
    for (let i = line; i < end; i += SAMPLE_STEP)
      sum += (a[i + lag * stride] - a[i]) * (b[i + lag * stride] - b[i]);
  }
  return sum;
}

/** The sum of a planar patch's channels, each times its weight. */
export function mixChannels(patch: Float32Array, weights: readonly number[]): Float32Array {
  const mixture = new Float32Array(patch.length / weights.length);
  weights.forEach((weight, channel) => {
    const offset = channel * mixture.length;
    for (let i = 0; i < mixture.length; i++) mixture[i] += weight * patch[offset + i];
  });
  return mixture;
}
