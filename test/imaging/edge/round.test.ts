import { Matrix, solve } from 'ml-matrix';
import { describe, expect, it } from 'vitest';
import { runPass } from '../../../src/backends/formula/pass.js';
import { ReferenceBackend } from '../../../src/backends/reference/backend.js';
import { Scope } from '../../../src/backends/scope.js';
import { sizeOf } from '../../../src/common/arrays.js';
import { Random } from '../../../src/common/random.js';
import { symmetricEigen } from '../../../src/dense/symmetric-eigen.js';
import { NonNegativity } from '../../../src/imaging/edge/non-negative.js';
import { EdgePenalty } from '../../../src/imaging/edge/penalty.js';
import { FourierPreconditioner } from '../../../src/imaging/edge/preconditioner.js';
import { linearResponse, workspaceOf } from '../../../src/imaging/edge/response.js';
import { Round } from '../../../src/imaging/edge/round.js';
import { blurModelOf } from '../../../src/imaging/optics/blur-model.js';
import { opticsOf, periodicScene } from '../../../src/imaging/optics/scene.js';
import { toDense } from '../../support/dense.js';
import { expectClose, range } from '../../support/numbers.js';

const FRAME = [4, 5];

// Up to four channels are mixed inside the passes, and more by a matrix product.
describe.each([
  [1, false],
  [3, false],
  [3, true],
  [5, true],
])('a round over %i channels (non-negative: %s)', (channels, isHeld) => {
  it('ends at the minimum of its objective, and reports that', async () => {
    const [scope, random] = [new Scope(new ReferenceBackend()), new Random(channels)];
    const { backend } = scope;
    const psf = { data: [1, 2, 0, 3], shape: [2, 2] };
    const model = blurModelOf(psf, { space: FRAME, channels, stride: channels });
    const optics = periodicScene(
      opticsOf(model, channels, FRAME, { whole: FRAME, start: [0, 0] }, 'unknown'),
    );
    const [pixels, { rows, columns }] = [sizeOf(optics.scene), optics.blur];
    const { vectors: colours } = symmetricEigen(
      range(channels).map((i) => range(channels).map((j) => 1 / (1 + i + j))),
    );
    const [start, b] = [random.normals(columns), random.normals(rows)];
    const mask = range(rows).map((i) => Number(i % 7 > 0));
    const factors = range(channels).map((k) => 0.3 + 0.2 * k);

    const space = workspaceOf(scope, optics);
    space.components.choose(colours);
    backend.write(space.x, start);
    const penalty = new EdgePenalty(scope, optics.scene, [1, 1], false);
    penalty.reweight(space.x, range(channels).fill(3), 0.1);
    const preconditioner = new FourierPreconditioner(scope, optics, penalty.flatKernel);
    const nonNegativity = isHeld ? new NonNegativity(scope, optics) : undefined;
    const round = new Round(scope, channels, 70, { penalty, preconditioner, nonNegativity });
    backend.write(round.factor, factors);
    preconditioner.tune(round.factor, 1);
    await round.run(
      linearResponse(backend, space, { data: scope.upload(b), mask: scope.upload(mask) }),
      space,
      { steps: 70, relaxation: 1 },
    );

    const plane = new Matrix(pixels, pixels);
    for (const j of range(pixels)) {
      const [x, y] = [scope.upload(range(pixels).map((i) => Number(i === j))), scope.vector(pixels)];
      runPass(
        backend,
        { source: `y = ${penalty.times('x')}`, fields: { x, y, ...penalty.weights } },
        optics.scene,
      );
      plane.setColumn(j, [...(await backend.read(y))]);
    }
    const Q = new Matrix(colours).transpose().kroneckerProduct(Matrix.eye(pixels));
    const J = Matrix.diag(mask)
      .mmul(await toDense(optics.blur))
      .mmul(Q);
    // Three times the sum of the PSF's squares, on each sample that starts below zero.
    const hold = Q.mmul(Matrix.columnVector(start))
      .to1DArray()
      .map((value) => (isHeld && value < 0 ? (3 * 14) / 36 : 0));
    const R = Matrix.diag(factors)
      .kroneckerProduct(plane)
      .add(Q.transpose().mmul(Matrix.diag(hold)).mmul(Q));
    const data = Matrix.columnVector(b.map((value, i) => value * mask[i]));
    const best = solve(J.transpose().mmul(J).add(R), J.transpose().mmul(data));
    const least = J.mmul(best).sub(data).norm() ** 2 + best.dot(R.mmul(best));

    expectClose(await backend.read(space.x), best.to1DArray(), 1e-7);
    expect((await round.readResiduals(70)).at(-1) ** 2 / least).toBeCloseTo(1, 8);
  });
});
