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
  return axisOffsets(axes).flatMap((offset) => [at(name, offset), at(name, negated(offset))]);
}
