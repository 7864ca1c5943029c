import { expect } from 'vitest';

/** ||actual - expected|| / ||expected||, or the plain distance where `expected` is zero. */
export function relativeError(actual: ArrayLike<number>, expected: ArrayLike<number>): number {
  expect(actual.length).toBe(expected.length);
  let difference = 0;
  let size = 0;
  for (let i = 0; i < expected.length; i++) {
    difference += (actual[i] - expected[i]) ** 2;
    size += expected[i] ** 2;
  }
  return Math.sqrt(difference / (size || 1));
}

export function expectClose(actual: ArrayLike<number>, expected: ArrayLike<number>, tolerance: number): void {
  expect(relativeError(actual, expected)).toBeLessThanOrEqual(tolerance);
}

export function expectWithin(value: number, low: number, high: number): void {
  expect(value).toBeGreaterThanOrEqual(low);
  expect(value).toBeLessThanOrEqual(high);
}

/** For a figure that the docs quote: the value rounds to those digits, give or take a fifth of the last one. */
export function expectQuoted(value: number, quoted: string): void {
  const [digits, exponent = '0'] = quoted.split('e');
  const slack = 0.7 * 10 ** (Number(exponent) - (digits.split('.')[1]?.length ?? 0));
  expect(Math.abs(value - Number(quoted)), `${value} is quoted as ${quoted}`).toBeLessThanOrEqual(slack);
}

export function median(values: readonly number[]): number {
  const sorted = values.toSorted((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

export function mean(values: readonly number[]): number {
  return values.reduce((sum, value) => sum + value, 0) / values.length;
}

export function range(count: number): number[] {
  return Array.from({ length: count }, (_, i) => i);
}
