import { it } from 'vitest';
import { ReferenceBackend } from '../../src/backends/reference/backend.js';
import { withScope } from '../../src/backends/scope.js';
import { GrowingQr } from '../../src/krylov/growing-qr.js';
import { expectClose } from '../support/numbers.js';

it('keeps Q R equal to its input when Q has drifted from orthonormal, which takes both passes', () =>
  withScope(new ReferenceBackend(), async (scope) => {
    const { backend } = scope;
    const [qr, product] = [new GrowingQr(scope, 3, 2), scope.vector(3)];
    backend.write(qr.next, [1, 0, 0]);
    qr.append();
    backend.write(qr.Q.at(0), [1.001, 0, 0]);
    backend.write(qr.next, [3, 4, 5]);
    qr.append();
    await qr.fetch();
    qr.Q.combine(qr.R[1], product);
    expectClose(await backend.read(product), [3, 4, 5], 1e-14);
  }));
