// The text that Octave's `save` writes by default: for each variable, lines of `# key: value` and then its numbers.
import { sizeOf, type CsrMatrix, type NdArray, type Shape } from '../../common/arrays.js';
import { gather, permuteAxes, SAMPLE_TYPES } from '../binary/samples.js';
import type { StoredImage } from '../image.js';
import { checkDeclaredShape, checkDeclaredSparse, complexNumbers, damaged, truncated } from '../limits.js';
import { badLine, parseNumber, quote, readLines, type Line } from '../text/lines.js';
import { tripletsToCsr } from './sparse.js';
import { chooseVariable, fullArray } from './variables.js';

const NEWLINE = 10;
const NUMERIC = /^(?!.*(struct|string|null)).*(scalar|matrix|range|bool)$/;

interface Variable {
  readonly name: string;
  readonly keys: Map<string, string>;
  readonly lines: Line[];
}

export function decodeOctave(bytes: Uint8Array, wanted: string | undefined): StoredImage | CsrMatrix {
  // Or a number that was cut in two would pass.
  if (bytes.at(-1) !== NEWLINE) throw truncated();
  const variable = chooseVariable(numericVariables(splitVariables(bytes)), wanted);
  const type = typeOf(variable);
  if (type.includes('complex')) throw complexNumbers();
  const numbers = numbersOf(variable.lines);
  if (/sparse|diagonal|permutation/.test(type)) return readSparse(variable, numbers);
  const sampleType = type.startsWith('float')
    ? 'float32'
    : SAMPLE_TYPES.find((name) => type.startsWith(name));
  const { data, shape } = type.endsWith('range') ? expandRange(numbers) : inColumnOrder(variable, numbers);
  return fullArray(data, shape, sampleType ?? 'float64');
}

function typeOf({ keys }: Variable): string {
  return keys.get('type')?.replace(/^global /, '') ?? '';
}

function splitVariables(bytes: Uint8Array): Variable[] {
  const variables: Variable[] = [];
  for (const line of readLines(bytes)) {
    const [, key, value] = /^[#%] (\w+): (.*)/.exec(line.text) ?? [];
    if (key === 'name') variables.push({ name: value.trim(), keys: new Map(), lines: [] });
    else if (key) variables.at(-1)?.keys.set(key, value.trim());
    else if (!/^[#%]/.test(line.text)) variables.at(-1)?.lines.push(line);
  }
  return variables;
}

/** With the fields of a struct, such as `Problem.A`. The members of a struct or cell follow it, unmarked. */
function numericVariables(variables: readonly Variable[]): Map<string, Variable> {
  const found = new Map<string, Variable>();
  const open: { prefix?: string; left: number }[] = [{ prefix: '', left: Infinity }];
  for (const variable of variables) {
    while (open[open.length - 1].left <= 0) open.pop();
    const parent = open[open.length - 1];
    parent.left--;
    const type = typeOf(variable);
    if (NUMERIC.test(type) && parent.prefix !== undefined) found.set(parent.prefix + variable.name, variable);
    const prefix = type === 'scalar struct' && open.length === 1 ? `${variable.name}.` : undefined;
    open.push({ prefix, left: membersOf(variable) || 0 });
  }
  return found;
}

function membersOf(variable: Variable): number {
  const { keys, lines } = variable;
  const type = typeOf(variable);
  if (type.includes('string')) return 0;
  if (type !== 'cell') return Number(keys.get('length'));
  return sizeOf(keys.has('ndims') ? Array.from(numbersOf(lines)) : sidesOf(variable));
}

function sidesOf({ keys }: Variable): number[] {
  return ['rows', 'columns'].map((key) => Number(keys.get(key) ?? keys.get('size') ?? 1));
}

function numbersOf(lines: readonly Line[]): Float64Array {
  function* each(): Generator<number, void> {
    for (const line of lines) {
      for (const [cell] of line.text.matchAll(/\S+/g)) {
        const value = cell === 'NA' ? NaN : parseNumber(cell);
        if (value === undefined)
          throw badLine(line, `has ${quote(cell)}, which is not a number. Save the file again.`);
        yield value;
      }
    }
  }
  return Float64Array.from(each());
}

function checkCount(numbers: Float64Array, count: number): void {
  if (numbers.length < count) throw truncated();
  if (numbers.length !== count) throw damaged('an array does not fit its shape');
}

/** An array with `ndims` lists its shape and then its columns. Any other is written row by row. */
function inColumnOrder(variable: Variable, numbers: Float64Array): NdArray<Float64Array> {
  const axes = Number(variable.keys.get('ndims') ?? 0);
  const shape: Shape = axes ? Array.from(numbers.subarray(0, axes)) : sidesOf(variable);
  const data = numbers.subarray(axes);
  checkDeclaredShape(shape, 8);
  checkCount(data, sizeOf(shape));
  return { data: axes ? data : permuteAxes({ data, shape }, [1, 0]).data, shape };
}

function expandRange([base, limit, step]: Float64Array): NdArray<Float64Array> {
  // As in 0:0.1:0.3, rounding must not lose the last value. A step of zero repeats the base `limit` times.
  const length = step === 0 ? limit : Math.floor(((limit - base) / step) * (1 + 4 * Number.EPSILON)) + 1;
  // Like a sparse matrix, a range is not bounded by the size of its file.
  checkDeclaredSparse(1, length);
  return { data: Float64Array.from({ length }, (_, i) => base + i * step), shape: [1, length] };
}

function readSparse(variable: Variable, numbers: Float64Array): CsrMatrix {
  const [rows, columns] = sidesOf(variable);
  checkDeclaredSparse(rows, columns);
  const type = typeOf(variable);
  if (type.includes('sparse')) {
    checkCount(numbers, 3 * Number(variable.keys.get('nnz')));
    const [i, j, values] = [0, 1, 2].map((column) => gather(numbers, [numbers.length / 3], [3], column));
    return tripletsToCsr(rows, columns, {
      rowIndices: i.map((n) => n - 1),
      columnIndices: j.map((n) => n - 1),
      values,
    });
  }
  checkCount(numbers, Math.min(rows, columns));
  const inOrder = numbers.map((_, i) => i);
  if (type.includes('diagonal'))
    return tripletsToCsr(rows, columns, { rowIndices: inOrder, columnIndices: inOrder, values: numbers });
  const moved = numbers.map((n) => n - 1);
  const [rowIndices, columnIndices] =
    variable.keys.get('orient') === 'c' ? [moved, inOrder] : [inOrder, moved];
  return tripletsToCsr(rows, columns, { rowIndices, columnIndices, values: numbers.map(() => 1) });
}
