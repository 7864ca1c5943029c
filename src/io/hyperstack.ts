// Files keep each channel of a hyperstack as a plane of its own. Pictures have their channels last.
import type { NdArray } from '../common/arrays.js';
import { reorderAxes, type Samples } from './binary/samples.js';
import type { ImageFile, StoredImage } from './image.js';

/** The order in which a picture has the axes that a file stores in the order `stored`. */
export function pictureAxes(stored: string): string {
  const order = stored.includes('S') ? 'TCZYXS' : 'TZYXC';
  return Array.from(order)
    .filter((name) => stored.includes(name))
    .join('');
}

/** The axes that the image's file named, if they still fit its shape. */
export function storedAxesOf({ shape, metadata }: ImageFile): string | undefined {
  const axes = metadata?.axes;
  return axes?.length === shape.length && pictureAxes(axes).length === shape.length ? axes : undefined;
}

/** The array as tifffile would give it from the image's file. */
export function inStoredOrder(image: StoredImage): NdArray<Samples> {
  const axes = storedAxesOf(image);
  return axes ? reorderAxes(image, pictureAxes(axes), axes) : image;
}
