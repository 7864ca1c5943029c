import fc from 'fast-check';
import { afterAll, afterEach, beforeAll, beforeEach, describe, expect, it } from 'vitest';
import type { Backend } from '../../src/backends/contract.js';
import { formula } from '../../src/backends/formula/formula.js';
import { spectrumShape } from '../../src/backends/fourier-grid.js';
import { matrixView, transposed } from '../../src/backends/matrix-view.js';
import { Scope } from '../../src/backends/scope.js';
import { copy, fill, readNorm, scale } from '../../src/backends/vector-ops.js';
import { dotProduct, forEachIndex, sizeOf } from '../../src/common/arrays.js';
import { buildCsr } from '../../src/common/csr.js';
import { Random } from '../../src/common/random.js';
import { expectClose, range } from '../support/numbers.js';
import { directConvolution, directDft, directKronecker, directProjection, neighbour } from './oracles.js';

/** The one suite that every back end passes. `brief` leaves out the large cases, for slow adapters. */
export function contractSuite(title: string, open: () => Backend | Promise<Backend>, { brief = false } = {}) {
  describe(`the back-end contract on ${title}`, () => {
    let backend: Backend;
    let scope: Scope;
    let random: Random;
    let tolerance: number;
    const some = <Case>(small: Case[], large: Case[]) => (brief ? small : [...small, ...large]);
    const property = { seed: 1, numRuns: brief ? 3 : 20 };

    /** Starts at an odd offset between guards, so that a kernel cannot count on alignment or spill unseen. */
    const guarded: ReturnType<Scope['upload']>[] = [];
    const place = (values: ArrayLike<number>) => {
      const padded = new Float64Array(values.length + 8).fill(77);
      padded.set(values, 3);
      guarded.push(scope.upload(padded));
      return guarded[guarded.length - 1].slice(3, values.length);
    };
    const output = (length: number) => place(new Float64Array(length).fill(1e9));

    beforeAll(async () => {
      backend = await open();
      tolerance = backend.precision === 'float32' ? 2e-6 : 1e-13;
    });
    beforeEach(() => {
      scope = new Scope(backend);
      random = new Random(7);
    });
    afterEach(async () => {
      for (const vector of guarded.splice(0)) {
        const values = await backend.read(vector);
        expect([...values.subarray(0, 3), ...values.subarray(-5)]).toEqual(range(8).fill(77));
      }
      scope.dispose();
      expect(backend.bytesInUse).toBe(0);
    });
    afterAll(() => backend.dispose());

    it('keeps writes, kernels and reads in order', async () => {
      const [x, y] = [place([1, 2, 3]), output(3)];
      copy(backend, x, y);
      const before = backend.read(x);
      backend.write(x, [4, 5, 6]);
      scale(backend, 2, x);
      const after = await Promise.all([before, backend.read(y), backend.read(x)]);
      expect(after.map((values) => [...values])).toEqual([
        [1, 2, 3],
        [1, 2, 3],
        [8, 10, 12],
      ]);
    });

    it.each([Uint8Array, Uint8ClampedArray, Uint16Array, Float32Array])(
      'unpacks and packs rows of %O',
      async (Type) => {
        const top = Type === Uint16Array ? 65535 : 255;
        const layouts = [
          { stride: 1, channels: 1, width: 7, starts: [1, 8, 20] },
          { stride: 3, channels: 3, width: 701, starts: [2500, 5] },
          { stride: 4, channels: 3, width: 5, starts: [4, 24, 52] },
        ];
        for (const { channels, ...layout } of layouts) {
          const { stride, width, starts } = layout;
          const data = Type.from(range(5001), () => top * random.uniform()).subarray(1);
          const sampleOf = (plane, i) => starts[Math.floor(i / width)] + (i % width) * stride + plane;
          const pixels = range(width * starts.length);
          const places = range(channels).flatMap((plane) => pixels.map((i) => sampleOf(plane, i)));
          const planes = output(places.length);
          backend.unpack({ ...layout, data }, planes, 0.25);
          expect([...(await backend.read(planes))]).toEqual(places.map((at) => data[at] / 4));

          // Quarters are exact in float32, and a half rounds up.
          const values = places.map(() => Math.round(top * (6 * random.uniform() - 1)) / 8);
          const expected = data.slice();
          if (channels < stride) for (const i of pixels) expected[sampleOf(channels, i)] = 0;
          places.forEach((at, i) => {
            const whole = Math.min(Math.max(Math.floor(2 * values[i] + 0.5), 0), top);
            expected[at] = Type === Float32Array ? 2 * values[i] + 0 : whole;
          });
          await backend.pack(place(values.map((value) => value + 0)), 2, { ...layout, data });
          expect(data).toEqual(expected);
        }
      },
    );

    it.each(some([1, 7, 1030], [4, 100_003]))('fuses an update with reductions over %i values', async (n) => {
      const [xs, ys] = [random.normals(n), random.normals(n)];
      const step = formula(
        ['x', 'y'],
        ['a', 'b', 'total', 'peak'],
        'y = a * x - b * y; total = sum(y^2); peak = largest(-abs(y) - 1)',
      );
      const expected = xs.map((x, i) => 0.5 * x - 3 * ys[i]);
      for (const put of [place, (values) => scope.upload(values)]) {
        const [y, scalars] = [put(ys), place([3, 0, 0])];
        const [b, total, peak] = scalars.split(3);
        backend.run(step, { x: put(xs), y, a: 0.5, b, total, peak });
        expectClose(await backend.read(y), expected, tolerance);
        expectClose(await backend.read(total), [dotProduct(expected, expected)], tolerance);
        expectClose(
          await backend.read(peak),
          [-1 - expected.reduce((m, v) => Math.min(m, Math.abs(v)), Infinity)],
          tolerance,
        );
      }
    });

    it.each([
      ['x / (1 + y^2) - -y', (x, y) => x / (1 + y * y) + y],
      [
        'sqrt(abs(x)) + min(x, y) * max(x, 0.5)',
        (x, y) => Math.sqrt(Math.abs(x)) + Math.min(x, y) * Math.max(x, 0.5),
      ],
      ['exp(x) + exp(-200 * abs(y))', (x, y) => Math.exp(x) + Math.exp(-200 * Math.abs(y))],
      [
        'x > 0 ? log(x) : (y <= x) + 2 * (y >= 1e-1)',
        (x, y) => (x > 0 ? Math.log(x) : +(y <= x) + 2 * +(y >= 0.1)),
      ],
      ['inverse(max(x, 0))', (x) => (x > 0 ? 1 / x : 0)],
    ])('evaluates %s', async (text, expected) => {
      const [xs, ys] = [random.normals(203), random.normals(203)];
      const x = place(xs);
      backend.run(formula(['x', 'y', 'z'], [], `z = ${text}`), { x, y: place(ys), z: x });
      expectClose(
        await backend.read(x),
        xs.map((value, i) => expected(value, ys[i])),
        tolerance,
      );
    });

    it('runs a recurrence among scalars that share one allocation', async () => {
      const state = place(range(10));
      const [a, b, c, d, e, f, g, h, i, j] = state.split(10);
      const names = ['a', 'b', 'c', 'd', 'e', 'f', 'g', 'h', 'i', 'j'];
      const recurrence = formula(names, [], 'old = a; a = b + c + d + e + f; b = old - a; j *= g + h + i');
      backend.run(recurrence, { a, b, c, d, e, f, g, h, i, j });
      expect([...(await backend.read(state))]).toEqual([15, -15, 2, 3, 4, 5, 6, 7, 8, 189]);
    });

    it.each(some([[[3, 5, 7]], [[2, 2, 3, 16]]], [[[4, 1, 1]], [[700, 2, 3]], [[2, 300, 401]]]))(
      'shifts, repeats and reduces by item over %j',
      async (shape) => {
        const [size, items] = [sizeOf(shape), shape[0]];
        const span = size / items;
        const [xs, ws, as] = [random.normals(size), random.normals(span), random.normals(items)];
        const stencil = formula(
          ['x', 'w', 'y'],
          ['a', 'each', 'all'],
          'y = a * w[-1, 0] * (x[1, -2] - x[1]) + w * x[-1, 0, 0]; each = sum(y^2); all = sum(y^2)',
        );
        const [y, each, all] = [output(size), output(items), output(1)];
        backend.run(stencil, { x: place(xs), w: place(ws), y, a: place(as), each, all }, shape);

        const expected = new Float64Array(size);
        forEachIndex(shape, (index, i) => {
          const at = (...offsets: number[]) => neighbour(shape, index, offsets);
          expected[i] =
            as[index[0]] * ws[at(-1, 0) % span] * (xs[at(1, -2)] - xs[at(1)]) +
            ws[i % span] * xs[at(-1, 0, 0)];
        });
        const parts = range(items).map((item) => expected.subarray(item * span, (item + 1) * span));
        expectClose(await backend.read(y), expected, tolerance);
        expectClose(
          await backend.read(each),
          parts.map((part) => dotProduct(part, part)),
          tolerance,
        );
        expectClose(await backend.read(all), [dotProduct(expected, expected)], tolerance);
      },
    );

    it.skipIf(brief)('takes the norm of 2^25 values, which is past 65,535 workgroups', async () => {
      const x = scope.vector(2 ** 25);
      fill(backend, x, 0.1);
      backend.write(x.at(2 ** 25 - 1), [300]);
      expectClose([await readNorm(backend, x)], [Math.sqrt(0.01 * (2 ** 25 - 1) + 300 ** 2)], 1e-5);
    });

    async function checkMultiply(rows, depth, columns, batch, flipA, flipB, beta, shareA = false) {
      const [as, bs, cs] = [
        (shareA ? 1 : batch) * rows * depth,
        batch * depth * columns,
        batch * rows * columns,
      ].map((length) => random.normals(length).map((value) => value + 1));
      const view = (values, m, n, flip) =>
        flip ? transposed(matrixView(place(values), n, m)) : matrixView(place(values), m, n);
      const c = matrixView(place(beta === 0 ? cs.map(() => NaN) : cs), rows, columns);
      backend.multiply(view(as, rows, depth, flipA), view(bs, depth, columns, flipB), c, {
        batch,
        alpha: 2,
        beta,
      });
      const expected = cs.map((value) => beta * value);
      forEachIndex([batch, rows, columns, depth], ([item, i, j, k]) => {
        const a = as[(shareA ? 0 : item) * rows * depth + (flipA ? k * rows + i : i * depth + k)];
        expected[(item * rows + i) * columns + j] +=
          2 * a * bs[item * depth * columns + (flipB ? j * depth + k : k * columns + j)];
      });
      expectClose(await backend.read(c.vector), expected, tolerance * 2);
    }

    it('multiplies matrices of any size and orientation', async () => {
      const side = fc.oneof(fc.constant(1), fc.integer({ min: 2, max: 70 }));
      const cases = fc.tuple(
        side,
        side,
        side,
        fc.integer({ min: 1, max: 3 }),
        fc.boolean(),
        fc.boolean(),
        fc.constantFrom(0, 0.5),
        fc.boolean(),
      );
      await fc.assert(
        fc.asyncProperty(cases, (args) => checkMultiply(...args)),
        { ...property, numRuns: property.numRuns * 3 },
      );
    });

    it.each(
      some(
        [
          [5, 3001, 1, false],
          [3001, 5, 1, true],
        ],
        [
          [3, 300_001, 1, false],
          [300_001, 3, 1, true],
          [3, 200_001, 1, true],
          [4, 100_001, 3, false],
        ],
      ),
    )('multiplies %i x %i by %i columns, as a Krylov basis does', (rows, depth, columns, flipA) =>
      checkMultiply(rows, depth, columns, 1, flipA, true, 1),
    );

    it('honours the strides of matrices inside larger arrays', async () => {
      const c = place(range(10).fill(-1));
      const a = {
        vector: place(range(16)),
        rows: 2,
        columns: 2,
        rowStride: 8,
        columnStride: 1,
        batchStride: 3,
      };
      const b = {
        vector: place([1, 0, 0, 10]),
        rows: 2,
        columns: 1,
        rowStride: 3,
        columnStride: 1,
        batchStride: 0,
      };
      backend.multiply(
        a,
        b,
        { vector: c, rows: 2, columns: 1, rowStride: 5, columnStride: 1, batchStride: 2 },
        { batch: 2 },
      );
      expect([...(await backend.read(c))]).toEqual([10, -1, 43, -1, -1, 98, -1, 131, -1, -1]);
    });

    it.each([
      [1, 1, 5],
      [3, 37, 18],
      [1, 64, 129],
    ])('transposes %i matrices of %i x %i', async (batch, rows, columns) => {
      const size = batch * rows * columns;
      const [y, expected] = [output(size), new Float64Array(size)];
      backend.transpose(place(range(size)), y, rows, columns);
      forEachIndex(
        [batch, rows, columns],
        ([item, i, j], flat) => (expected[(item * columns + j) * rows + i] = flat),
      );
      expectClose(await backend.read(y), expected, 0);
    });

    it.each(
      some(
        [[[[40, 31, 9]]], [[2, [9, 7, 2], [5, 11, 2]]]],
        [
          [[[3, 90_000, 200_000]]],
          [[[6, 5, 3], 13]],
          [[3, [70, 64, 1]]],
          [[2, [3, 4, 2], [5, 4, 1], [9, 6, 2]]],
        ],
      ),
    )('applies the sparse factors %j (rows, columns, longest row)', async (specs) => {
      const factors = specs.map((spec) =>
        typeof spec === 'number'
          ? spec
          : buildCsr(spec[0], spec[1], (row, add) => {
              for (let left = row === 1 ? 0 : Math.ceil(random.uniform() * spec[2]); left > 0; left--) {
                add(Math.floor(random.uniform() * spec[1]), 1 + random.normal());
              }
            }),
      );
      const xs = random
        .normals(sizeOf(factors.map((factor) => factor.columns ?? factor)))
        .map((value) => value + 1);
      const expected = directKronecker(factors, xs);
      const y = output(expected.length);
      scope.own(backend.planSparse(factors)).apply(place(xs), y);
      expectClose(await backend.read(y), expected, tolerance * 2);
    });

    it.each(
      some(
        [
          [[30], 3],
          [[15, 8], 2],
          [[3, 4, 5], 1],
        ],
        [
          [[1], 2],
          [[2], 1],
          [[125], 5],
          [[1, 9], 1],
          [[6, 1], 2],
          [[96, 100], 1],
          [[16, 12, 24], 2],
          [[4096], 2],
          [[4860, 4], 1],
          [[3, 6000], 1],
          [[28_125], 1],
          [[131_072], 1],
          [[4], 70_000],
        ],
      ),
    )('transforms %j, %i at a time', async (shape, batch) => {
      const halfShape = spectrumShape(shape);
      const [size, bins] = [sizeOf(shape), sizeOf(halfShape)];
      const xs = random.normals(batch * size);
      const [real, imaginary, back] = [output(batch * bins), output(batch * bins), output(batch * size)];
      const plan = scope.own(backend.planFourier(shape, batch));
      plan.forward(place(xs), real, imaginary);
      plan.inverse(real, imaginary, back);
      expectClose(await backend.read(back), xs, tolerance);

      const spectrum = await Promise.all([backend.read(real), backend.read(imaginary)]);
      const probes = [
        0,
        batch * bins - 1,
        ...range(30).map(() => Math.floor(random.uniform() * batch * bins)),
      ];
      const expected = probes.flatMap((probe) => {
        const item = Math.floor(probe / bins);
        return directDft(xs.subarray(item * size, (item + 1) * size), shape, probe % bins);
      });
      expectClose(
        probes.flatMap((probe) => spectrum.map((half) => half[probe])),
        expected,
        tolerance,
      );
    });

    async function checkConvolution(grid, shape, origin, kernels, separable = false) {
      const values = random.normals(kernels * sizeOf(shape)).map(Math.abs);
      if (separable)
        forEachIndex(
          shape,
          (index, flat) => (values[flat] = index.reduce((p, i, axis) => p * (1 + i + axis), 1)),
        );
      const taps = { values, shape, origin };
      const [xs, ys] = [grid.inputShape, grid.outputShape].map((s) =>
        random.normals(grid.batch * sizeOf(s)).map((v) => v + 3),
      );
      const [x, y] = [output(xs.length), output(ys.length)];
      const plan = scope.own(backend.planConvolution(grid, taps));
      plan.apply(place(xs), y);
      plan.adjoint(place(ys), x);
      const expected = directConvolution(grid, taps, xs, ys);
      expectClose(await backend.read(y), expected.applied, tolerance * 2);
      expectClose(await backend.read(x), expected.adjoint, tolerance * 2);
    }

    it('convolves like a direct sum, whatever the windows and taps', async () => {
      const axis = fc.constantFrom(1, 4, 5, 6, 9, 16, 20).chain((period) => {
        const window = fc.integer({ min: Math.ceil(period / 2), max: period });
        return fc.tuple(
          fc.constant(period),
          window,
          window,
          fc.integer({ min: 1, max: 7 }),
          fc.integer({ min: -2, max: 8 }),
        );
      });
      const cases = fc.tuple(
        fc.array(axis, { minLength: 1, maxLength: 3 }),
        fc.integer({ min: 1, max: 3 }),
        fc.boolean(),
      );
      await fc.assert(
        fc.asyncProperty(cases, ([axes, batch, shared]) => {
          const [period, inputShape, outputShape, shape, origin] = range(5).map((field) =>
            axes.map((a) => a[field]),
          );
          return checkConvolution(
            { batch, period, inputShape, outputShape },
            shape,
            origin,
            shared ? 1 : batch,
          );
        }),
        property,
      );
    });

    it.each(
      some(
        [[[48, 40], [48, 40], [30, 25], [19, 16], false]],
        [
          [[144, 200], [130, 190], [131, 187], [15, 11], false],
          [[144, 200], [144, 200], [140, 190], [5, 11], true],
          [[72, 64], [72, 64], [72, 64], [3, 3], false],
          [[5000, 8], [4990, 5], [5000, 7], [20, 8], false],
          [[8, 5000], [5, 4990], [7, 5000], [8, 20], false],
          [[40_000], [39_000], [39_500], [150], false],
          [[16, 24, 20], [16, 24, 20], [10, 18, 14], [7, 7, 7], false],
        ],
      ),
    )('convolves on a period of %j', (period, inputShape, outputShape, shape, separable) =>
      checkConvolution(
        { batch: 2, period, inputShape, outputShape },
        shape,
        shape.map((n) => n - 1),
        1,
        separable,
      ),
    );

    it.each(some([[[12, 10]]], [[[45]], [[6, 5, 8]], [[80, 72]]]))(
      'filters %j with gains that change',
      async (period) => {
        const grid = { batch: 2, period, inputShape: period, outputShape: period };
        const plan = scope.own(backend.planFilter(grid));
        const xs = random.normals(2 * sizeOf(period));
        const [x, y] = [place(xs), output(xs.length)];
        for (const centres of [[3], [4, 5]]) {
          // The taps (1, c, 1) along each axis have the spectrum c + 2 cos(2 pi f / n).
          const table = (shape, factor) => {
            const values = new Float64Array(centres.length * sizeOf(shape));
            forEachIndex([centres.length, ...shape], ([item, ...index], flat) => {
              values[flat] = index.reduce((product, i, axis) => product * factor(centres[item], i, axis), 1);
            });
            return values;
          };
          const shape = period.map(() => 3);
          const taps = {
            values: table(shape, (c, i) => (i === 1 ? c : 1)),
            shape,
            origin: period.map(() => 1),
          };
          const gains = place(
            table(spectrumShape(period), (c, f, axis) => c + 2 * Math.cos((2 * Math.PI * f) / period[axis])),
          );
          plan.setGains(gains);
          fill(backend, gains, 0);
          plan.apply(x, y);
          expectClose(await backend.read(y), directConvolution(grid, taps, xs, xs).applied, tolerance);
        }
      },
    );

    it.each([
      [1, 8, 0],
      [0.45, 8, 0],
      [1.7, 8, 0],
      [1, 5.3, 0],
      [1, 8, 1 / 40],
      [0.6, 9.4, 1 / 9],
    ])(
      'integrates along rays %f apart about ray %f, with divergence %f',
      async (spacing, middle, divergence) => {
        const geometry = {
          height: 9,
          width: 12,
          angles: [0.1, 0.7, Math.PI / 4, 1.5, 2, 3, 4.4],
          rays: 17,
          middle,
          spacing,
          divergence,
        };
        const [xs, ys] = [random.normals(9 * 12), random.normals(7 * 17)];
        const [x, y] = [output(xs.length), output(ys.length)];
        const plan = scope.own(backend.planProjection(geometry));
        plan.apply(place(xs), y);
        plan.adjoint(place(ys), x);
        const expected = directProjection(geometry, xs, ys);
        // A ray's position is rounded, and the flank of a footprint magnifies that up to 15 times here.
        expectClose(await backend.read(y), expected.applied, tolerance * 5);
        expectClose(await backend.read(x), expected.adjoint, tolerance * 5);
      },
    );

    it('shares a ray that runs between two pixels', async () => {
      const y = output(6);
      const geometry = {
        height: 2,
        width: 2,
        angles: [0, Math.PI / 2],
        rays: 3,
        middle: 1,
        spacing: 1,
        divergence: 0,
      };
      scope.own(backend.planProjection(geometry)).apply(place([1, 2, 4, 8]), y);
      expectClose(await backend.read(y), [2.5, 7.5, 5, 6, 7.5, 1.5], tolerance * 5);
    });
  });
}
