import { sumOf } from '../common/arrays.js';

/** A number, or the parts of a vector, each of which may get longer as a space grows. */
type Watched = number | readonly ArrayLike<number>[];

/** Watches a quantity from fit to fit. It has settled once its last relative changes add up to `tolerance` or less. */
export class Settling {
  readonly #changes: number[] = [];
  #previous: Watched | undefined;

  /** `window` is how many changes are added up, which may depend on how many there have been. */
  constructor(
    private readonly tolerance: number,
    private readonly window: (count: number) => number = () => 1,
  ) {}

  /** Takes the latest value, and says whether it has settled. */
  observe(value: Watched): boolean {
    const changes = this.#changes;
    if (this.#previous !== undefined) changes.push(relativeChange(this.#previous, value));
    this.#previous = value;
    const window = this.window(changes.length);
    return changes.length >= window && sumOf(changes.slice(-window)) <= this.tolerance;
  }

  /** Takes the latest value again, in a new basis. */
  restate(value: Watched): void {
    this.#previous = value;
  }
}

/** ||after - before|| / ||after|| */
function relativeChange(...values: [before: Watched, after: Watched]): number {
  const [before, after] = values.map((value) => (typeof value === 'number' ? [[value]] : value));
  let [change, size] = [0, 0];
  after.forEach((part, j) => {
    for (let i = 0; i < part.length; i++) {
      change += (part[i] - (before[j][i] ?? 0)) ** 2;
      size += part[i] ** 2;
    }
  });
  return change && Math.sqrt(change / size);
}
