import { expect, it } from 'vitest';
import { ReferenceBackend } from '../../src/backends/reference/backend.js';
import { withScope } from '../../src/backends/scope.js';
import { Random } from '../../src/common/random.js';
import { ComplexMatrix } from '../../src/dense/complex-matrix.js';
import { BatchQr } from '../../src/krylov/batch-qr.js';
import { expectClose, range } from '../support/numbers.js';

const [ITEMS, SIZE, COUNT] = [3, 11, 5];

it.each([1, 2] as const)('factors items of %i parts whose basis lies in several panels', async (parts) => {
  const length = ITEMS * parts * SIZE;
  const backend = Object.assign(new ReferenceBackend(), { maxLength: 2 * length + 8 });
  const columns = range(COUNT).map((j) => new Random(j + 1).normals(length));
  await withScope(backend, async (scope) => {
    const qr = new BatchQr(scope, { items: ITEMS, parts, groups: 1 }, length, COUNT);
    for (const column of columns) {
      backend.write(qr.next, column);
      qr.append();
      await qr.fetch();
    }
    expect(qr.Q.panels(COUNT)).toHaveLength(3);

    // Q R gives the last column back.
    const lastOfR = range(ITEMS).map((item) => {
      const y = new ComplexMatrix(COUNT, 1);
      qr.R[COUNT - 1].copyTo(y, 0, item);
      return y;
    });
    const x = scope.vector(length);
    qr.combine(lastOfR, x);
    expectClose(await backend.read(x), columns[COUNT - 1], 1e-14);

    // Q* Q = I, term by term.
    const Q = await Promise.all(range(COUNT).map((j) => backend.read(qr.Q.at(j))));
    const entry = (j, item, part, i) => (part < parts ? Q[j][(item * parts + part) * SIZE + i] : 0);
    for (const item of range(ITEMS)) {
      const dot = (j, p, k, q) =>
        range(SIZE).reduce((sum, i) => sum + entry(j, item, p, i) * entry(k, item, q, i), 0);
      const last = COUNT - 1;
      const products = range(COUNT).flatMap((j) => [
        dot(j, 0, last, 0) + dot(j, 1, last, 1),
        dot(j, 0, last, 1) - dot(j, 1, last, 0),
      ]);
      expectClose(
        products,
        range(2 * COUNT).map((at) => Number(at === 2 * last)),
        1e-14,
      );
    }
  });
});
