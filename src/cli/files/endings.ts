import { extname } from 'node:path';
import type { ImageFormat } from '../../io/image.js';

const FORMATS = new Map<string, ImageFormat>([
  ['png', 'png'],
  ['jpg', 'jpeg'],
  ['jpeg', 'jpeg'],
  ['tif', 'tiff'],
  ['tiff', 'tiff'],
  ['fits', 'fits'],
  ['fit', 'fits'],
  ['fts', 'fits'],
  ['npy', 'npy'],
  ['txt', 'text'],
  ['dat', 'text'],
  ['csv', 'csv'],
]);

export const ENDINGS = [...FORMATS.keys()];

export function formatOf(path: string): ImageFormat | undefined {
  return FORMATS.get(extname(path).slice(1).toLowerCase());
}
