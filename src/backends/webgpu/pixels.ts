import { roundUp } from '../../common/numbers.js';
import { gatherRows, packingOf, scatterRows, type Packing, type PixelRows } from '../pixel-rows.js';
import type { Vector } from '../vector.js';
import type { Gpu } from './gpu.js';
import { LANES } from './kernel.js';
import { PIXELS } from './kernels.js';

const TURNS = 8;

/** Fresh memory costs more than the copy into it, so tiles share this for as long as the collector leaves it. */
let spare: WeakRef<ArrayBuffer> | undefined;

function roomFor(length: number): Uint8Array {
  let buffer = spare?.deref();
  if (!buffer || buffer.byteLength < length) spare = new WeakRef((buffer = new ArrayBuffer(length)));
  return new Uint8Array(buffer, 0, length);
}

/** Only the stored bytes cross the bus. */
export function unpack(gpu: Gpu, rows: PixelRows, planes: Vector, factor: number): void {
  const packing = packingOf(rows, planes);
  const bytes = roomFor(roundUp(packing.bytes, 4));
  gatherRows(rows, bytes);
  gpu.withScratch(bytes.length / 4, (samples) => {
    gpu.write(samples, bytes);
    launch(gpu, packing, samples, planes, factor, false);
  });
}

export function pack(gpu: Gpu, planes: Vector, factor: number, rows: PixelRows): Promise<void> {
  const packing = packingOf(rows, planes);
  return gpu.withScratch(Math.ceil(packing.bytes / 4), (samples) => {
    launch(gpu, packing, samples, planes, factor, true);
    return gpu.map(samples, (bytes) => scatterRows(new Uint8Array(bytes), rows));
  });
}

function launch(
  gpu: Gpu,
  packing: Packing,
  samples: Vector,
  planes: Vector,
  factor: number,
  PACKING: boolean,
): void {
  const { length: count } = PACKING ? samples : planes;
  gpu.launch(PIXELS, {
    arrays: { samples, planes },
    constants: { BITS: 8 * packing.sampleBytes, PACKING, TURNS },
    parameters: { ...packing, count, factor },
    groups: count / (TURNS * LANES),
    traffic: samples.length + planes.length,
  });
}
