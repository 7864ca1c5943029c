import { WellposedError } from './errors.js';

/** What an option may be. `type` tells the command how to read one from text or from a file. */
export interface OptionKind {
  readonly type: 'number' | 'boolean' | 'choice' | 'vector' | 'operator' | 'object';
  /** Completes "It must be ...". */
  readonly expected: string;
  accepts(value: unknown): boolean;
}

export type OptionTable<Options> = { readonly [Name in keyof Options]-?: OptionKind };

export function numberWhere(expected: string, holds: (value: number) => boolean): OptionKind {
  const accepts = (value: unknown): boolean =>
    typeof value === 'number' && Number.isFinite(value) && holds(value);
  return { type: 'number', expected, accepts };
}

export function oneOf(...choices: readonly string[]): OptionKind {
  const accepts = (value: unknown): boolean => choices.some((choice) => choice === value);
  return { type: 'choice', expected: `one of ${choices.join(', ')}`, accepts };
}

export function anObject(expected: string): OptionKind {
  return { type: 'object', expected, accepts: (value) => Object(value) === value };
}

export const FINITE = numberWhere('a finite number', () => true);
export const POSITIVE = numberWhere('a number above 0', (value) => value > 0);
export const NON_NEGATIVE = numberWhere('a number, 0 or more', (value) => value >= 0);
export const COUNT = numberWhere(
  'a whole number, 1 or more',
  (value) => Number.isInteger(value) && value > 0,
);
export const BOOLEAN: OptionKind = {
  type: 'boolean',
  expected: 'true or false',
  accepts: (value) => typeof value === 'boolean',
};
export const VECTOR: OptionKind = {
  type: 'vector',
  expected: 'an array of numbers',
  accepts: (value) => Array.isArray(value) || ArrayBuffer.isView(value),
};

export function checkValue(name: string, value: unknown, kind: OptionKind): void {
  if (kind.accepts(value)) return;
  const shown = typeof value === 'string' ? `"${value}"` : Object(value) === value ? 'this' : String(value);
  throw new WellposedError('invalid-input', `${name} cannot be ${shown}. It must be ${kind.expected}.`);
}

/** Refuses bad values, and names that `owner` does not know: a misspelt option must not pass in silence. */
export function checkOptions(
  owner: string,
  options: object,
  table: Readonly<Record<string, OptionKind>>,
): void {
  for (const [name, value] of Object.entries(options)) {
    if (value === undefined) continue;
    if (!Object.hasOwn(table, name)) {
      const known = Object.keys(table).join(', ');
      throw new WellposedError('invalid-input', `${owner} has no option "${name}". It takes: ${known}.`);
    }
    checkValue(`The option ${name}`, value, table[name]);
  }
}
