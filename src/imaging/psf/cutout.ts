import { forEachIndex, sizeOf } from '../../common/arrays.js';
import { layoutOf, type Picture } from '../picture/picture.js';
import { buildPatch, skyOf, type Patch } from './patch.js';

/** A box of the picture, with its channels added up. */
export interface Cutout extends Patch {
  readonly corner: readonly number[];
  /** 1 where a channel is at the picture's `white`. */
  readonly clipped: Uint8Array;
}

export function cutOut(picture: Picture, centre: readonly number[], reach: readonly number[]): Cutout {
  const { space, channels, stride } = layoutOf(picture);
  const corner = centre.map((at, axis) => Math.max(at - reach[axis], 0));
  const shape = centre.map((at, axis) => Math.min(at + reach[axis] + 1, space[axis]) - corner[axis]);
  const clipped = new Uint8Array(sizeOf(shape));
  const { data } = buildPatch(shape, (index, flat) => {
    const first = stride * index.reduce((at, i, axis) => at * space[axis] + corner[axis] + i, 0);
    let sum = 0;
    for (let channel = 0; channel < channels; channel++) {
      sum += picture.data[first + channel];
      if (picture.data[first + channel] >= (picture.white ?? Infinity)) clipped[flat] = 1;
    }
    return sum;
  });
  if (data.every(Number.isFinite)) return { data, shape, corner, clipped };
  const { level } = skyOf(data.filter(Number.isFinite));
  return { data: data.map((value) => (Number.isFinite(value) ? value : level)), shape, corner, clipped };
}

/** The samples near the sides of the box. Those above and below a bead hold its cone of light. */
export function rimOf({ data, shape }: Patch): number[] {
  const rim: number[] = [];
  forEachIndex(shape, (index, flat) => {
    const nearSide = (i: number, axis: number): boolean =>
      axis >= shape.length - 2 && Math.min(i, shape[axis] - 1 - i) < shape[axis] / 10;
    if (index.some(nearSide)) rim.push(data[flat]);
  });
  return rim;
}
