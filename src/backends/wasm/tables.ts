import { Vector, type Resource } from '../vector.js';
import type { Block, Machine } from './machine.js';
import { sizeOfRecord, type Fields, type RecordName } from './records.js';

/** The memory that a plan owns. A number that a method returns is an address. */
export class Tables implements Resource {
  #blocks: Block[] = [];

  constructor(readonly machine: Machine) {}

  allocate(bytes: number): number {
    return this.#take(bytes).address;
  }

  vector(length: number): Vector {
    return new Vector(this.#take(4 * length), 0, length);
  }

  floats(values: ArrayLike<number>): number {
    const address = this.allocate(4 * values.length);
    this.machine.writeFloats(address, values);
    return address;
  }

  words(values: ArrayLike<number>): number {
    const address = this.allocate(4 * values.length);
    this.machine.heap.words.set(values, address / 4);
    return address;
  }

  records<Name extends RecordName>(name: Name, list: readonly Fields<Name>[]): number {
    const address = this.allocate(sizeOfRecord(name) * list.length);
    list.reduce((at, fields) => this.machine.heap.writeRecord(at, name, fields), address);
    return address;
  }

  dispose(): void {
    for (const block of this.#blocks) block.dispose();
    this.#blocks = [];
  }

  #take(bytes: number): Block {
    const block = this.machine.allocate(bytes);
    this.#blocks.push(block);
    return block;
  }
}

/** Gives a plan its `dispose`, and frees what it has taken if memory runs out half way. */
export function makePlan<Plan>(machine: Machine, build: (tables: Tables) => Plan): Plan & Resource {
  const tables = new Tables(machine);
  try {
    return { ...build(tables), dispose: () => tables.dispose() };
  } catch (error) {
    tables.dispose();
    throw error;
  }
}
