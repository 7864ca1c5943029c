// Each method declares a table of its options, so the command needs no change when a method is added.
import { checkValue, type OptionKind } from '../common/options.js';
import { asUsage, UsageError } from './failure.js';
import type { Sources } from './files/input.js';
import { flagOf } from './terminal.js';
import { toNumber } from './values.js';

type Table = Readonly<Record<string, OptionKind>>;

export interface Settings {
  /** The values of flags, by the name of the option. Text is read as the option's kind requires. */
  readonly flags: Readonly<Record<string, unknown>>;
  /** Each `--set NAME=VALUE`. */
  readonly assignments?: readonly string[];
}

/** Checks the settings against the `table` of a method, and reads the files that they name. */
export async function readMethodOptions(
  method: string,
  table: Table,
  { flags, assignments = [] }: Settings,
  sources: Sources,
): Promise<Record<string, unknown>> {
  const given = Object.entries(flags)
    .filter(([, value]) => value !== undefined)
    .map(([name, value]) => ({ name, value, spelling: flagOf(name) }));
  const options: Record<string, unknown> = {};
  for (const { name, value, spelling } of [...given, ...assignments.map(splitAssignment)]) {
    if (!Object.hasOwn(table, name)) {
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
  if (kind.type === 'operator') return sources.matrix(text, name);
  if (kind.type !== 'vector') return literal;
  return typeof literal === 'number' ? [literal] : (await sources.array(text, name)).data;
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
