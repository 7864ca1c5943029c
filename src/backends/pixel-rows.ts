import { invariant } from '../common/errors.js';
import type { Vector } from './vector.js';

export type StoredSamples = Uint8Array | Uint8ClampedArray | Uint16Array | Float32Array;

/** Rows of pixels in a host array, as pictures store them. */
export interface PixelRows {
  readonly data: StoredSamples;
  /** The samples in a pixel. */
  readonly stride: number;
  /** The pixels in a row. */
  readonly width: number;
  /** The index of each row's first sample. */
  readonly starts: readonly number[];
}

/** What a kernel needs to know of the rows, once they lie end to end. */
export interface Packing {
  readonly pixels: number;
  readonly channels: number;
  readonly stride: number;
  readonly sampleBytes: number;
  readonly bytes: number;
}

export function packingOf({ data, stride, width, starts }: PixelRows, planes: Vector): Packing {
  const [pixels, sampleBytes] = [width * starts.length, data.BYTES_PER_ELEMENT];
  const channels = planes.length / pixels;
  invariant(Number.isInteger(channels) && channels <= stride, 'the planes do not fit the pixels');
  return { pixels, channels, stride, sampleBytes, bytes: pixels * stride * sampleBytes };
}

/** Copies the rows end to end. */
export function gatherRows(rows: PixelRows, target: Uint8Array): void {
  forEachRun(rows, (run, at) => target.set(run, at));
}

/** Undoes `gatherRows`. */
export function scatterRows(source: Uint8Array, rows: PixelRows): void {
  forEachRun(rows, (run, at) => run.set(source.subarray(at, at + run.length)));
}

/** Rows that follow each other make one run. */
function forEachRun(
  { data, stride, width, starts }: PixelRows,
  visit: (run: Uint8Array, at: number) => void,
): void {
  const [size, length] = [data.BYTES_PER_ELEMENT, width * stride];
  for (let first = 0, end = 1; first < starts.length; first = end++) {
    while (starts[end] === starts[end - 1] + length) end++;
    const run = new Uint8Array(
      data.buffer,
      data.byteOffset + size * starts[first],
      size * length * (end - first),
    );
    visit(run, size * length * first);
  }
}
