import { dotProduct, scaled, sizeOf, stridesOf, type Shape } from '../../common/arrays.js';

/** A window fades out over this share of a patch, on each side of a clipped sample, in two smoothing passes. */
const FADE_SHARE = 1 / 24;

/** Combines one value for each index of each axis into an array of all their combinations. */
export function outer(
  axes: readonly (readonly number[])[],
  join: (a: number, b: number) => number,
): Float64Array {
  return axes.slice(1).reduce((table, values) => {
    const grown = new Float64Array(table.length * values.length);
    for (let i = 0, place = 0; i < table.length; i++) {
      for (let j = 0; j < values.length; j++) grown[place++] = join(table[i], values[j]);
    }
    return grown;
  }, new Float64Array(axes[0]));
}

/** Hann's window, with squares that sum to 1. It keeps a patch's borders from leaking into every frequency. */
export function hannWindow(shape: Shape): Float64Array {
  const axes = shape.map((length) => {
    const values = Array.from({ length }, (_, i) => Math.sin((Math.PI * (i + 0.5)) / length) ** 2);
    return Array.from(scaled(values, dotProduct(values, values) ** -0.5));
  });
  return outer(axes, (a, b) => a * b);
}

/**
 * The window, fading smoothly to 0 at each pixel that is clipped in any channel. Clipping makes sharp corners in
 * a blurred picture, which would pass for a wrong PSF.
 */
export function avoiding(clipped: Uint8Array, window: Float64Array, shape: Shape): Float64Array {
  const radii = shape.map((length) => Math.round(FADE_SHARE * length));
  let near: Float64Array = new Float64Array(window.length);
  for (let i = 0; i < clipped.length; i++) if (clipped[i]) near[i % near.length] = 1;
  near = boxMean(
    near,
    shape,
    radii.map((radius) => 2 * radius),
  );
  for (let i = 0; i < near.length; i++) near[i] = near[i] > 1e-9 ? 1 : 0;
  near = boxMean(boxMean(near, shape, radii), shape, radii);
  for (let i = 0; i < near.length; i++) near[i] = (1 - near[i]) * window[i];
  return near;
}

/** The mean over a box round each pixel, by running sums. The border pixels repeat. */
function boxMean(values: Float64Array, shape: Shape, radii: readonly number[]): Float64Array {
  return stridesOf(shape).reduce((source, stride, axis) => {
    const [last, radius] = [shape[axis] - 1, radii[axis]];
    const mean = new Float64Array(source.length);
    for (let line = 0; line < sizeOf(shape) / shape[axis]; line++) {
      const first = (line % stride) + Math.floor(line / stride) * stride * shape[axis];
      let sum = (2 * radius + 1) * source[first];
      for (let i = -radius; i <= last; i++) {
        sum +=
          source[first + Math.min(i + radius, last) * stride] -
          source[first + Math.max(i - radius - 1, 0) * stride];
        if (i >= 0) mean[first + i * stride] = sum / (2 * radius + 1);
      }
    }
    return mean;
  }, values);
}

/** Writes the patch, less its mean under the window, times the window. */
export function taper(patch: Float32Array, window: Float64Array, target: Float32Array): void {
  let sum = 0;
  let weight = 0;
  for (let i = 0; i < patch.length; i++) {
    sum += patch[i] * window[i];
    weight += window[i];
  }
  const mean = sum / weight;
  for (let i = 0; i < patch.length; i++) target[i] = (patch[i] - mean) * window[i];
}
