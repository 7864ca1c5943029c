import type { Node, Program } from '../../formula/program.js';
import { CONSTANTS, offsetOfField } from '../records.js';
import {
  assemble,
  callImport,
  f32x4,
  f64,
  FunctionBody,
  I32,
  i32,
  v128,
  type Code,
  type Local,
} from './assembler.js';
import { flushSubnormals, operate } from './operations.js';

/** A vector as the loop sees it. Each shift of a vector is a stream of its own. */
export interface Stream {
  readonly vector: number;
  readonly offsets: readonly number[];
}

export function streamsOf({ nodes, stores }: Program): Stream[] {
  const streams: Stream[] = nodes.filter((node) => node.kind === 'load');
  for (const { vector } of stores)
    if (plainStream(streams, vector) < 0) streams.push({ vector, offsets: [] });
  return streams;
}

function plainStream(streams: readonly Stream[], vector: number): number {
  return streams.findIndex((stream) => stream.vector === vector && stream.offsets.length === 0);
}

/** About half of x86's vector registers. */
const LOADS_AT_ONCE = 8;

/**
 * V8 puts arithmetic off until a store needs it, so a stencil would first load all its neighbours and spill them.
 * This lists for each node the results that are to be stored before it, for no other reason than to have them made.
 */
function pinsOf({ nodes }: Program): number[][] {
  const unused = new Set<number>();
  let loads = 0;
  return nodes.map((node, index) => {
    if (node.kind === 'operation') {
      for (const input of node.inputs) unused.delete(input);
      unused.add(index);
    }
    if (node.kind !== 'load' || ++loads % LOADS_AT_ONCE > 0) return [];
    const pinned = [...unused];
    unused.clear();
    return pinned;
  });
}

/**
 * Translates a program into a kernel whose unit is a block:
 *
 *     for each piece, for which preparePiece() lists where each stream's and each scalar's values are:
 *       compute the nodes that depend on no stream
 *       loop over four elements at a time, then over the rest one by one
 *     store each reduction's partial result as a float64
 */
export function compileProgram(program: Program, sharedMemory: boolean): Uint8Array<ArrayBuffer> {
  const body = new FunctionBody(4);
  const [pass, block, end, scratch] = body.parameters;
  body.countUp(block, end, 1, () => {
    const loop = new BlockLoop(body, program, i32.add(scratch, i32.constant(4 * CONSTANTS.BLOCK)));
    const done = body.local(i32.constant(0), I32);
    body.repeat(() => {
      const size = body.local(callImport(pass, block, done, scratch), I32);
      loop.locate(scratch);
      const at = body.local(i32.constant(0), I32);
      body.countUp(at, body.local(i32.and(size, i32.constant(-16)), I32), 16, () => loop.step(at, 'vector'));
      body.countUp(at, size, 4, () => loop.step(at, 'element'));
      body.assign(done, i32.add(done, size));
      return size;
    });
    const partials = i32.load(pass, offsetOfField('Pass', 'partials'));
    loop.storePartials(i32.add(partials, i32.multiply(block, i32.constant(8 * program.reductions.length))));
  });
  return assemble(body, { name: 'preparePiece', parameters: 4 }, sharedMemory);
}

class BlockLoop {
  readonly #streams: Stream[];
  readonly #pins: number[][];
  #pointers: Code[] = [];
  /** By node, with holes for those that vary within a block. */
  readonly #invariants: Code[] = [];
  readonly #accumulators: Local[];

  constructor(
    private readonly body: FunctionBody,
    private readonly program: Program,
    /** The address of a vector that nothing reads. */
    private readonly spare: Code,
  ) {
    this.#pins = pinsOf(program);
    this.#streams = streamsOf(program);
    this.#accumulators = program.reductions.map(({ kind }) =>
      body.local(f32x4.splat(kind === 'sum' ? 0 : -Infinity)),
    );
  }

  /** Reads the table of a piece's operands. */
  locate(table: Code): void {
    const { body, program } = this;
    this.#pointers = this.#streams.map((_, index) => body.local(i32.load(table, 4 * index), I32));
    program.nodes.forEach((node, index) => {
      const value = this.#invariant(node, table);
      if (value) this.#invariants[index] = body.local(value);
    });
  }

  /** A single element fills all four lanes, so the same operations serve. */
  step(at: Code, width: 'vector' | 'element'): void {
    const { body, program } = this;
    const [load, store] =
      width === 'vector' ? [v128.load, v128.store] : [v128.loadSplat, v128.storeFirstLane];
    const address = (stream: number): Code => i32.add(this.#pointers[stream], at);
    const values = this.#invariants.slice();
    program.nodes.forEach((node, index) => {
      for (const done of this.#pins[index]) body.emit(v128.store(this.spare, 0, values[done]));
      if (node.kind === 'load') values[index] = body.local(load(address(this.#streams.indexOf(node)), 0));
      else if (node.kind === 'operation') values[index] ??= body.local(this.#operate(node, values));
    });
    for (const { vector, node } of program.stores) {
      body.emit(store(address(plainStream(this.#streams, vector)), 0, flushSubnormals(values[node])));
    }
    const firstLane = v128.constant(Int32Array.of(-1, 0, 0, 0));
    program.reductions.forEach(({ kind, node }, index) => {
      const accumulator = this.#accumulators[index];
      const term = kind === 'sum' && width === 'element' ? v128.and(values[node], firstLane) : values[node];
      body.assign(accumulator, operate(body, kind === 'sum' ? '+' : 'max', [accumulator, term]));
    });
  }

  storePartials(address: Code): void {
    this.program.reductions.forEach(({ kind }, index) => {
      const lanes = [0, 1, 2, 3].map((lane) => f64.fromLane(this.#accumulators[index], lane));
      const combine = kind === 'sum' ? f64.add : f64.max;
      this.body.emit(
        f64.store(
          address,
          8 * index,
          lanes.reduce((left, right) => combine(left, right)),
        ),
      );
    });
  }

  #invariant(node: Node, table: Code): Code | undefined {
    if (node.kind === 'constant') return f32x4.splat(node.value);
    if (node.kind === 'scalar')
      return v128.loadSplat(i32.load(table, 4 * (this.#streams.length + node.scalar)), 0);
    if (node.kind === 'load' || !node.inputs.every((input) => input in this.#invariants)) return undefined;
    return this.#operate(node, this.#invariants);
  }

  #operate({ operation, inputs }: Extract<Node, { kind: 'operation' }>, values: readonly Code[]): Code {
    return operate(
      this.body,
      operation,
      inputs.map((input) => values[input]),
    );
  }
}
