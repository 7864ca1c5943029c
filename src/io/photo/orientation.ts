import { stridesOf } from '../../common/arrays.js';
import { gather } from '../binary/samples.js';
import type { StoredImage } from '../image.js';

/** Turns and mirrors a single picture as the orientation tag of TIFF and EXIF, 1 to 8, asks. */
export function upright(image: StoredImage, orientation: number): StoredImage {
  if (!(orientation >= 2 && orientation <= 8)) return image;
  const strides = stridesOf(image.shape);
  const reversed = [[3, 4, 6, 7].includes(orientation), [2, 3, 7, 8].includes(orientation)];
  let start = 0;
  for (const axis of [0, 1].filter((axis) => reversed[axis])) {
    start += (image.shape[axis] - 1) * strides[axis];
    strides[axis] *= -1;
  }
  const turn = (values: readonly number[]): readonly number[] =>
    orientation > 4 ? [values[1], values[0], ...values.slice(2)] : values;
  const { voxelSize, metadata } = image;
  return {
    ...image,
    data: gather(image.data, turn(image.shape), turn(strides), start),
    shape: turn(image.shape),
    voxelSize: voxelSize && turn(voxelSize),
    metadata: { ...metadata, dpi: metadata.dpi && turn(metadata.dpi) },
  };
}
