/** A compressed kernel as its points grow in number, and the Helmholtz problems of El Guide, Jbilou and Ratnani on it. */
import { withBackend } from '../src/backends/choice.js';
import { withScope } from '../src/backends/scope.js';
import { euclideanNorm } from '../src/common/arrays.js';
import { applyOperator, kernelOperator, solve } from '../src/index.js';
import { rbfHelmholtz, type PointCloud } from '../src/problems/index.js';
import { cloudIn, halton, randomSequence, scattered } from '../test/support/point-clouds.js';
import { printTable } from './data.js';
import type { Section } from './harness/section.js';
import { randomFloats, sampledError } from './support.js';

const WASM = { backend: 'wasm', threads: 1 } as const;
const COUNTS = [5000, 10_000, 20_000, 50_000];
const [SIDE, STEPS, REPEATS] = [20, 200, 5];

const multiquadric = (distance: number): number => Math.sqrt(1 + distance ** 2);

/** The processor's time, which other work on the machine disturbs less than the clock's. */
async function timed<Result>(work: () => Result | Promise<Result>): Promise<[Result, number]> {
  const start = process.cpuUsage();
  const result = await work();
  const { user, system } = process.cpuUsage(start);
  return [result, (user + system) / 1e6];
}

async function growthRow(n: number): Promise<(string | number)[]> {
  const [points, values] = [scattered(n), randomFloats(n)];
  const [A, building] = await timed(() => kernelOperator(points, multiquadric));
  const [y, seconds] = await withBackend(WASM, (backend) =>
    withScope(backend, async (scope) => {
      const [bound, x, image] = [A.bind(scope), scope.upload(values), scope.vector(n)];
      await bound.apply(x, image);
      return timed(async () => {
        for (let repeat = 0; repeat < REPEATS; repeat++) await bound.apply(x, image);
        return backend.read(image);
      });
    }),
  );
  const distance = (i: number, j: number): number =>
    Math.hypot(...[0, 1, 2].map((axis) => points.data[3 * i + axis] - points.data[3 * j + axis]));
  const error = sampledError((i) =>
    values.reduce((sum, value, j) => sum + multiquadric(distance(i, j)) * value, 0),
  )(y);
  return [
    n,
    error.toExponential(0),
    ((4 * A.storedValues) / 2 ** 20).toFixed(0),
    `${((100 * A.storedValues) / n ** 2).toFixed(1)} %`,
    (A.storedValues / (n * Math.log2(n))).toFixed(0),
    building.toFixed(1),
    ((1000 * seconds) / REPEATS).toFixed(0),
  ];
}

async function helmholtzRow(name: string, cloud: PointCloud | number): Promise<string[]> {
  const { A, b, interpolation, u } = rbfHelmholtz(cloud, { tolerance: 1e-9 });
  const rule = { rule: 'projected-gcv', safeguard: false } as const;
  const lsqr = { ...rule, subspace: STEPS, reorthogonalize: true };
  const solutions = [
    await solve(A, b, { ...lsqr, backend: 'reference' }),
    await solve(A, b, { ...lsqr, ...WASM }),
    await solve(A, b, { ...rule, ...WASM, method: 'arnoldi-tikhonov', restart: 10, maxIterations: 100 }),
  ];
  const row = [name];
  for (const { x } of solutions) {
    const found = await applyOperator(interpolation, x, { backend: 'reference' });
    row.push((euclideanNorm(found.map((value, i) => value - u[i])) / euclideanNorm(u)).toExponential(1));
  }
  return row;
}

export default {
  title: 'A multiquadric kernel on Halton points in a cube, compressed to 1e-5, on one thread of wasm',
  async run() {
    const growth = [];
    for (const n of COUNTS) growth.push(await growthRow(n));
    printTable(
      ['Points', 'Error', 'MB', 'Of dense', 'Values / (n log₂ n)', 'Building, s', 'A product, ms'],
      growth,
    );
    printTable(
      [`Error of u, ${SIDE}³ points, compressed to 1e-9`, 'LSQR, float64', 'LSQR, float32', 'GMRES, float32'],
      [
        await helmholtzRow('cube, uniform', SIDE),
        await helmholtzRow('cube, random', cloudIn('cube', SIDE, randomSequence(1))),
        await helmholtzRow('cube, Halton', cloudIn('cube', SIDE, halton)),
        await helmholtzRow('ball, random', cloudIn('ball', SIDE, randomSequence(2))),
      ],
    );
  },
} satisfies Section;
