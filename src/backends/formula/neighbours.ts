/** Offsets between pixels, and how formulas spell them. */
export type Offset = readonly number[];

export const plus = (a: Offset, b: Offset): Offset => a.map((step, axis) => step + b[axis]);
export const negated = (a: Offset): Offset => a.map((step) => 0 - step);
export const at = (name: string, offset: Offset): string =>
  offset.some((step) => step !== 0) ? `${name}[${offset.join(', ')}]` : name;

/** One step forwards along each axis. */
export function axisOffsets(axes: number): Offset[] {
  return Array.from({ length: axes }, (_, axis) =>
    Array.from({ length: axes }, (__, i) => (i === axis ? 1 : 0)),
  );
}

/** The nearest neighbours of a vector's sample, on both sides along each axis. */
export function neighboursOf(name: string, axes: number): string[] {
  return Array.from({ length: 2 * axes }, (_, side) => neighbour(name, side % 2 ? -1 : 1, side >> 1, axes));
}

/** In a formula, the element of `name` that lies `step` along `axis`, of `axes` in all. */
export function neighbour(name: string, step: number, axis: number, axes: number): string {
  return at(name, [step, ...Array<number>(axes - 1 - axis).fill(0)]);
}

/** In a formula, the least or the greatest of the terms. */
export function extreme(kind: 'min' | 'max', terms: readonly string[]): string {
  return terms.reduce((rest, term) => `${kind}(${rest}, ${term})`);
}
