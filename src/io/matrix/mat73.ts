// MATLAB 7.3 files are HDF5, which the optional package h5wasm reads: the HDF Group's library as WebAssembly.
import { sizeOf, type CsrMatrix } from '../../common/arrays.js';
import { hasCode, messageOf } from '../../common/errors.js';
import { MAX_DEFLATE_RATIO } from '../binary/deflate.js';
import { SAMPLE_TYPES, type Samples, type SampleType } from '../binary/samples.js';
import type { StoredImage } from '../image.js';
import { badFile, checkDeclaredShape, complexNumbers, damaged, truncated } from '../limits.js';
import { importFor } from '../optional.js';
import { columnsToCsr } from './sparse.js';
import { chooseVariable, fullArray } from './variables.js';

/** The part of its interface that we use. A group has members, and a dataset has a value. */
interface Entity {
  readonly attrs?: Readonly<Record<string, { readonly value: unknown } | undefined>>;
  readonly metadata?: { readonly shape: number[] | null; readonly type: number; readonly size: number };
  readonly value?: Samples | BigInt64Array | BigUint64Array;
  keys?(): string[];
  get?(name: string): Entity | null;
}

interface H5wasm {
  readonly ready: Promise<{
    /** A file system in memory, the only one that the library sees. */
    readonly FS: { writeFile(name: string, bytes: Uint8Array): void; unlink(name: string): void };
    activate_throwing_error_handler(): void;
  }>;
  readonly File: new (name: string, mode: 'r') => Entity & { close(): void };
}

const CLASS_TYPES = new Map<unknown, SampleType>([
  ...SAMPLE_TYPES.map((type) => [type, type] as const),
  ['double', 'float64'],
  ['single', 'float32'],
  ['logical', 'uint8'],
]);
const [INTEGER, FLOAT, COMPOUND] = [0, 1, 6];
const NAME_IN_MEMORY = 'wellposed.mat';

export async function decodeMat73(
  bytes: Uint8Array,
  wanted: string | undefined,
): Promise<StoredImage | CsrMatrix> {
  const { ready, File } = await importFor<H5wasm>('h5wasm', 'MATLAB 7.3', "save it with save(..., '-v7')");
  const library = await ready;
  library.activate_throwing_error_handler();
  library.FS.writeFile(NAME_IN_MEMORY, bytes);
  try {
    const file = new File(NAME_IN_MEMORY, 'r');
    try {
      return readVariable(chooseVariable(new Map(variablesIn(file)), wanted), bytes.length);
    } finally {
      file.close();
    }
  } catch (error) {
    if (hasCode(error, 'bad-file', 'too-large')) throw error;
    // The library gives a trace, whose last step is the cause.
    const cause =
      messageOf(error)
        .match(/(?<=\(\): ).*/g)
        ?.at(-1) ?? messageOf(error);
    throw damaged(`the HDF5 library reports "${cause}"`, error);
  } finally {
    library.FS.unlink(NAME_IN_MEMORY);
  }
}

function attributeOf({ attrs }: Entity, name: string): unknown {
  return attrs?.[`MATLAB_${name}`]?.value;
}

/** The numeric arrays, and those that are fields of a struct. */
function variablesIn(group: Entity, prefix = ''): [string, Entity][] {
  return (group.keys?.() ?? []).flatMap((name): [string, Entity][] => {
    const member = group.get?.(name) ?? {};
    const kind = attributeOf(member, 'class');
    if (kind === 'struct' && prefix === '') return variablesIn(member, `${name}.`);
    return CLASS_TYPES.has(kind) ? [[prefix + name, member]] : [];
  });
}

function readVariable(variable: Entity, fileBytes: number): StoredImage | CsrMatrix {
  if (attributeOf(variable, 'empty')) throw badFile('The array is empty.');
  const kind = attributeOf(variable, 'class');
  const sparseRows = attributeOf(variable, 'sparse');
  if (sparseRows === undefined) {
    // HDF5 lists the axes with the fastest last, and MATLAB with the fastest first.
    const shape = variable.metadata?.shape?.toReversed() ?? [];
    return fullArray(
      valuesOf(variable, fileBytes),
      shape,
      CLASS_TYPES.get(kind) ?? 'float64',
      kind === 'logical',
    );
  }
  // A matrix of zeros has only the starts of its columns.
  const [values, rowIndices, starts] = ['data', 'ir', 'jc'].map((name) =>
    variable.keys?.().includes(name) ? valuesOf(variable.get?.(name) ?? {}, fileBytes) : new Float64Array(),
  );
  return columnsToCsr(Number(sparseRows), starts.length - 1, starts, rowIndices, values);
}

function valuesOf(dataset: Entity, fileBytes: number): Samples {
  const { shape, type, size = 0 } = dataset.metadata ?? {};
  if (type === COMPOUND) throw complexNumbers();
  if (!shape || (type !== INTEGER && type !== FLOAT)) throw damaged('a MATLAB array lacks its numbers');
  checkDeclaredShape(shape, size);
  if (sizeOf(shape) * size > fileBytes * MAX_DEFLATE_RATIO) throw truncated();
  const values = dataset.value ?? new Float64Array();
  return values instanceof BigInt64Array || values instanceof BigUint64Array
    ? Float64Array.from(values, Number)
    : values;
}
