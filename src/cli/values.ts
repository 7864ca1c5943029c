// Readers for the values of flags. Commander reports what they throw as bad usage.
import { InvalidArgumentError } from 'commander';
import { COUNT, FINITE, NON_NEGATIVE, numberWhere, POSITIVE, type OptionKind } from '../common/options.js';

export function toNumber(text: string): number {
  return text.trim() === '' ? NaN : Number(text);
}

function numberOf(kind: OptionKind): (text: string) => number {
  return (text) => {
    if (!kind.accepts(toNumber(text))) throw new InvalidArgumentError(`It must be ${kind.expected}.`);
    return Number(text);
  };
}

export const finite = numberOf(FINITE);
export const positive = numberOf(POSITIVE);
export const nonNegative = numberOf(NON_NEGATIVE);
export const count = numberOf(COUNT);
export const percentage = numberOf(numberWhere('from 1 to 100', (value) => value >= 1 && value <= 100));

/** Reads `3,4` or `3x4`. */
export function listOf(read: (text: string) => number): (text: string) => number[] {
  return (text) => text.split(/[,x]/).map(read);
}

export function byteSize(text: string): number {
  const [, amount, prefix = ''] = /^([\d.e+]+) ?([KMGT])?i?B?$/i.exec(text) ?? [];
  const bytes = Number(amount) * 1024 ** (prefix ? 1 + 'KMGT'.indexOf(prefix.toUpperCase()) : 0);
  if (!(bytes >= 1024 && bytes < Infinity))
    throw new InvalidArgumentError('It must be a size such as 500M or 2G.');
  return bytes;
}

/** The list is too long for a line of help, so only an error shows it. */
export function methodAmong(names: readonly string[]): (text: string) => string {
  return (text) => {
    if (!names.includes(text)) throw new InvalidArgumentError(`It must be one of ${names.join(', ')}.`);
    return text;
  };
}

export function repeated(text: string, earlier: readonly string[] = []): string[] {
  return [...earlier, text];
}
