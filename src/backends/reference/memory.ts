import { invariant } from '../../common/errors.js';
import type { Resource, Vector } from '../vector.js';

export class HostStorage implements Resource {
  values: Float64Array | undefined;

  constructor(
    length: number,
    private readonly onDispose: () => void,
  ) {
    // Other back ends recycle memory. NaN makes code that counts on fresh zeros fail here too.
    this.values = new Float64Array(length).fill(NaN);
  }

  dispose(): void {
    if (this.values) this.onDispose();
    this.values = undefined;
  }
}

export function valuesOf({ storage, offset, length }: Vector): Float64Array {
  invariant(storage instanceof HostStorage && storage.values !== undefined, 'a vector is foreign or freed');
  return storage.values.subarray(offset, offset + length);
}
