import { expect, it } from 'vitest';
import { picardCut } from '../../../src/rules/noise/picard.js';
import { range } from '../../support/numbers.js';

it('cuts where the mean of the remaining powers levels off, and reads the noise there', () => {
  const powers = Float64Array.from(range(100), (i) => (i < 40 ? 1e4 * 0.9 ** i : 4));
  expect(picardCut(powers)).toEqual({ index: 40, noise: 2 });
});
