/** The test problems of the papers on recycling, deflation and saddle points. */
import { add, diagonalOperator, kronecker } from 'wellposed';
import { dotProduct } from '../../src/common/arrays.js';
import { buildCsr } from '../../src/common/csr.js';
import { range } from './numbers.js';
import { fivePoint } from './five-point.js';

export const ones = (n: number) => new Float64Array(n).fill(1);

/** Kilmer and de Sturler's first blur: a sum of two separable Gaussians, with a zero boundary. */
export function twoGaussians(n: number) {
  const toeplitz = (band, sigma) => {
    const tap = (lag) => (Math.abs(lag) < band ? Math.exp(-(lag ** 2) / (2 * sigma ** 2)) : 0);
    const sum = Math.SQRT2 * range(2 * band).reduce((total, i) => total + tap(i - band), 0);
    return range(n).map((i) => range(n).map((j) => tap(i - j) / sum));
  };
  return add(kronecker(toeplitz(8, 3), toeplitz(7, 2.5)), kronecker(toeplitz(12, 4), toeplitz(4, 2)));
}

/** The picture of Hansen's `blur` problem: two ellipses, a triangle and a cross. */
export function shapes(n: number): Float64Array {
  const [a, b, c, d] = [2, 3, 6, 12].map((part) => Math.round(n / part));
  const inEllipse = (i, j, top, level) => {
    const fold = (offset, half) => (offset < half ? half - offset : offset - half + 1) / half;
    return fold(i - top, c) ** 2 + fold(j - b + 1, b) ** 2 < level;
  };
  return Float64Array.from({ length: n * n }, (_, flat) => {
    const [i, j] = [Math.floor(flat / n), flat % n];
    const within = (top, left, size) => i >= top && i < top + size && j >= left && j < left + size;
    if (within(a + d, a, 2 * c + 1)) return i === a + d + c || j === a + c ? 4 : 0;
    if (within(b + d, 1, b)) return j - 1 >= i - b - d ? 3 : 0;
    return inEllipse(i, j, c, 0.6) ? 2 : Number(inEllipse(i, j, 2, 1));
  });
}

/** The examples of Hnětynková's thesis, whose right-hand sides are all ones. */
export const thesis = {
  /** S diag(1..100) S^-1, with S = I + 1.1 on the superdiagonal. */
  nonNormal: () =>
    range(100).map((i) => range(100).map((j) => (j < i ? 0 : j === i ? i + 1 : -((-1.1) ** (j - i))))),
  jordanBlocks: () =>
    buildCsr(100, 100, (row, put) => {
      put(row, row < 10 ? 0.1 : 100);
      if (![1, 4, 9, 99].includes(row)) put(row + 1, 1);
    }),
  bidiagonal: () => range(20).map((i) => range(20).map((j) => (j === i ? i + 1 : j === i + 1 ? 0.1 : 0))),
  pde: () =>
    fivePoint(100, (x, y, h) => {
      const E = Math.exp(-x * y);
      const [across, up] = [((10 + y * E) * h) / 2, ((10 + x * E) * h) / 2];
      return [4 * E - 60 * h * h, -E - across, -E + across, -E - up, -E + up];
    }),
};

/** Arioli's Neumann Poisson problem on an s x s grid, with its exact u. M = I + A A'. */
export function neumannPoisson(s: number) {
  const half = s * (s - 1);
  const A = buildCsr(2 * half, s * s, (row, put) => {
    const [from, stride] = row < half ? [row + Math.floor(row / (s - 1)), 1] : [row - half, s];
    put(from, 1 - s);
    put(from + stride, s - 1);
  });
  const r = Float64Array.from({ length: s * s }, (_, i) => (i < (s * s) / 2 ? -1 : 1) / s);
  const u = Float64Array.from({ length: 2 * half }, (_, i) => {
    const j = Math.floor((i - half) / s) + 1;
    return i < half ? 0 : Math.min(j, s - j) / half;
  });
  return { system: { W: diagonalOperator(ones(2 * half)), A, r }, u };
}

/** Mixed Poisson with lowest-order Raviart-Thomas elements on 2 s^2 triangles. The exact p is each centroid's y. */
export function raviartThomas(s: number) {
  const edges = new Map<string, { index: number; mass: [number, number][]; signs: [number, number][] }>();
  const [g, p] = [new Float64Array(3 * s * s), new Float64Array(2 * s * s)];
  const area = 0.5 / s ** 2;
  for (const triangle of p.keys()) {
    const [i, j] = [(triangle >> 1) % s, Math.floor(triangle / (2 * s))];
    const corners = [[i, j], triangle % 2 ? [i, j + 1] : [i + 1, j], [i + 1, j + 1]];
    const middles = range(3).map((k) =>
      [0, 1].map((axis) => (corners[(k + 1) % 3][axis] + corners[(k + 2) % 3][axis]) / 2),
    );
    p[triangle] = (corners[0][1] + corners[1][1] + corners[2][1]) / (3 * s);
    const sides = middles.flatMap(([x, y], k) => {
      if (x === 0 || x === s) return [];
      // An edge's normal points out of the first triangle that has it.
      const sign = edges.has(`${x},${y}`) ? -1 : 1;
      if (sign > 0) edges.set(`${x},${y}`, { index: edges.size, mass: [], signs: [] });
      const edge = edges.get(`${x},${y}`);
      edge.signs.push([triangle, sign]);
      if (y === s) g[edge.index] = sign;
      // The basis function at the three midpoints, where the quadrature is exact.
      const values = middles.flatMap((middle) =>
        middle.map((value, axis) => (sign * (value - corners[k][axis])) / s / (2 * area)),
      );
      return [{ edge, values }];
    });
    for (const a of sides)
      for (const b of sides) a.edge.mass.push([b.edge.index, (area / 3) * dotProduct(a.values, b.values)]);
  }
  const rows = [...edges.values()];
  const matrix = (part, columns) =>
    buildCsr(rows.length, columns, (row, put) => rows[row][part].forEach(([j, value]) => put(j, value)));
  const preconditioner = diagonalOperator(p.map(() => 1 / area));
  return { system: { W: matrix('mass', rows.length), A: matrix('signs', p.length), g }, preconditioner, p };
}
