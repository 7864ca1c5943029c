import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, readdirSync, readFileSync, renameSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import type { Plugin } from 'vite';
import { CONSTANTS, RECORDS, sizeOfRecord, type RecordName } from '../src/backends/wasm/records.js';

const FOLDER = fileURLToPath(new URL('../src/backends/wasm/', import.meta.url));
const SOURCES = join(FOLDER, 'assembly');
const GENERATED = join(FOLDER, 'generated');
/** Base64 would hide the code's repetitions from gzip, and end up a quarter larger. */
const OUTPUT = 'kernels.hex';

/** Warning 201 is about code that would not suit 64-bit memory. */
const FLAGS = `index.ts --outFile kernels.wasm -O3 --noAssert --runtime stub --enable simd,threads
  --importMemory --noExportMemory --sharedMemory --initialMemory 1 --maximumMemory 65536
  --disableWarning 201`.split(/\s+/);

/** Keeps `generated/kernels.hex`, which the `wasm` back end inlines, in step with its sources. */
export function wasmKernels(): Plugin {
  return { name: 'wasm-kernels', configResolved: buildIfStale };
}

async function buildIfStale(): Promise<void> {
  const sources = readSources();
  const key = createHash('sha256')
    .update(JSON.stringify([FLAGS, OUTPUT, ...sources]))
    .digest('hex');
  const keyFile = join(GENERATED, 'kernels.sha256');
  if (existsSync(keyFile) && readFileSync(keyFile, 'utf8') === key) return;
  const binary = await compile(sources);
  mkdirSync(GENERATED, { recursive: true });
  replaceFile(join(GENERATED, OUTPUT), Buffer.from(binary).toString('hex'));
  replaceFile(keyFile, key);
}

/** TypeScript's tools refuse a decorator on a function, so the sources spell `@inline` as a comment. */
function readSources(): Map<string, string> {
  const sources = new Map([['records.ts', declareRecords()]]);
  for (const name of readdirSync(SOURCES).toSorted()) {
    sources.set(name, readFileSync(join(SOURCES, name), 'utf8').replaceAll('// @inline', '@inline'));
  }
  return sources;
}

function declareRecords(): string {
  const classes = Object.entries(RECORDS).map(([name, fields]) => {
    const members = Object.entries(fields).map(([field, type]) => `${field}: ${type};`);
    const bytes = sizeOfRecord(name as RecordName);
    return `@unmanaged export class ${name} {
      ${members.join(' ')}
      @inline static at(array: usize, index: i32): ${name} { return changetype<${name}>(array + index * ${bytes}); }
      @inline get next(): ${name} { return ${name}.at(changetype<usize>(this), 1); }
    }`;
  });
  const constants = Object.entries(CONSTANTS).map(([name, value]) => `export const ${name} = ${value};`);
  return [...classes, ...constants].join('\n');
}

async function compile(sources: Map<string, string>): Promise<Uint8Array> {
  const { main } = await import('assemblyscript/asc');
  let binary: Uint8Array | undefined;
  const { error } = await main(FLAGS, {
    stderr: process.stderr,
    readFile: (path) => sources.get(basename(path)) ?? null,
    writeFile(_path, contents) {
      if (typeof contents !== 'string') binary = contents;
    },
    listFiles: () => [],
  });
  if (error || !binary) throw new Error('The Wasm kernels do not compile.', { cause: error });
  return binary;
}

/** Another build may be reading the file. */
function replaceFile(path: string, text: string): void {
  const temporary = `${path}.${process.pid}`;
  writeFileSync(temporary, text);
  renameSync(temporary, path);
}
