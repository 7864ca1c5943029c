import { wrap, type Shape } from '../../../common/arrays.js';
import type { FormulaCall } from '../../formula/call.js';
import type { Scalar } from '../../formula/formula.js';
import type { Program } from '../../formula/program.js';
import type { Vector } from '../../vector.js';
import type { Kernel } from '../kernels.js';
import type { Machine } from '../machine.js';
import { CONSTANTS, sizeOfRecord, type Fields } from '../records.js';
import { compileProgram, streamsOf, type Stream } from './compiler.js';

const { BLOCK } = CONSTANTS;

interface Compiled {
  readonly kernel: Kernel;
  readonly streams: readonly Stream[];
}

/** Compiles each formula on first use, and runs it. */
export class FormulaRunner {
  readonly #compiled = new Map<Program, Compiled>();

  constructor(private readonly machine: Machine) {}

  run(call: FormulaCall): void {
    const { program, shape, size, scalars } = call;
    const items = scalars.some((scalar) => typeof scalar !== 'number' && scalar.length > 1) ? shape[0] : 1;
    const blocksPerItem = Math.ceil(size / items / BLOCK);
    const partialBytes = 8 * program.reductions.length * items * blocksPerItem;
    if (partialBytes === 0) return this.#runBlocks(call, items, blocksPerItem, 0);
    this.machine.borrow(partialBytes, (partials) => {
      this.#runBlocks(call, items, blocksPerItem, partials);
      this.#finishReductions(call, items * blocksPerItem, partials);
    });
  }

  #compile(program: Program): Compiled {
    const { machine } = this;
    const compiled = {
      kernel: machine.link(compileProgram(program, machine.threads > 1)),
      streams: streamsOf(program),
    };
    this.#compiled.set(program, compiled);
    return compiled;
  }

  #runBlocks(
    { program, shape, size, vectors, scalars }: FormulaCall,
    items: number,
    blocksPerItem: number,
    partials: number,
  ): void {
    const { machine } = this;
    const { kernel, streams } = this.#compiled.get(program) ?? this.#compile(program);
    const task = machine.reserve(
      sizeOfRecord('Pass') + (streams.length + scalars.length) * sizeOfRecord('Operand'),
    );
    const pass = {
      span: size / items,
      blocksPerItem,
      vectors: streams.length,
      scalars: scalars.length,
      partials,
    };
    let next = machine.heap.writeRecord(task, 'Pass', pass);
    for (const { vector, offsets } of streams) {
      next = machine.heap.writeRecord(next, 'Operand', this.#stream(vectors[vector], offsets, shape, size));
    }
    for (const scalar of scalars) next = machine.heap.writeRecord(next, 'Operand', this.#scalar(scalar));
    machine.launch(kernel, {
      task,
      units: items * blocksPerItem,
      cost: size * (streams.length + program.nodes.length / 8),
      scratchBytes: 4 * (streams.length + 1) * (BLOCK + 16),
    });
  }

  #stream(vector: Vector, offsets: readonly number[], shape: Shape, size: number): Fields<'Operand'> {
    const { machine } = this;
    const data = machine.addressOf(vector);
    if (vector.length === size && offsets.length === 0) return { data, count: 0, rolls: 0 };
    const list = rollsOf(offsets, shape);
    if (vector.length < size) list.unshift({ period: vector.length, shift: 0 });
    const rolls = machine.reserve(list.length * sizeOfRecord('Roll'));
    list.reduce((at, roll) => machine.heap.writeRecord(at, 'Roll', roll), rolls);
    return { data, count: list.length, rolls };
  }

  #scalar(scalar: Scalar): Fields<'Operand'> {
    const { machine } = this;
    if (typeof scalar !== 'number')
      return { data: machine.addressOf(scalar), count: scalar.length, rolls: 0 };
    const data = machine.reserve(4);
    machine.heap.floats[data / 4] = scalar;
    return { data, count: 1, rolls: 0 };
  }

  #finishReductions(
    { program: { reductions }, scalars }: FormulaCall,
    blocks: number,
    partials: number,
  ): void {
    const { machine } = this;
    reductions.forEach(({ kind, scalar }, index) => {
      const results = scalars[scalar] as Vector;
      const task = machine.record('Reduction', {
        partials: partials + 8 * index,
        step: 8 * reductions.length,
        terms: blocks / results.length,
        largest: Number(kind === 'largest'),
        results: machine.addressOf(results),
      });
      machine.launch('finishReduction', { task, units: results.length, cost: blocks });
    });
  }
}

/** A shift along an axis rotates each run of elements that spans that axis and the later ones. */
function rollsOf(offsets: readonly number[], shape: Shape): Fields<'Roll'>[] {
  const rolls: Fields<'Roll'>[] = [];
  for (let back = 1, stride = 1; back <= offsets.length; back++) {
    const length = shape[shape.length - back];
    const shift = wrap(offsets[offsets.length - back], length) * stride;
    stride *= length;
    if (shift > 0) rolls.unshift({ period: stride, shift });
  }
  return rolls;
}
