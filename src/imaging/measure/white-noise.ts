import { sizeOf, stridesOf, type Shape } from '../../common/arrays.js';

const MOST_SAMPLES = 20_000;
/** The root mean square of the smaller three quarters of a standard normal sample, by magnitude. */
const TRIMMED_DEVIATION = 0.607;

/**
 * The standard deviation of white noise, from second differences taken along the last two axes in turn, which
 * leave little of a blurred scene (Immerkaer, "Fast Noise Variance Estimation", 1996). The largest quarter may be
 * edges and is dropped; unlike a median, this does not move in steps on 8-bit data. Constant areas do not count.
 */
export function whiteNoise(patches: readonly Float32Array[], shape: Shape): number {
  const strides = stridesOf(shape).filter((_, axis) => shape[axis] >= 3);
  if (strides.length === 0) return 0;
  const [across, along] = [strides[Math.max(strides.length - 2, 0)], strides[strides.length - 1]];
  const gain = across === along ? Math.sqrt(70) : 6;
  const width = shape[shape.length - 1];
  const pixels = sizeOf(shape);
  const step = Math.ceil((patches.length * pixels) / MOST_SAMPLES) | 1;

  const squares = new Float32Array(patches.length * Math.ceil(pixels / step));
  let count = 0;
  for (const x of patches) {
    for (let i = across + along; i < pixels - across - along; i += step) {
      if (width >= 3 && (i + 1) % width < 2) continue;
      const before = x[i - across - along] - 2 * x[i - across] + x[i - across + along];
      const middle = x[i - along] - 2 * x[i] + x[i + along];
      const after = x[i + across - along] - 2 * x[i + across] + x[i + across + along];
      if (before !== 0 || middle !== 0 || after !== 0) squares[count++] = (before - 2 * middle + after) ** 2;
    }
  }
  const smaller = squares
    .subarray(0, count)
    .toSorted()
    .subarray(0, Math.ceil(0.75 * count));
  let sum = 0;
  for (let i = 0; i < smaller.length; i++) sum += smaller[i];
  return count > 0 ? Math.sqrt(sum / smaller.length) / TRIMMED_DEVIATION / gain : 0;
}
