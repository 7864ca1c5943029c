// Which metadata each format holds, so that none is lost in silence.
import type { ImageFormat, ImageMetadata, StoredImage, Warn } from './image.js';
import { isSrgbLike } from './png/chunks.js';

interface Kind {
  readonly name: string;
  readonly isIn: (metadata: ImageMetadata, image: StoredImage) => unknown;
  readonly formats: readonly ImageFormat[];
}

const TIFFS = ['tiff', 'ome-tiff'] as const;
const PHOTOGRAPHS = [...TIFFS, 'png', 'jpeg'] as const;
const ENDINGS: Partial<Record<ImageFormat, string>> = { tiff: '.tif', 'ome-tiff': '.ome.tif' };

const KINDS: readonly Kind[] = [
  { name: 'colour profile', isIn: ({ iccProfile }) => iccProfile, formats: PHOTOGRAPHS },
  { name: 'EXIF data', isIn: ({ exif }) => exif, formats: PHOTOGRAPHS },
  { name: 'XMP data', isIn: ({ xmp }) => xmp, formats: PHOTOGRAPHS },
  { name: 'IPTC data', isIn: ({ iptc }) => iptc, formats: PHOTOGRAPHS },
  { name: 'comment', isIn: ({ comment }) => comment, formats: PHOTOGRAPHS },
  { name: 'PNG text', isIn: ({ pngText }) => pngText, formats: ['png'] },
  {
    name: 'PNG colour space',
    isIn: ({ iccProfile, pngColourChunks }) => !iccProfile && !isSrgbLike(pngColourChunks),
    formats: ['png'],
  },
  { name: 'voxel size', isIn: ({ microscope }, { voxelSize }) => microscope && voxelSize, formats: TIFFS },
  {
    name: 'ImageJ labels and LUTs',
    isIn: ({ imageJ: { info, labels, luts, overlay } = {} }) => info ?? labels ?? luts ?? overlay,
    formats: TIFFS,
  },
  { name: 'OME-XML', isIn: ({ omeXml }) => omeXml, formats: ['ome-tiff'] },
  {
    name: 'FITS header',
    isIn: ({ fitsHeader }) => fitsHeader?.some((record) => /^(.{8}=|HIERARCH)/.test(record)),
    formats: ['fits'],
  },
  { name: 'other FITS extensions', isIn: ({ fitsUnits }) => fitsUnits, formats: ['fits'] },
];

/** Who asks for one of these asks for the numbers alone. */
const BARE: readonly ImageFormat[] = ['npy', 'mat', 'text', 'csv'];

export function warnOfLosses(image: StoredImage, format: ImageFormat, warn: Warn): void {
  if (BARE.includes(format)) return;
  const list = (names: readonly string[]): string =>
    new Intl.ListFormat('en-GB').format(names.map((name) => `the ${name}`));
  const lost = KINDS.filter(({ isIn, formats }) => !formats.includes(format) && isIn(image.metadata, image));
  if (lost.length > 0) {
    const better = lost[0].formats.find((other) => lost.every(({ formats }) => formats.includes(other)));
    const remedy = better ? ` Write ${ENDINGS[better] ?? `.${better}`} to keep all.` : '';
    warn(
      `The result is written without ${list(lost.map(({ name }) => name))}, for which its format has no place.${remedy}`,
    );
  }
  const { attachments = [] } = image.metadata;
  if (attachments.length > 0) warn(`The result is written without ${list(attachments)}. Keep the input too.`);
}

/** Only what it takes to show the values rightly: nothing of who, when or where. */
export function stripped(metadata: StoredImage['metadata']): StoredImage['metadata'] {
  const { sampleType, axes, frameInterval, dpi, iccProfile, pngColourChunks, microscope, fitsHeader } =
    metadata;
  // A header, though empty, says that the axes are already those of FITS.
  return {
    sampleType,
    axes,
    frameInterval,
    dpi,
    iccProfile,
    pngColourChunks,
    microscope,
    fitsHeader: fitsHeader && [],
  };
}
