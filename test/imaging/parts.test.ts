import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { ReferenceBackend } from '../../src/backends/reference/backend.js';
import { Scope, withScope } from '../../src/backends/scope.js';
import { dotProduct, sizeOf } from '../../src/common/arrays.js';
import { Random } from '../../src/common/random.js';
import { runPass } from '../../src/backends/formula/pass.js';
import { EdgePenalty } from '../../src/imaging/edge/penalty.js';
import { fillHoles } from '../../src/imaging/picture/fill.js';
import { fitSpectrum } from '../../src/imaging/measure/spectral-model.js';
import { whiteNoise } from '../../src/imaging/measure/white-noise.js';
import { srgbToLinear, TO_SRGB } from '../../src/imaging/picture/srgb.js';
import { symmetricEigen } from '../../src/dense/symmetric-eigen.js';
import { expectClose, expectWithin, range } from '../support/numbers.js';

describe('the edge penalty', () => {
  it.each([[[13]], [[5, 7]], [[3, 4, 5]]])('is symmetric, positive and blind to constants on %j', (shape) =>
    withScope(new ReferenceBackend(), async (scope) => {
      const size = 2 * sizeOf(shape);
      const [scene, x, y] = [1, 2, 3].map((seed) => new Random(seed).normals(size));
      const penalty = new EdgePenalty(
        scope,
        shape,
        shape.map((_, axis) => 3 - axis),
        false,
      );
      penalty.reweight(scope.upload(scene), [1, 2], 0.01);
      const times = (values: ArrayLike<number>) => {
        const product = scope.vector(size);
        const fields = { x: scope.upload(values), product, ...penalty.weights };
        runPass(scope.backend, { source: `product = ${penalty.times('x')}`, fields }, [2, ...shape]);
        return scope.backend.read(product);
      };
      expect(dotProduct(y, await times(x))).toBeCloseTo(dotProduct(x, await times(y)), 12);
      expect(dotProduct(x, await times(x))).toBeGreaterThan(0);
      expectClose(await times(x.map(() => 3)), new Float64Array(size), 0);
    }),
  );
});

describe('measuring', () => {
  it.each([[[4000]], [[64, 64]], [[16, 16, 16]], [[2000, 2]]])(
    'finds white noise on a slope of shape %j',
    (shape) => {
      const noise = new Random(1).normals(sizeOf(shape));
      const patch = Float32Array.from(noise, (value, i) => 0.02 * value + 0.001 * i);
      expectWithin(whiteNoise([patch], shape), 0.0185, 0.0215);
    },
  );

  it.each([0.01, 0.1])('recovers a model from its own spectrum (PSF error %s)', (psfError) => {
    const bands = range(200).map((i) => {
      const [roughness, transfer] = [0.01 * 1.4 ** (i % 20), 0.3 ** Math.floor(i / 20)];
      return {
        count: 500,
        roughness,
        transfer,
        power: ((transfer + psfError ** 2) * 0.04) / roughness ** 1.5 + 1e-6,
      };
    });
    const fit = fitSpectrum(bands, 2);
    expect(fit.psfError / psfError).toBeCloseTo(1, 1);
    expect(fit.gradient).toBeCloseTo(Math.sqrt(0.04 / Math.sqrt(0.5)), 2);
  });

  it('diagonalizes small symmetric matrices', () => {
    const property = fc.property(
      fc.integer({ min: 1, max: 6 }),
      fc.array(fc.integer({ min: -3, max: 3 }), { minLength: 36, maxLength: 36 }),
      (n, entries) => {
        const matrix = range(n).map((i) => range(n).map((j) => entries[6 * Math.min(i, j) + Math.max(i, j)]));
        const { values, vectors } = symmetricEigen(matrix);
        const rebuilt = range(n).flatMap((i) =>
          range(n).map((j) => vectors.reduce((sum, v, k) => sum + values[k] * v[i] * v[j], 0)),
        );
        expectClose(rebuilt, matrix.flat(), 1e-13);
        expect(values).toEqual(values.toSorted((a, b) => b - a));
      },
    );
    fc.assert(property, { seed: 1 });
  });
});

it('fills holes from their rims, and a blank with zeros', () => {
  const values = Float32Array.of(1, NaN, 3, NaN, NaN);
  fillHoles(values, [5]);
  expect([...values]).toEqual([1, 2, 3, 3, 3]);
  fillHoles(values.fill(NaN), [5]);
  expect([...values]).toEqual([0, 0, 0, 0, 0]);
});

it('undoes the sRGB curve, in which 18 percent grey is 118 of 255', async () => {
  const values = [-0.2, 0, 0.02, 0.5, 1, 1.3];
  const backend = new ReferenceBackend();
  const light = new Scope(backend).upload([0.18, ...values.map(srgbToLinear)]);
  backend.run(TO_SRGB, { light, value: light });
  const [grey, ...others] = await backend.read(light);
  expect(255 * grey).toBeCloseTo(118, 0);
  for (const [i, value] of values.entries()) expect(others[i]).toBeCloseTo(value, 12);
});
