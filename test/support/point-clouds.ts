import { Random } from '../../src/common/random.js';

/** Three numbers from 0 to 1 for each index. */
type Sequence = (index: number) => number[];

function radicalInverse(index: number, base: number): number {
  return index === 0 ? 0 : ((index % base) + radicalInverse(Math.floor(index / base), base)) / base;
}

export const halton: Sequence = (index) => [2, 3, 5].map((base) => radicalInverse(index + 1, base));

export function randomSequence(seed: number): Sequence {
  const random = new Random(seed);
  return () => [0, 1, 2].map(() => random.uniform());
}

export function scattered(count: number, sequence: Sequence = halton) {
  return { data: Array.from({ length: count }, (_, i) => sequence(i)).flat(), shape: [count, 3] };
}

/** side^3 points in the unit cube or ball, with as many on the boundary as a regular grid has. */
export function cloudIn(body: 'cube' | 'ball', side: number, sequence: Sequence) {
  const onBoundary = Array.from({ length: side ** 3 }, (_, i) => i >= (side - 2) ** 3);
  const points = onBoundary.flatMap((isOn, i) => {
    const [a, b, c] = sequence(i);
    if (body === 'cube') {
      const face = Math.floor(6 * c);
      return isOn ? [a, b].toSpliced(face >> 1, 0, face & 1) : [a, b, c];
    }
    const [radius, z, turn] = [isOn ? 1 : Math.cbrt(c), 2 * a - 1, 2 * Math.PI * b];
    const ring = Math.sqrt(1 - z * z);
    return [ring * Math.cos(turn), ring * Math.sin(turn), z].map((part) => radius * part);
  });
  return { points, onBoundary };
}
