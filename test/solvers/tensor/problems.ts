/** The test problems of Reichel and Ugwu's two tensor papers. Every tensor is a tube times a matrix. */
import { applyOperator, tProductOperator } from 'wellposed';
import { addNoise } from 'wellposed/problems';

export function tabulated(length, entry) {
  return Float64Array.from({ length }, (_, i) => entry(i));
}

export function toeplitz(column) {
  const n = column.length;
  return { data: tabulated(n * n, (at) => column[Math.abs(Math.floor(at / n) - (at % n))]), shape: [n, n] };
}

export function prolate(n) {
  return toeplitz(tabulated(n, (k) => (k === 0 ? 0.92 : Math.sin(0.92 * Math.PI * k) / (Math.PI * k))));
}

export function foxgoodTube(n) {
  return tabulated(n, (j) => Math.hypot(j + 0.5, 0.5) / n ** 2);
}

export function gravityTube(n, depth) {
  return tabulated(n, (j) => depth / n / (depth ** 2 + (j / n) ** 2) ** 1.5);
}

export function gaussianTube(n, sigma, band) {
  return tabulated(n, (j) =>
    j < band ? Math.exp(-(j * j) / (2 * sigma ** 2)) / (sigma * Math.sqrt(2 * Math.PI)) : 0,
  );
}

/** Each slice gets noise of `level` times its own norm. */
export async function noisyProblem(tube, matrix, x, level, seed = 1) {
  const n = tube.length;
  const slices = x.length / (n * n);
  const A = tProductOperator([slices, n, n], { tube, matrix });
  const b = await applyOperator(A, x, { backend: 'wasm' });
  const sliceNoise = tabulated(slices, (slice) => {
    const part = b.subarray(slice * n * n, (slice + 1) * n * n);
    const noisy = addNoise(part, level, seed + 100 * slice);
    part.set(noisy.b);
    return noisy.noise;
  });
  return { A, b, x, sliceNoise };
}

export function onesProblem(tube, slices, level) {
  const n = tube.length;
  return noisyProblem(tube, prolate(n), new Float64Array(slices * n * n).fill(1), level);
}

/** A rectangle and a disc under a centred Gaussian, whose high faces are nearly zero. */
export function shapesProblem(level, seed) {
  const n = 128;
  const x = tabulated(n * n, (at) => {
    const [i, j] = [Math.floor(at / n), at % n];
    return 0.5 * (Math.abs(i - 50) <= 25 && Math.abs(j - 45) <= 20) + ((i - 80) ** 2 + (j - 85) ** 2 <= 400);
  });
  const half = gaussianTube(n, 3, 12);
  return noisyProblem(
    half.map((_, j) => half[Math.min(j, n - j)]),
    toeplitz(half),
    x,
    level,
    seed,
  );
}
