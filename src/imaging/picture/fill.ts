import { stridesOf, type Shape } from '../../common/arrays.js';

/**
 * Replaces each NaN by the mean of its known neighbours, working inwards from the rim of each hole. With nothing
 * known at all, the result is 0.
 */
export function fillHoles(values: Float32Array, shape: Shape): void {
  const strides = stridesOf(shape);
  const forEachNeighbour = (place: number, visit: (neighbour: number) => void): void => {
    for (let axis = 0; axis < shape.length; axis++) {
      const index = Math.floor(place / strides[axis]) % shape[axis];
      if (index > 0) visit(place - strides[axis]);
      if (index < shape[axis] - 1) visit(place + strides[axis]);
    }
  };
  const meanAround = (place: number): number => {
    let [sum, count] = [0, 0];
    forEachNeighbour(place, (neighbour) => {
      if (Number.isNaN(values[neighbour])) return;
      sum += values[neighbour];
      count++;
    });
    return sum / count;
  };

  const queued = new Uint8Array(values.length);
  const queue: number[] = [];
  const enqueue = (place: number): void => {
    if (queued[place] || !Number.isNaN(values[place])) return;
    queued[place] = 1;
    queue.push(place);
  };
  for (let place = 0; place < values.length; place++) {
    if (Number.isNaN(values[place]) && !Number.isNaN(meanAround(place))) enqueue(place);
  }
  for (const place of queue) {
    values[place] = meanAround(place);
    forEachNeighbour(place, enqueue);
  }
  if (Number.isNaN(values[0])) values.fill(0);
}
