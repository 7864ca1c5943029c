// Each method declares a table of its options, so the command needs no change when a method is added.
import { existsSync } from 'node:fs';
import { checkValue, type OptionKind } from '../common/options.js';
import type { JobOptions } from '../job/job.js';
import { asUsage, UsageError } from './failure.js';
import type { Sources } from './files/input.js';
import { flagOf } from './terminal.js';
import { toNumber } from './values.js';

export type Table = Readonly<Record<string, OptionKind>>;

/** The flags that `deblur` and `solve` both hand to their method. */
export interface SolverFlags extends Pick<JobOptions, 'backend' | 'threads' | 'memoryBudget'> {
  readonly noise?: number;
  readonly lambda?: number;
  readonly rule?: string;
  readonly maxIterations?: number;
  /** Each `--set NAME=VALUE`. */
  readonly set?: readonly string[];
}

/** The command sees to these itself, or they have no form as text. */
const NOT_SETTABLE = [
  'method',
  'psf',
  'mask',
  'region',
  'device',
  'signal',
  'onProgress',
  'onPreview',
  'onWarning',
];

/**
 * Checks the flags against the method's `table`, and reads the files that they name. `own` holds the values of the
 * flags that only one command has, under the names of their options.
 */
export async function readMethodOptions(
  method: string,
  table: Table,
  { noise, lambda, rule, maxIterations, memoryBudget, backend, threads, set = [] }: SolverFlags,
  own: object,
  sources: Sources,
): Promise<Record<string, unknown>> {
  const flags = Object.entries<unknown>({
    noise,
    lambda,
    rule,
    maxIterations,
    memoryBudget,
    backend,
    threads,
    ...own,
  })
    .filter(([, value]) => value !== undefined)
    .map(([name, value]) => ({ name, value, spelling: flagOf(name) }));
  const options: Record<string, unknown> = {};
  for (const { name, value, spelling } of [...flags, ...set.map(splitAssignment)]) {
    if (!Object.hasOwn(table, name) || NOT_SETTABLE.includes(name)) {
      throw new UsageError(
        `The method ${method} does not take ${spelling}. See: wellposed methods ${method}`,
      );
    }
    if (name in options) throw new UsageError(`The option ${name} is given twice. Drop one.`);
    options[name] = typeof value === 'string' ? await readValue(name, value, table[name], sources) : value;
    asUsage(() => checkValue(spelling, options[name], table[name]));
  }
  return options;
}

function splitAssignment(assignment: string): { name: string; value: string; spelling: string } {
  const [, typed, value] = /^([\w-]+)=(.*)$/s.exec(assignment) ?? [];
  if (!typed) throw new UsageError(`Write --set as NAME=VALUE, not "${assignment}".`);
  const name = typed.replace(/-(\w)/g, (_, letter: string) => letter.toUpperCase());
  return { name, value, spelling: `--set ${typed}` };
}

/** A value that cannot be read stays text, for the check to refuse. */
async function readValue(name: string, text: string, kind: OptionKind, sources: Sources): Promise<unknown> {
  const literal = parseLiteral(text);
  if (kind.accepts(literal)) return literal;
  // Some options take a word or a matrix.
  const isFile = kind.type === 'operator' || (kind.type === 'choice' && existsSync(text));
  if (isFile) return sources.matrix(text, name);
  if (kind.type !== 'vector') return literal;
  return typeof literal === 'number' ? [literal] : sources.values(text, name);
}

/** A number, a list of numbers, JSON, or else a word. */
function parseLiteral(text: string): unknown {
  const numbers = text.split(',').map(toNumber);
  if (!numbers.some(Number.isNaN)) return numbers.length > 1 ? numbers : numbers[0];
  try {
    return JSON.parse(text);
  } catch {
    return text;
  }
}
