import { EigenvalueDecomposition, Matrix } from 'ml-matrix';
import { describe, expect, it } from 'vitest';
import { covarianceOperator, diagonalOperator, solve } from 'wellposed';
import { addNoise, heat, shaw } from 'wellposed/problems';
import { euclideanNorm } from '../../../src/common/arrays.js';
import { Random } from '../../../src/common/random.js';
import { asMatrix, times, toDense } from '../../support/dense.js';
import { expectClose, expectWithin, median, range, relativeError } from '../../support/numbers.js';

const TAU = 1.001;

/** The two one-dimensional problems of Li (2025): white noise on heat, uneven noise on shaw. */
function example(name: 'heat' | 'shaw', n: number) {
  const isHeat = name === 'heat';
  const { A, x, b: exact } = isHeat ? heat(n) : shaw(n);
  const kernel = isHeat ? 'gaussian' : 'exponential';
  const prior = covarianceOperator([n], { kernel, length: 0.1, spacing: (isHeat ? 1 : Math.PI) / n });
  const draw = (seed: number) => {
    const random = new Random(seed);
    const weights = exact.map(() => (isHeat ? 1 : Math.ceil(5 * random.uniform())));
    const total = weights.reduce((sum, weight) => sum + weight);
    const noise = weights.map(
      (weight) => Math.sqrt(weight / total) * (isHeat ? 5e-2 : 1e-2) * euclideanNorm(exact),
    );
    const z = random.normals(n);
    const rescale = Math.sqrt(n) / euclideanNorm(z);
    const b = exact.map((value, i) => value + noise[i] * z[i] * rescale);
    const run = (options) => solve(A, b, { method: 'pnt', prior, noise, safety: Math.sqrt(TAU), ...options });
    return { b, noise, run };
  };
  return { A, x, prior, draw };
}

const multiplierOf = ({ noise, lambda }) => (noise / lambda) ** 2;
const misfitOf = (residualNorm, noise) => (residualNorm / noise) ** 2;

describe.each([
  { name: 'heat', steps: [21, 24], error: [0.171, 0.382], multiplier: [0.22, 9.3] },
  { name: 'shaw', steps: [15, 17], error: [0.051, 0.112], multiplier: [0.0076, 0.037] },
] as const)('projected Newton on $name', ({ name, steps, error, multiplier }) => {
  it('takes the steps of Table 2, in float32 as in float64', async () => {
    const n = 1000;
    const { x, draw } = example(name, n);
    const results = [];
    for (const seed of range(8)) {
      const { run } = draw(seed);
      const tight = { tolerance: 1e-10, maxIterations: 30 };
      const [double, single] = [
        await run({ ...tight, backend: 'reference' }),
        await run({ ...tight, backend: 'wasm' }),
      ];
      for (const { history, noise } of [double, single]) {
        const met = history.find((step) => Math.abs(misfitOf(step.residualNorm, noise) - TAU * n) <= 1e-8);
        expectWithin(met?.iteration, ...steps);
      }
      expectClose([multiplierOf(single)], [multiplierOf(double)], 2e-3);
      expectClose(single.x, double.x, 3e-4);
      expectClose([misfitOf(single.residualNorm, single.noise)], [TAU * n], 1e-4);
      results.push(double);
    }
    expectWithin(median(results.map((result) => relativeError(result.x, x))), ...error);
    expectWithin(median(results.map(multiplierOf)), ...multiplier);
  });

  it.each([1, 10, 'auto'])(
    'agrees with a dense eigendecomposition when Newton begins at step %s',
    async (delay) => {
      const n = 120;
      const { A, prior, draw } = example(name, n);
      const { b, noise, run } = draw(1);
      const W = asMatrix(A).divColumnVector([...noise]);
      const gain = (await toDense(prior)).mmul(W.transpose());
      const gram = W.mmul(gain);
      const { realEigenvalues: d, eigenvectorMatrix: Q } = new EigenvalueDecomposition(
        Matrix.add(gram, gram.transpose()).div(2),
        { assumeSymmetric: true },
      );
      const z = times(
        Q.transpose(),
        b.map((value, i) => value / noise[i]),
      );
      let [low, high] = [1e-8, 1e8];
      while (high > low * (1 + 1e-12)) {
        const middle = Math.sqrt(low * high);
        if (euclideanNorm(z.map((value, i) => value / (1 + middle * d[i]))) ** 2 > TAU * n) low = middle;
        else high = middle;
      }
      const expected = times(
        gain,
        times(
          Q,
          z.map((value, i) => (low * value) / (1 + low * d[i])),
        ),
      );

      const result = await run({ backend: 'reference', tolerance: 1e-7, delay });
      expect(result.stopReason).toBe('converged');
      expectClose([multiplierOf(result)], [low], 1e-6);
      expectClose(result.x, expected, 1e-6);
    },
  );
});

describe('projected Newton', () => {
  it('needs about 16 steps after a delayed start', async () => {
    const { run } = example('shaw', 1000).draw(0);
    for (const delay of [5, 10, 15]) {
      const { iterations, history } = await run({ backend: 'reference', delay });
      expect(history.findIndex((step) => step.solutionNorm > 0) + 1).toBe(delay);
      expectWithin(iterations - delay, 12, 19);
    }
  });

  it('takes uneven noise as a precision operator too', async () => {
    const { noise, run } = example('shaw', 200).draw(2);
    const bySamples = await run({ backend: 'reference', tolerance: 1e-7 });
    const noisePrecision = diagonalOperator(noise.map((deviation) => deviation ** -2));
    const byOperator = await run({ backend: 'reference', tolerance: 1e-7, noise: 1, noisePrecision });
    expectClose(byOperator.x, bySamples.x, 1e-6);
  });

  const { A, x, b: exact } = shaw(200);
  const { b, noise } = addNoise(exact, 1e-2, 3);

  it.each(['reference', 'wasm'])(
    'says so, and stays bounded, when the noise is understated (%s)',
    async (backend) => {
      const result = await solve(A, b, { method: 'pnt', noise: noise / 2, backend });
      expect(result.stopReason).toBe('target-not-reached');
      expect(relativeError(result.x, x)).toBeLessThan(0.5);
    },
  );

  it('fits nothing when the noise is larger than the data', async () => {
    const result = await solve(A, b, { method: 'pnt', noise: 100 });
    expect(result.stopReason).toBe('noise-dominates');
    expect(euclideanNorm(result.x)).toBe(0);
  });
});
