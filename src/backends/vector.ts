import { invariant } from '../common/errors.js';

/** Something that holds back-end memory. Disposing twice is harmless. */
export interface Resource {
  dispose(): void;
}

/** A run of numbers on a back end. Slices share their `storage`, which only that back end understands. */
export class Vector {
  constructor(
    readonly storage: Resource,
    readonly offset: number,
    readonly length: number,
  ) {}

  slice(start: number, length: number): Vector {
    invariant(start >= 0 && length > 0 && start + length <= this.length, 'a slice leaves its vector');
    return new Vector(this.storage, this.offset + start, length);
  }

  /** One element, to use as a scalar that stays on the back end. */
  at(index: number): Vector {
    return this.slice(index, 1);
  }

  /** Equal consecutive parts: the channels of a picture, say. */
  split(count: number): Vector[] {
    const length = this.length / count;
    invariant(Number.isInteger(length), 'a vector does not split evenly');
    return Array.from({ length: count }, (_, part) => this.slice(part * length, length));
  }

  overlaps(other: Vector): boolean {
    return (
      this.storage === other.storage &&
      this.offset < other.offset + other.length &&
      other.offset < this.offset + this.length
    );
  }

  equals(other: Vector): boolean {
    return this.storage === other.storage && this.offset === other.offset && this.length === other.length;
  }
}

export function expectLength(vector: Vector, length: number): void {
  invariant(vector.length === length, `a kernel expected ${length} values and got ${vector.length}`);
}
