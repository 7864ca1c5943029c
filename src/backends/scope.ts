import type { Backend } from './contract.js';
import { fill } from './vector-ops.js';
import type { Resource, Vector } from './vector.js';

/** The one owner of a job's vectors and plans. Disposing it frees them all, also after an error. */
export class Scope implements Resource {
  readonly #owned: Resource[] = [];

  constructor(readonly backend: Backend) {}

  own<Owned extends Resource>(resource: Owned): Owned {
    this.#owned.push(resource);
    return resource;
  }

  /** A vector whose contents are unspecified until written. */
  vector(length: number): Vector {
    const vector = this.backend.allocate(length);
    this.own(vector.storage);
    return vector;
  }

  zeros(length: number): Vector {
    const vector = this.vector(length);
    fill(this.backend, vector, 0);
    return vector;
  }

  upload(values: ArrayLike<number>): Vector {
    const vector = this.vector(values.length);
    this.backend.write(vector, values);
    return vector;
  }

  dispose(): void {
    for (let resource = this.#owned.pop(); resource; resource = this.#owned.pop()) resource.dispose();
  }
}

/** Runs `work` in a scope of its own, which ends when the work does. */
export async function withScope<Result>(
  backend: Backend,
  work: (scope: Scope) => Promise<Result>,
): Promise<Result> {
  const scope = new Scope(backend);
  try {
    return await work(scope);
  } finally {
    scope.dispose();
  }
}

/** `withScope` for work that only records, and waits for nothing. */
export function withScopeNow<Result>(backend: Backend, work: (scope: Scope) => Result): Result {
  const scope = new Scope(backend);
  try {
    return work(scope);
  } finally {
    scope.dispose();
  }
}
