import { open } from 'node:fs/promises';
import { basename } from 'node:path';
import { asFloats, type CsrMatrix, type NdArray } from '../../common/arrays.js';
import { csrToDense } from '../../common/csr.js';
import { toColumnMajor } from '../../io/binary/samples.js';
import { decodeImage, decodeMatrix, type DecodeOptions } from '../../io/decode.js';
import type { StoredImage, Warn } from '../../io/image.js';
import { checkDeclaredShape, MAX_BYTES, tooLarge } from '../../io/limits.js';
import { about, FileError, fileError } from '../failure.js';
import { splitSource } from './source.js';

/** Reads and decodes the files that one command is given, and remembers them so that none is overwritten. */
export class Sources {
  readonly paths = new Set<string>();
  /** Whether `values` lists an array column by column, as MATLAB's X(:) does. */
  readsByColumns = false;
  readonly #warn: Warn;

  constructor(warn: Warn) {
    this.#warn = warn;
  }

  /** `FILE:NAME` picks one picture of several. */
  image(source: string): Promise<StoredImage> {
    return this.#decode(source, decodeImage);
  }

  /** `FILE:NAME` picks one variable of a MATLAB or .npz file. Among several, the `usual` name needs no saying. */
  matrix(source: string, usual?: string): Promise<NdArray | CsrMatrix> {
    const { part: variable } = splitSource(source);
    return this.#decode(source, (bytes, options) =>
      decodeMatrix(bytes, { ...options, variable }).catch(async (error: unknown) => {
        if (variable ?? !usual) throw error;
        return decodeMatrix(bytes, { variable: usual }).catch(() => Promise.reject(error));
      }),
    );
  }

  async array(source: string, usual?: string): Promise<NdArray> {
    const matrix = await this.matrix(source, usual);
    if ('data' in matrix) return matrix;
    checkDeclaredShape([matrix.rows, matrix.columns], 8);
    return csrToDense(matrix);
  }

  async values(source: string, usual?: string): Promise<ArrayLike<number>> {
    return this.flatten(await this.array(source, usual));
  }

  flatten({ data, shape }: NdArray): ArrayLike<number> {
    return this.readsByColumns ? toColumnMajor({ data: asFloats(data), shape }).data : data;
  }

  async #decode<Result>(
    source: string,
    decode: (bytes: Uint8Array, options: DecodeOptions) => Promise<Result>,
  ): Promise<Result> {
    const { path, part: picture } = splitSource(source);
    const onWarning: Warn = (message) => this.#warn(`${path}: ${message}`);
    this.paths.add(path);
    try {
      return await decode(await readBytes(path), { picture, fileName: basename(path), onWarning });
    } catch (error) {
      throw about(path, fileError('read', path, error));
    }
  }
}

async function readBytes(path: string): Promise<Uint8Array> {
  const file = await open(path);
  try {
    const stats = await file.stat();
    if (stats.isDirectory()) throw new FileError(`Cannot read ${path}: it is a folder.`);
    if (stats.size > MAX_BYTES) throw tooLarge(`${stats.size} bytes`, '2 GiB');
    return await file.readFile();
  } finally {
    await file.close();
  }
}
