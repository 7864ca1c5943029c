import { it } from 'vitest';
import { denseOperator } from 'wellposed';
import { ReferenceBackend } from '../../src/backends/reference/backend.js';
import { withScope } from '../../src/backends/scope.js';
import { euclideanNorm, scaled } from '../../src/common/arrays.js';
import { Random } from '../../src/common/random.js';
import { GeneralizedSubspace } from '../../src/krylov/generalized-subspace.js';
import { asMatrix, randomMatrix, times } from '../support/dense.js';
import { expectClose } from '../support/numbers.js';

it('descends along the gradient of the general-form objective', () =>
  withScope(new ReferenceBackend(), async (scope) => {
    const [matrices, b, lambda] = [
      [randomMatrix(9, 6, 1), randomMatrix(5, 6, 2)],
      new Random(3).normals(9),
      0.3,
    ];
    const space = new GeneralizedSubspace(
      scope,
      ...matrices.map((M) => denseOperator(M).bind(scope)),
      scope.upload(b),
      4,
    );
    await space.start();
    for (const seed of [4, 5]) await space.expand(scope.upload(new Random(seed).normals(6)));
    const [y, vector] = [Float64Array.of(1, -2), scope.vector(6)];
    space.combine(y, vector);
    const x = await scope.backend.read(vector);
    await space.descent(y, lambda, vector);

    const [A, L] = matrices.map(asMatrix);
    const pull = times(
      A.transpose(),
      times(A, x).map((value, i) => b[i] - value),
    );
    const expected = times(L.transpose(), times(L, x)).map((value, i) => pull[i] - lambda ** 2 * value);
    const unit = (values) => scaled(values, 1 / euclideanNorm(values));
    expectClose(unit(await scope.backend.read(vector)), unit(expected), 1e-12);
  }));
