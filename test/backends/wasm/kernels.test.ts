// The paths that only this back end has, against the float64 reference.

import fc from 'fast-check';
import { beforeAll, describe, expect, it } from 'vitest';
import type { Backend } from '../../../src/backends/contract.js';
import { formula } from '../../../src/backends/formula/formula.js';
import { spectrumShape } from '../../../src/backends/fourier-grid.js';
import { matrixView, transposed } from '../../../src/backends/matrix-view.js';
import { ReferenceBackend } from '../../../src/backends/reference/backend.js';
import { withScope, type Scope } from '../../../src/backends/scope.js';
import type { Vector } from '../../../src/backends/vector.js';
import { openWasm } from '../../../src/backends/wasm/index.js';
import { forEachIndex, sizeOf } from '../../../src/common/arrays.js';
import { buildCsr } from '../../../src/common/csr.js';
import { Random } from '../../../src/common/random.js';
import { expectClose, range, relativeError } from '../../support/numbers.js';

let wasm: Backend;
beforeAll(async () => {
  wasm = await openWasm({ threads: 1 });
});

type Work = (scope: Scope, random: (length: number) => Vector) => Vector[];

function resultsOn(backend: Backend, work: Work) {
  const random = new Random(3);
  return withScope(backend, async (scope) => {
    const vectors = work(scope, (length) => scope.upload(random.normals(length).map((value) => value + 0.5)));
    return Promise.all(vectors.map((vector) => backend.read(vector)));
  });
}

async function expectAgreement(work: Work, tolerance = 3e-6) {
  const [actual, expected] = [await resultsOn(wasm, work), await resultsOn(new ReferenceBackend(), work)];
  actual.forEach((values, i) => expectClose(values, expected[i], tolerance));
}

async function map(text: string, values: ArrayLike<number>) {
  const [result] = await resultsOn(wasm, (scope) => {
    const x = scope.upload(values);
    wasm.run(formula(['x'], [], `x = ${text}`), { x });
    return [x];
  });
  return [...result];
}

describe('wasm formulas', () => {
  it.each([
    ['exp', range(3500).map((i) => i / 20 - 86.3)],
    ['log', range(3000).flatMap((i) => [10 ** (i / 40 - 37), 0.5 + i / 2000])],
  ])('takes %s to two units in the last place over the whole range', async (name, points) => {
    const xs = points.map(Math.fround);
    const errors = (await map(`${name}(x)`, xs)).map((y, i) => relativeError([y], [Math[name](xs[i])]));
    expect(Math.max(...errors)).toBeLessThan(2 * 2 ** -23);
  });

  it('keeps NaN and infinity visible', async () => {
    expect(await map('exp(x)', [-Infinity, -90, 0, 89, Infinity, NaN])).toEqual([
      0,
      0,
      1,
      Infinity,
      Infinity,
      NaN,
    ]);
    expect(await map('log(x)', [-1, 0, 1, Infinity, NaN])).toEqual([NaN, -Infinity, 0, Infinity, NaN]);
    for (const text of ['max(x, 0)', 'max(0, x)', 'min(x, 0)', 'min(0, x)', 'inverse(x)']) {
      expect(await map(text, [NaN])).toEqual([NaN]);
    }
    const [peak] = await resultsOn(wasm, (scope) => {
      const [x, result] = [scope.upload(range(3000).map((i) => (i === 1500 ? NaN : i))), scope.vector(1)];
      wasm.run(formula(['x'], ['result'], 'result = largest(x)'), { x, result });
      return [result];
    });
    expect(peak[0]).toBeNaN();
  });

  it('lets no subnormal number into memory', async () => {
    expect(await map('x * 1e30', range(7).fill(1e-40))).toEqual(range(7).fill(0));
    expect(await map('x * x', range(7).fill(1e-20))).toEqual(range(7).fill(0));
  });

  it('shifts and repeats on lines of any length, across blocks', async () => {
    const axis = (lengths: number[]) =>
      fc.tuple(fc.constantFrom(...lengths), fc.integer({ min: -4, max: 4 }));
    const cases = fc.tuple(
      axis([1, 3]),
      axis([1, 2, 37]),
      axis([1, 3, 15, 16, 41, 1100]),
      fc.integer({ min: 1, max: 2 }),
    );
    const property = fc.asyncProperty(cases, ([z, y, x, kept]) => {
      const shape = [z[0], y[0], x[0]];
      const text = `out = a[${z[1]}, ${y[1]}, ${x[1]}] * w + w[${x[1]}]`;
      return expectAgreement((scope, random) => {
        const [a, w, out] = [
          random(sizeOf(shape)),
          random(sizeOf(shape.slice(-kept))),
          random(sizeOf(shape)),
        ];
        scope.backend.run(formula(['a', 'w', 'out'], [], text), { a, w, out }, shape);
        return [out];
      });
    });
    await fc.assert(property, { seed: 1, numRuns: 40 });
  });
});

describe('wasm products', () => {
  it.each([
    [150, 300, 270, 1],
    [70, 700, 2, 2],
    [3, 40, 9000, 1],
    [8200, 130, 1, 1],
  ])('multiplies %i x %i by %i columns in several tiles', async (rows, depth, columns, batch) => {
    for (const flip of [false, true]) {
      await expectAgreement((scope, random) => {
        const view = (m: number, n: number) =>
          flip
            ? transposed(matrixView(random(batch * m * n), n, m))
            : matrixView(random(batch * m * n), m, n);
        const c = matrixView(random(batch * rows * columns), rows, columns);
        scope.backend.multiply(view(rows, depth), view(depth, columns), c, { batch, alpha: -2, beta: 3 });
        return [c.vector];
      });
    }
  });

  it('finds bands among scattered and empty rows, on any axis', async () => {
    const banded = (size: number) =>
      buildCsr(size + 30, size, (row, add) => {
        if (row % 50 === 17) add((row * 7) % size, row);
        else if (row + 2 < size) [0, 2].forEach((step) => add(row + step, step - 0.5));
      });
    for (const factors of [
      [banded(5000)],
      [banded(20), banded(70)],
      [2, banded(90), 3],
      [banded(9), 2, 40],
      [3, 5],
    ]) {
      await expectAgreement((scope, random) => {
        const [x, y] = ['columns', 'rows'].map((side) => random(sizeOf(factors.map((f) => f[side] ?? f))));
        scope.backend.planSparse(factors).apply(x, y);
        return [y];
      });
    }
  });
});

describe('wasm convolutions', () => {
  const convolve =
    (grid, taps): Work =>
    (scope, random) => {
      const [x, y] = [grid.inputShape, grid.outputShape].map((shape) => random(grid.batch * sizeOf(shape)));
      const back = random(x.length);
      const plan = scope.own(scope.backend.planConvolution(grid, taps));
      plan.adjoint(y, back);
      plan.apply(x, y);
      return [y, back];
    };

  it.each([
    { period: [2400], shape: [33] },
    { period: [6, 1200], shape: [3, 4] },
    { period: [2, 300], shape: [3, 3] },
    { period: [5, 4, 400], shape: [2, 2, 3] },
    { period: [20, 500], shape: [9, 11], separable: true },
    { period: [6, 5, 500], shape: [3, 2, 7], separable: true },
    { period: [720], shape: [400] },
    { period: [6000], shape: [7000] },
  ])('sums directly or folds, for $shape taps on $period', async ({ period, shape, separable }) => {
    const values = new Random(5).normals(2 * sizeOf(shape)).map((value) => Math.max(value, 0));
    if (separable)
      forEachIndex([2, ...shape], (index, flat) => (values[flat] = index.reduce((p, i) => p * (1 + i), 1)));
    const cut = (by: number) => period.map((length) => Math.ceil(length * by));
    for (const [inputShape, outputShape, origin] of [
      [period, period, shape.map((n) => n >> 1)],
      [cut(0.71), cut(0.93), shape.map(() => -1)],
    ]) {
      await expectAgreement(
        convolve({ batch: 2, period, inputShape, outputShape }, { values, shape, origin }),
      );
    }
  });

  it('takes lengths of one, two and three primes, in lines and in planes, with windows of any size', async () => {
    const axis = fc
      .constantFrom(1, 27, 50, 64, 75, 90, 96, 120)
      .chain((length) =>
        fc.tuple(fc.constant(length), ...range(2).map(() => fc.integer({ min: 1, max: length }))),
      );
    const axes = fc.array(axis, { minLength: 1, maxLength: 2 });
    const property = fc.asyncProperty(axes, fc.constantFrom(1, 3, 9, 17), (chosen, batch) => {
      const [period, inputShape, outputShape] = range(3).map((k) => chosen.map((lengths) => lengths[k]));
      // Too long for a direct sum.
      const shape = period.map((_, k) => (k === period.length - 1 ? 300 : 2));
      const values = new Random(batch).normals(sizeOf(shape)).map(Math.abs);
      const taps = { values, shape, origin: shape.map(() => 1) };
      return expectAgreement(convolve({ batch, period, inputShape, outputShape }, taps));
    });
    await fc.assert(property, { seed: 1, numRuns: 40 });
  });

  it('gives each member its own taps when a batch takes several groups', () => {
    const [period, shape] = [[200, 240], [12, 12]]; // prettier-ignore
    const taps = { values: new Random(5).normals(7 * 144), shape, origin: [3, 4] };
    return expectAgreement(convolve({ batch: 7, period, inputShape: [191, 233], outputShape: period }, taps));
  });

  it.each([512, 1080, 3000])('transforms and filters signals of %i, folded', (length) =>
    expectAgreement((scope, random) => {
      const { backend } = scope;
      const period = [length];
      const [x, y] = [random(2 * length), random(2 * length)];
      const [real, imaginary, gains] = range(3).map(() => random(2 * spectrumShape(period)[0]));
      scope.own(backend.planFourier(period, 2)).forward(x, real, imaginary);
      const filter = scope.own(
        backend.planFilter({ batch: 2, period, inputShape: period, outputShape: period }),
      );
      filter.setGains(gains);
      filter.apply(x, y);
      return [real, imaginary, y];
    }),
  );

  it('leaks nothing from a bright channel into a dark one', async () => {
    const period = [15, 16];
    const [dark] = await resultsOn(wasm, (scope) => {
      const [x, y] = [scope.upload(range(480).map((i) => (i < 240 ? 1e9 + i * 1e6 : 0))), scope.vector(480)];
      const taps = { values: new Random(5).normals(81), shape: [9, 9], origin: [4, 4] };
      scope
        .own(wasm.planConvolution({ batch: 2, period, inputShape: period, outputShape: period }, taps))
        .apply(x, y);
      return [y.slice(240, 240)];
    });
    expect(dark.every((value) => value === 0)).toBe(true);
  });
});

it.each([0, 0.5])('adds a few long columns straight to their result, with beta %s', (beta) =>
  expectAgreement((scope, random) =>
    [1, 2, 3, 4].flatMap((depth) =>
      [7, 8, 9, 255, 1031].map((length) => {
        const [h, Q, s] = [2 * depth, depth * length, 2 * length + 8].map(random);
        const rows = matrixView(s.slice(3, 2 * length), 2, length);
        scope.backend.multiply(matrixView(h, 2, depth), matrixView(Q, depth, length), rows, {
          alpha: -2,
          beta,
        });
        return s;
      }),
    ),
  ),
);
