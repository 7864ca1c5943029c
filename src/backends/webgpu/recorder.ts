import { invariant } from '../../common/errors.js';
import type { Counters } from './counters.js';
import type { Faults } from './faults.js';
import { COMPUTE_STAGE, COPY_DST, UNIFORM } from './flags.js';
import type { Kernel, ParameterValues, Words } from './kernel.js';

/** Dynamic offsets are multiples of 256 bytes. */
const SLOT_WORDS = 64;
const MOST_PARAMETER_WORDS = 4 * SLOT_WORDS;
/** A full ring is submitted, so the GPU is at work on a few steps while the host records the next. */
const RING_WORDS = 64 * SLOT_WORDS;

const GRID_LIMIT = 65_535;

/** Windows resets a GPU that is busy with one submit for 2 seconds. This leaves room for a poor estimate. */
const SUBMIT_SECONDS = 0.2;

export interface Dispatch {
  readonly kernel: Kernel;
  readonly bindGroup: GPUBindGroup;
  readonly parameters: ParameterValues;
  /** Where each of the kernel's arrays begins. */
  readonly starts: readonly number[];
  readonly groups: number;
  /** On a weak GPU. */
  readonly seconds: number;
}

/** Records dispatches into one compute pass, with their parameters in a ring, and submits them in short runs. */
export class Recorder {
  readonly parameterLayout: GPUBindGroupLayout;
  readonly #ring: GPUBuffer;
  readonly #ringGroup: GPUBindGroup;
  readonly #memory = new ArrayBuffer(4 * RING_WORDS);
  readonly #words: Words = {
    integers: new Uint32Array(this.#memory),
    floats: new Float32Array(this.#memory),
  };
  #wordsUsed = 0;
  #seconds = 0;
  #open: { encoder: GPUCommandEncoder; pass: GPUComputePassEncoder } | undefined;

  constructor(
    private readonly device: GPUDevice,
    private readonly faults: Faults,
    private readonly counters: Counters,
  ) {
    this.parameterLayout = device.createBindGroupLayout({
      entries: [{ binding: 0, visibility: COMPUTE_STAGE, buffer: { hasDynamicOffset: true } }],
    });
    this.#ring = device.createBuffer({ size: 4 * RING_WORDS, usage: UNIFORM | COPY_DST });
    this.#ringGroup = device.createBindGroup({
      layout: this.parameterLayout,
      entries: [{ binding: 0, resource: { buffer: this.#ring, size: 4 * MOST_PARAMETER_WORDS } }],
    });
  }

  /** One that is too long for a submit is cut into ranges of workgroups. */
  dispatch(pipeline: GPUComputePipeline, dispatch: Dispatch): void {
    const { groups, seconds } = dispatch;
    const perPart = Math.ceil(groups / Math.max(1, Math.ceil(seconds / SUBMIT_SECONDS)));
    for (let first = 0; first < groups; first += perPart) {
      const count = Math.min(perPart, groups - first);
      const share = (seconds * count) / groups;
      const full = this.#wordsUsed + MOST_PARAMETER_WORDS > RING_WORDS;
      if (full || this.#seconds + share > SUBMIT_SECONDS) this.flush();
      this.#seconds += share;
      this.#record(pipeline, dispatch, first, count);
    }
  }

  /** Submits what is recorded, followed by the commands of `finish`. */
  flush(finish?: (encoder: GPUCommandEncoder) => void): void {
    if (!this.#open && !finish) return;
    const { device, counters } = this;
    this.faults.watch(() => {
      this.#open?.pass.end();
      const encoder = this.#open?.encoder ?? device.createCommandEncoder();
      finish?.(encoder);
      // The queue orders this write after earlier submits, so the ring starts over each time.
      if (this.#open) device.queue.writeBuffer(this.#ring, 0, this.#memory, 0, 4 * this.#wordsUsed);
      device.queue.submit([encoder.finish()]);
    });
    counters.submits++;
    counters.longestSubmitSeconds = Math.max(counters.longestSubmitSeconds, this.#seconds);
    this.#open = undefined;
    this.#wordsUsed = 0;
    this.#seconds = 0;
  }

  dispose(): void {
    this.#open = undefined;
    this.#ring.destroy();
  }

  #record(
    pipeline: GPUComputePipeline,
    { kernel, bindGroup, parameters, starts }: Dispatch,
    firstGroup: number,
    count: number,
  ): void {
    invariant(kernel.parameterWords <= MOST_PARAMETER_WORDS, 'a kernel has too many parameters');
    const gridHeight = Math.ceil(count / GRID_LIMIT);
    const gridWidth = Math.ceil(count / gridHeight);
    const grid = { firstGroup, endGroup: firstGroup + count, gridWidth };
    kernel.pack([parameters, grid], starts, this.#words, this.#wordsUsed);
    if (!this.#open) {
      const encoder = this.device.createCommandEncoder();
      this.#open = { encoder, pass: encoder.beginComputePass() };
    }
    const { pass } = this.#open;
    pass.setPipeline(pipeline);
    pass.setBindGroup(0, this.#ringGroup, [4 * this.#wordsUsed]);
    pass.setBindGroup(1, bindGroup);
    pass.dispatchWorkgroups(gridWidth, gridHeight);
    this.#wordsUsed += Math.ceil(kernel.parameterWords / SLOT_WORDS) * SLOT_WORDS;
    this.counters.dispatches++;
  }
}
