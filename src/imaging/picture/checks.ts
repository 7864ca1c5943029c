import { checkArray, formatShape, sameShape, type NdArray, type Shape } from '../../common/arrays.js';
import { WellposedError } from '../../common/errors.js';
import type { Box } from './box.js';
import type { Layout, Picture } from './picture.js';

export function checkPsfCount(count: number, { channels }: Layout): void {
  if (count === 1 || count === channels) return;
  throw new WellposedError(
    'shape-mismatch',
    `Got ${count} PSFs for ${channels} channels. Give one, or one for each.`,
  );
}

/** The spacing of the last `axes` axes, the finest being 1. */
export function spacingOf({ voxelSize }: Picture, axes: number): number[] {
  if (voxelSize && !(Array.isArray(voxelSize) && voxelSize.every((size) => size > 0 && size < Infinity))) {
    throw new WellposedError(
      'invalid-input',
      'The voxel size must be a list of numbers above 0, slowest axis first.',
    );
  }
  const sizes = voxelSize && voxelSize.length >= axes ? voxelSize.slice(-axes) : Array<number>(axes).fill(1);
  return sizes.map((size) => size / Math.min(...sizes));
}

export function checkMask(mask: NdArray, picture: Picture, { space }: Layout): void {
  checkArray('the mask', mask);
  if (sameShape(mask.shape, picture.shape) || sameShape(mask.shape, space.slice(-mask.shape.length))) return;
  throw new WellposedError(
    'shape-mismatch',
    `The mask is ${formatShape(mask.shape)} but the picture is ${formatShape(picture.shape)}. Give one value for each pixel.`,
  );
}

export function checkRegion({ start, shape }: Box, space: Shape): void {
  const isList = (list: Shape): boolean =>
    Array.isArray(list) && list.length === space.length && list.every(Number.isInteger);
  const isInside = (length: number, axis: number): boolean =>
    start[axis] >= 0 && shape[axis] > 0 && start[axis] + shape[axis] <= length;
  if (isList(start) && isList(shape) && space.every(isInside)) return;
  throw new WellposedError(
    'invalid-input',
    `The region must lie inside the ${formatShape(space)} picture. Give its start and shape as whole numbers, slowest axis first.`,
  );
}
