import { existsSync } from 'node:fs';

/** `FILE:NAME` is one part of a file: a variable, an extension or a position. A file of that whole name comes first. */
export function splitSource(source: string): { path: string; part?: string } {
  const [, path = source, part] = (!existsSync(source) && /^(..+):([^:/\\]+)$/.exec(source)) || [];
  return { path, part };
}

/** Whether `source` is a file that exists, or a part of one. It tells `psf.fits:2` from the model `disk:2`. */
export function namesFile(source: string): boolean {
  const { path, part } = splitSource(source);
  return existsSync(path) && (part === undefined || path.includes('.'));
}
