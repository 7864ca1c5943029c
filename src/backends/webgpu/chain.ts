import { expectLength, type Vector } from '../vector.js';
import type { Gpu } from './gpu.js';

/** One step of a linear map. */
export interface Stage {
  readonly inputLength: number;
  readonly outputLength: number;
  record(x: Vector, y: Vector): void;
}

/** Applies the stages in turn, with scratch vectors between them. */
export function runChain(gpu: Gpu, [stage, ...rest]: readonly Stage[], x: Vector, y: Vector): void {
  expectLength(x, stage.inputLength);
  if (rest.length === 0) {
    expectLength(y, stage.outputLength);
    stage.record(x, y);
    return;
  }
  gpu.withScratch(stage.outputLength, (between) => {
    stage.record(x, between);
    runChain(gpu, rest, between, y);
  });
}
