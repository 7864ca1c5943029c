import { describe, expect, it } from 'vitest';
import { grow } from '../../src/krylov/grow.js';

function counter(limit: number) {
  const space = { steps: 0, step: async () => space.steps < limit && ++space.steps > 0 };
  return space;
}

describe('grow', () => {
  it('fits as the spacing says, records every step, and fits again where the space ends', async () => {
    const [space, fits, records] = [counter(10), [], []];
    const outcome = await grow(space, {
      fit: () => (fits.push(space.steps), space.steps),
      spacing: () => 2,
      record: async (latest) => void records.push(latest),
      isDone: () => false,
    });
    expect(fits).toEqual([0, 1, 2, 4, 8, 10]);
    expect(records).toEqual([1, 2, 2, 4, 4, 4, 4, 8, 8, 8]);
    expect(outcome).toEqual({ latest: 10, isDone: false });
  });

  it.each([0, 3])('takes no step past the one, %i, at which it is done', async (goal) => {
    const space = counter(10);
    const outcome = await grow(space, { fit: () => space.steps, isDone: (latest) => latest === goal });
    expect([outcome, space.steps]).toEqual([{ latest: goal, isDone: true }, goal]);
  });
});
