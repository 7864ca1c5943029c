// Each kernel's definition, summed term by term. Nothing here shares code with a back end.
import { forEachIndex, sizeOf, stridesOf, wrap } from '../../src/common/arrays.js';

export function neighbour(shape, index, offsets) {
  const first = shape.length - offsets.length;
  return index.reduce(
    (flat, i, axis) => flat * shape[axis] + wrap(i + (offsets[axis - first] ?? 0), shape[axis]),
    0,
  );
}

/** The real and imaginary parts of one entry of the half spectrum. */
export function directDft(values, shape, bin) {
  const halfShape = shape.with(-1, Math.floor(shape.at(-1) / 2) + 1);
  const frequency = stridesOf(halfShape).map((stride, axis) => Math.floor(bin / stride) % halfShape[axis]);
  let [real, imaginary] = [0, 0];
  forEachIndex(shape, (index, flat) => {
    const turns = index.reduce(
      (sum, i, axis) => sum + ((i * frequency[axis]) % shape[axis]) / shape[axis],
      0,
    );
    real += values[flat] * Math.cos(2 * Math.PI * turns);
    imaginary -= values[flat] * Math.sin(2 * Math.PI * turns);
  });
  return [real, imaginary];
}

export function directConvolution({ batch, period, inputShape, outputShape }, taps, x, y) {
  const [applied, adjoint] = [new Float64Array(y.length), new Float64Array(x.length)];
  const tapIndices: number[][] = [];
  forEachIndex(taps.shape, (index) => tapIndices.push([...index]));
  forEachIndex([batch, ...outputShape], (index, to) => {
    const firstTap = (index[0] * sizeOf(taps.shape)) % taps.values.length;
    for (let k = 0; k < tapIndices.length; k++) {
      let from = index[0];
      for (let axis = 0; axis < period.length && from >= 0; axis++) {
        const i = wrap(index[axis + 1] + taps.origin[axis] - tapIndices[k][axis], period[axis]);
        from = i < inputShape[axis] ? from * inputShape[axis] + i : -1;
      }
      if (from < 0) continue;
      applied[to] += taps.values[firstTap + k] * x[from];
      adjoint[from] += taps.values[firstTap + k] * y[to];
    }
  });
  return { applied, adjoint };
}

export function directKronecker(factors, x) {
  const entry = (index, axis, from) => {
    const factor = factors[axis];
    if (factor === undefined) return x[from];
    if (typeof factor === 'number') return entry(index, axis + 1, from * factor + index[axis]);
    let sum = 0;
    for (let k = factor.rowStarts[index[axis]]; k < factor.rowStarts[index[axis] + 1]; k++) {
      sum += factor.values[k] * entry(index, axis + 1, from * factor.columns + factor.columnIndices[k]);
    }
    return sum;
  };
  const result: number[] = [];
  forEachIndex(
    factors.map((factor) => factor.rows ?? factor),
    (index) => result.push(entry(index, 0, 0)),
  );
  return result;
}

/** Clips every ray against every pixel's square. */
export function directProjection({ height, width, angles, rays, middle, spacing, divergence }, x, y) {
  const [applied, adjoint] = [new Float64Array(y.length), new Float64Array(x.length)];
  forEachIndex([angles.length, rays, height, width], ([view, ray, i, j]) => {
    const [cos, sin] = [Math.cos(angles[view]), Math.sin(angles[view])];
    const offset = (ray - middle) * spacing;
    // From the source, which is at (sin, -cos) / divergence, to the ray's point on the line through the centre.
    const heading = [offset * cos * divergence - sin, offset * sin * divergence + cos];
    const [dx, dy] = heading.map((part) => part / Math.hypot(...heading));
    const span = (centre, start, direction) => [-0.5, 0.5].map((side) => (centre + side - start) / direction);
    const spans = [span(j - (width - 1) / 2, offset * cos, dx), span((height - 1) / 2 - i, offset * sin, dy)];
    const enter = Math.max(...spans.map((ends) => Math.min(...ends)));
    const leave = Math.min(...spans.map((ends) => Math.max(...ends)));
    const length = Math.max(0, leave - enter);
    applied[view * rays + ray] += length * x[i * width + j];
    adjoint[i * width + j] += length * y[view * rays + ray];
  });
  return { applied, adjoint };
}
