import { expect, it } from 'vitest';
import { solve } from 'wellposed';
import { deriv2, phillips } from 'wellposed/problems';
import { noisy, reference } from '../support.js';

it.each([deriv2, phillips])(
  'ends at the first step that changes 1 / lambda^2 by a tenth or less',
  async (make) => {
    const problem = make(80);
    const { b, noise } = noisy(problem, 1e-3);
    const { history, iterations } = await solve(problem.A, b, {
      ...reference,
      method: 'arnoldi-tikhonov',
      noise,
    });
    const first = history.find(
      ({ lambda }, i) => i > 0 && Math.abs(1 - (lambda / history[i - 1].lambda) ** 2) <= 0.1,
    );
    expect(iterations).toBe(first.iteration);
  },
);
