import { buildCsr } from '../../src/common/csr.js';

/** A five-point matrix on an n x n grid. `stencil` gives the centre, west, east, south and north entries at (x, y). */
export function fivePoint(n: number, stencil: (x: number, y: number, h: number) => number[]) {
  const h = 1 / (n + 1);
  return buildCsr(n * n, n * n, (row, put) => {
    const [i, j] = [Math.floor(row / n), row % n];
    const [centre, west, east, south, north] = stencil((j + 1) * h, (i + 1) * h, h);
    put(row, centre);
    if (j > 0) put(row - 1, west);
    if (j < n - 1) put(row + 1, east);
    if (i > 0) put(row - n, south);
    if (i < n - 1) put(row + n, north);
  });
}

/** Ahuja's convection and diffusion with a constant coefficient a, plus sigma u. Rows are scaled by h^2 / a. */
export function convectionDiffusion(n: number, { a = 100, sigma = 0 } = {}) {
  const drift = (x: number, y: number, h: number) => (Math.exp(2 * (x * x + y * y)) * h) / a;
  const A = fivePoint(n, (x, y, h) => [4 + sigma * h * h, -1 - drift(x, y, h), -1 + drift(x, y, h), -1, -1]);
  const b = Float64Array.from({ length: n * n }, (_, row) => {
    const [i, j, h] = [Math.floor(row / n), row % n, 1 / (n + 1)];
    const [x, y] = [(j + 1) * h, (i + 1) * h];
    const source = Math.max(Math.abs(x - 0.5), Math.abs(y - 0.5)) <= 0.05 ? (100 * h * h) / a : 0;
    return (
      source + (j === 0 ? 1 + drift(x, y, h) : 0) + (j === n - 1 ? 1 - drift(x, y, h) : 0) + Number(i === 0)
    );
  });
  return { A, b };
}
