import { expect, it } from 'vitest';
import { toleranceStop, withDeadline } from '../../../src/rules/stop/stopping-rules.js';
import { range } from '../../support/numbers.js';

it('meets the tolerance by the residual or by the gradient', () => {
  const stops = (residualNorm, relativeGradient) =>
    toleranceStop(1e-3, 10).judge([{ residualNorm, relativeGradient }], false) !== undefined;
  expect([stops(0.009, 1), stops(5, 0.0009), stops(0.011, 0.0011)]).toEqual([true, true, false]);
});

it('ends an undecided rule after a quarter more steps than the target took', () => {
  const rule = withDeadline({ looksBack: false, judge: () => undefined }, 1 / 20);
  const iterates = range(40).map((k) => ({ residualNorm: 1 / k }));
  expect(range(40).find((k) => rule.judge(iterates.slice(0, k + 1), false))).toBe(25);
});
