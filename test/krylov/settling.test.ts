import { expect, it } from 'vitest';
import { Settling } from '../../src/krylov/settling.js';

it('adds up the changes in its window', () => {
  const settling = new Settling(0.1, () => 2);
  expect([100, 100, 106, 113, 116, 116].map((value) => settling.observe(value))).toEqual([
    false,
    false,
    true,
    false,
    true,
    true,
  ]);
});

it('counts the new entries of a vector as change, in every part', () => {
  const settles = (tolerance) => {
    const settling = new Settling(tolerance);
    settling.observe([[4], []]);
    return settling.observe([[4, 0], [3]]);
  };
  expect([0.59, 0.61].map(settles)).toEqual([false, true]);
});

it('takes zero twice for settled, and a new basis for no change', () => {
  const settling = new Settling(0);
  expect([0, 0].map((value) => settling.observe(value))).toEqual([false, true]);
  settling.restate(5);
  expect(settling.observe(5)).toBe(true);
});
