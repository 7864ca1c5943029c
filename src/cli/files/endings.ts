import type { ImageFormat } from '../../io/image.js';

const FORMATS = new Map<string, ImageFormat>([
  ['png', 'png'],
  ['jpg', 'jpeg'],
  ['jpeg', 'jpeg'],
  ['tif', 'tiff'],
  ['tiff', 'tiff'],
  ['ome.tif', 'ome-tiff'],
  ['ome.tiff', 'ome-tiff'],
  ['fits', 'fits'],
  ['fit', 'fits'],
  ['fts', 'fits'],
  ['npy', 'npy'],
  ['mat', 'mat'],
  ['txt', 'text'],
  ['dat', 'text'],
  ['csv', 'csv'],
]);

export const ENDINGS = [...FORMATS.keys()];

/** Endings of pictures that are read but not written, and the ending that their results get. */
const STAND_INS: readonly (readonly [RegExp, string])[] = [
  [/\.(webp|avif|heic|heif|hif|gif|bmp)$/i, 'png'],
  [/\.(jfif|jpe)$/i, 'jpg'],
  [/(\.(fits|fit|fts))?\.fz$/i, 'fits'],
];

/** As it is spelt in the name, without its dot. */
function endingOf(name: string): string | undefined {
  const ending = /\.((ome\.(?=tiff?$))?\w+)$/i.exec(name)?.[1];
  return FORMATS.has(ending?.toLowerCase() ?? '') ? ending : undefined;
}

export function formatOf(path: string): ImageFormat | undefined {
  return FORMATS.get(endingOf(path)?.toLowerCase() ?? '');
}

/** An input's name, less any `.gz`, as a stem and the ending for its result. That is undefined if the name has no known one. */
export function splitName(input: string): { stem: string; ending?: string } {
  const name = input.replace(/\.gz$/i, '');
  const own = endingOf(name);
  // A .mat file may hold anything, so its name does not make it a picture.
  if (own && formatOf(name) !== 'mat') return { stem: name.slice(0, -own.length - 1), ending: own };
  const [pattern, ending] = STAND_INS.find(([known]) => known.test(name)) ?? [];
  return { stem: pattern ? name.replace(pattern, '') : name, ending };
}
