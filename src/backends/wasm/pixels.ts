import { gatherRows, packingOf, scatterRows, type PixelRows } from '../pixel-rows.js';
import type { Vector } from '../vector.js';
import type { Machine } from './machine.js';
import { CONSTANTS } from './records.js';

export function unpack(machine: Machine, rows: PixelRows, planes: Vector, factor: number): void {
  withSamples(machine, rows, planes, factor, (samples, launch) => {
    gatherRows(rows, samples);
    launch('unpackPixels');
  });
}

export function pack(machine: Machine, planes: Vector, factor: number, rows: PixelRows): void {
  withSamples(machine, rows, planes, factor, (samples, launch) => {
    launch('packPixels');
    scatterRows(samples, rows);
  });
}

/** Lends room in the heap for the rows, end to end. */
function withSamples(
  machine: Machine,
  rows: PixelRows,
  planes: Vector,
  factor: number,
  use: (samples: Uint8Array, launch: (kernel: 'unpackPixels' | 'packPixels') => void) => void,
): void {
  const packing = packingOf(rows, planes);
  machine.borrow(packing.bytes, (samples) => {
    const task = machine.record('Packing', {
      ...packing,
      samples,
      planes: machine.addressOf(planes),
      factor,
    });
    const job = { task, units: Math.ceil(packing.pixels / CONSTANTS.BLOCK), cost: 4 * planes.length };
    use(new Uint8Array(machine.heap.memory.buffer, samples, packing.bytes), (kernel) =>
      machine.launch(kernel, job),
    );
  });
}
