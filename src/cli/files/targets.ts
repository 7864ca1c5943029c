// Decides where each input's result goes.
import { mkdirSync, readdirSync, statSync } from 'node:fs';
import { basename, extname, join } from 'node:path';
import type { ImageFormat, Warn } from '../../io/image.js';
import { FileError, fileError, UsageError } from '../failure.js';
import { ENDINGS, formatOf, splitName } from './endings.js';
import { identityOf } from './output.js';
import { splitSource } from './source.js';

const MOST_NAMED = 3;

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

export function namesFolder(path: string): boolean {
  return /[/\\]$/.test(path) || extname(path) === '' || isFolder(path);
}

/** `output` is a file if it has an ending and there is one input. Otherwise it is a folder, which is returned too. */
export function planTargets(
  sources: readonly string[],
  output: string,
  ending: string | undefined,
  warn: Warn,
): { targets: Target[]; folder?: string } {
  if (output === '' || output === '-') throw new UsageError('Give -o a file or a folder.');
  const isBatch = sources.length > 1 || isFolder(sources[0]);
  if (!namesFolder(output) && !isBatch) {
    const format = outputFormatOf(output);
    if (ending && formatOf(`_.${ending}`) !== format)
      throw new UsageError(`--format ${ending} contradicts ${output}. Drop one.`);
    return { targets: [{ input: sources[0], output, format }] };
  }
  if (!namesFolder(output) && formatOf(output)) {
    throw new UsageError(`Several inputs cannot go into the one file ${output}. Give -o a folder.`);
  }
  const targets = new Map<string, Target>();
  const inputs = [
    ...new Set(sources.flatMap((source) => (isFolder(source) ? picturesIn(source, warn) : source))),
  ];
  const names = outputNames(inputs, ending);
  for (const [index, input] of inputs.entries()) {
    const path = join(output, names[index]);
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

/** A file of a kind that is only read keeps its whole name if another has its stem, as IMG.heic beside IMG.png. */
function outputNames(inputs: readonly string[], wanted: string | undefined): string[] {
  const choices = inputs.map((input) => {
    const { path, part } = splitSource(input);
    // A .npy file holds anything.
    const { stem, ending = 'npy' } = splitName(basename(path));
    const label = part === undefined ? '' : `-${part.replace(/[^\p{L}\p{N}]+/gu, '-')}`;
    // Of the ending .ome.tif, a plain format replaces only the last part.
    const tail = `${label}.${wanted?.includes('.') ? wanted : ending.replace(/\w+$/, wanted ?? '$&')}`;
    return { usual: stem + tail, whole: (formatOf(path) ? stem : basename(path)) + tail };
  });
  const uses = new Map<string, number>();
  for (const { usual } of choices) uses.set(usual, (uses.get(usual) ?? 0) + 1);
  return choices.map(({ usual, whole }) => (uses.get(usual) === 1 ? usual : whole));
}

/** Text files among pictures are notes and PSFs. */
function picturesIn(folder: string, warn: Warn): string[] {
  const isPicture = (name: string): boolean =>
    ![undefined, 'text', 'csv'].includes(formatOf(`.${splitName(name).ending}`));
  try {
    const files = readdirSync(folder)
      .filter((name) => !name.startsWith('.') && !isFolder(join(folder, name)))
      .sort();
    const others = files.filter((name) => !isPicture(name));
    if (others.length > 0) {
      const named = others.slice(0, MOST_NAMED).join(', ') + (others.length > MOST_NAMED ? ' and more' : '');
      const count = others.length === 1 ? '1 file was' : `${others.length} files were`;
      warn(`${folder}: ${count} passed over, for lack of a picture's ending: ${named}.`);
    }
    if (others.length === files.length) throw new FileError(`The folder ${folder} holds no pictures.`);
    return files.filter(isPicture).map((name) => join(folder, name));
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
