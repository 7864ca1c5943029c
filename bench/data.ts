import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { valuesOf } from '../src/common/array-input.js';
import { decodeMatrix } from '../src/io/index.js';

/** The bytes of a file in the folder that SOLVE_DATA names. If it is not there, this says where it comes from. */
export function dataFile(name: string, origin: string): Uint8Array | undefined {
  const path = join(process.env.SOLVE_DATA ?? '.', name);
  if (existsSync(path)) return readFileSync(path);
  console.log(`Skipped ${name}: set SOLVE_DATA to a folder that holds it. ${origin}`);
  return undefined;
}

export async function variableOf(bytes: Uint8Array, variable: string): Promise<number[]> {
  return Array.from(valuesOf(await decodeMatrix(bytes, { variable })));
}

export function printTable(header: readonly string[], rows: readonly (readonly (string | number)[])[]): void {
  for (const cells of [header, header.map(() => '---'), ...rows]) console.log(`| ${cells.join(' | ')} |`);
  console.log();
}
