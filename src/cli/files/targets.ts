// Decides where each input's result goes.
import { mkdirSync, readdirSync, statSync } from 'node:fs';
import { basename, extname, join, parse } from 'node:path';
import type { ImageFormat } from '../../io/image.js';
import { FileError, fileError, UsageError } from '../failure.js';
import { ENDINGS, formatOf } from './endings.js';
import { identityOf } from './output.js';
import { splitSource } from './source.js';

export interface Target {
  readonly input: string;
  readonly output: string;
  readonly format: ImageFormat;
}

export function outputFormatOf(output: string): ImageFormat {
  const format = formatOf(output);
  if (format) return format;
  throw new UsageError(
    `The ending of ${output} names no format. Use one of ${ENDINGS.map((ending) => `.${ending}`).join(' ')}.`,
  );
}

function isFolder(path: string): boolean {
  try {
    return statSync(path).isDirectory();
  } catch {
    return false;
  }
}

/** `output` is a file if it has an ending and there is one input. Otherwise it is a folder, which is returned too. */
export function planTargets(
  sources: readonly string[],
  output: string,
  ending?: string,
): { targets: Target[]; folder?: string } {
  if (output === '' || output === '-') throw new UsageError('Give -o a file or a folder.');
  const isBatch = sources.length > 1 || isFolder(sources[0]);
  const namesFolder = /[/\\]$/.test(output) || extname(output) === '' || isFolder(output);
  if (!namesFolder && !isBatch) {
    const format = outputFormatOf(output);
    if (ending && formatOf(`_.${ending}`) !== format)
      throw new UsageError(`--format ${ending} contradicts ${output}. Drop one.`);
    return { targets: [{ input: sources[0], output, format }] };
  }
  if (!namesFolder && formatOf(output)) {
    throw new UsageError(`Several inputs cannot go into the one file ${output}. Give -o a folder.`);
  }
  const targets = new Map<string, Target>();
  for (const input of sources.flatMap((source) => (isFolder(source) ? picturesIn(source) : source))) {
    const path = join(output, outputName(input, ending));
    const rival = targets.get(path)?.input;
    if (rival !== undefined && identityOf(rival) !== identityOf(input)) {
      throw new UsageError(
        `${rival} and ${input} would both be written to ${path}. Give them separate runs and folders.`,
      );
    }
    targets.set(path, { input, output: path, format: outputFormatOf(path) });
  }
  return { targets: [...targets.values()], folder: output };
}

/** A name whose ending is not that of a format we write becomes a .npy file, which holds anything. */
function outputName(input: string, ending: string | undefined): string {
  const name = basename(splitSource(input).path).replace(/\.gz$/i, '');
  if (!formatOf(name)) return `${name}.${ending ?? 'npy'}`;
  return ending ? `${parse(name).name}.${ending}` : name;
}

/** Text files among pictures are notes and PSFs. */
function picturesIn(folder: string): string[] {
  const isPicture = (name: string): boolean =>
    !name.startsWith('.') && ![undefined, 'text', 'csv'].includes(formatOf(name));
  try {
    const names = readdirSync(folder).filter(isPicture).sort();
    if (names.length === 0)
      throw new FileError(`The folder ${folder} holds no PNG, JPEG, TIFF, FITS or .npy file.`);
    return names.map((name) => join(folder, name));
  } catch (error) {
    throw fileError('read', folder, error);
  }
}

export function makeFolder(folder: string): void {
  try {
    mkdirSync(folder, { recursive: true });
  } catch (error) {
    throw fileError('create the folder', folder, error);
  }
}
