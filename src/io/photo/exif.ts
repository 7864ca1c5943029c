// EXIF (CIPA DC-008) is a TIFF with no picture: one directory, which points to those of the camera and the place.
import { layoutOf } from '../../imaging/picture/picture.js';
import { startsWith } from '../binary/bytes.js';
import type { StoredImage, Warn } from '../image.js';
import { unlessDamaged } from '../limits.js';
import { containerBytes, HEADER_BYTES, named, type Container, type Fields } from '../tiff/container.js';
import { FIELD, readDirectories, TAGS, type Directory, type Field, type Tag } from '../tiff/directory.js';
import { dpiFields, dpiOf } from '../tiff/resolution.js';

export interface Exif extends Container {
  readonly fields: Fields;
}

/** The fields of a first directory that speak of the picture, and not of how its pixels are stored. */
const DESCRIPTIVE = new Set([
  // Document, description, make, model, page, software, date, artist, computer, white point, primaries.
  269, 270, 271, 272, 285, 305, 306, 315, 316, 318, 319,
  // Rating, copyright, the exposure as TIFF/EP gives it, and what Windows calls title to subject.
  18246, 18249, 33432, 33434, 33437, 34855, 36867, 37386, 40091, 40092, 40093, 40094, 40095,
  // GeoTIFF's place on the map, and a camera's wishes for printing.
  33550, 33922, 34264, 34735, 34736, 34737, 42112, 50341,
]);

const LINKS: Partial<Record<Tag, readonly Tag[]>> = { exif: ['interoperability'] };
const UNCALIBRATED = 0xffff;
/** A maker's note that ends further in than a JPEG's segment reaches cannot be kept in its place. */
const MAX_PINNED_END = 2 ** 16;

/** A copy of the block, without the name that JPEG gives it and that some writers bring to other formats. */
export function exifIn(bytes: Uint8Array | undefined): Uint8Array | undefined {
  return bytes?.slice(startsWith(bytes, 'Exif') ? 6 : 0);
}

/** What an EXIF block says of how to show the picture. Viewers pass over one that is broken, and so do we. */
export function viewingOf(block?: Uint8Array): {
  orientation?: number;
  dpi?: number[];
  isAdobeRgb?: boolean;
} {
  const read = <Value>(fact: (first: Directory) => Value): Value | undefined =>
    unlessDamaged(() => {
      const [first] = block ? readDirectories(block) : [];
      return first && fact(first);
    });
  return {
    orientation: read((first) => first.number('orientation')),
    dpi: read(dpiOf),
    isAdobeRgb: read(marksAdobeRgb),
  };
}

/** The DCF standard's mark, or the code that some cameras use in its place. */
function marksAdobeRgb(first: Directory): boolean {
  const camera = first.linked('exif');
  const space = camera?.number('colourSpace');
  const index = camera?.linked('interoperability')?.text('interoperabilityIndex');
  return space === 2 || (space === UNCALIBRATED && index === 'R03');
}

/** The descriptive fields of a directory and those that it links to. The next one, with the thumbnail, is left. */
export function exifOf(first: Directory): Exif {
  const fields: Fields = new Map(first.fields((tag) => DESCRIPTIVE.has(tag)));
  addLinked(fields, first, ['exif', 'gps']);
  // Many makers' notes point into the block by absolute offsets, and so must not move.
  const note = cameraFields(fields)?.get(TAGS.makerNote) as Field | undefined;
  const canStay =
    note?.at !== undefined && note.at >= HEADER_BYTES && note.at + note.words.length < MAX_PINNED_END;
  return { littleEndian: first.file.littleEndian, fields, pinned: canStay ? note : undefined };
}

function addLinked(fields: Fields, directory: Directory, links: readonly Tag[]): void {
  for (const link of links) {
    fields.delete(TAGS[link]);
    const linked = unlessDamaged(() => directory.linked(link));
    if (!linked) continue;
    const own: Fields = new Map(linked.fields(() => true));
    addLinked(own, linked, LINKS[link] ?? []);
    if (own.size > 0) fields.set(TAGS[link], own);
  }
}

function cameraFields(fields: Fields): Fields | undefined {
  const camera = fields.get(TAGS.exif);
  return camera instanceof Map ? camera : undefined;
}

/** The image's EXIF as it is to be written: with the picture's present size, and no thumbnail. */
export function exifFor(image: StoredImage, warn: Warn): Exif | undefined {
  const block = image.metadata.exif;
  if (!block) return undefined;
  const exif = unlessDamaged(() => {
    const [first] = readDirectories(block);
    return first && exifOf(first);
  });
  if (!exif) warn('The EXIF data is damaged, and was left out.');
  const camera = exif && cameraFields(exif.fields);
  const [height, width = 1] = layoutOf(image).space.slice(-2);
  const size = named({
    pixelWidth: { type: FIELD.long, words: [width] },
    pixelHeight: { type: FIELD.long, words: [height] },
  });
  for (const [tag, field] of size) if (camera?.has(tag)) camera.set(tag, field);
  return exif;
}

export function withoutMakerNote({ littleEndian, fields }: Exif): Exif {
  const camera = new Map(cameraFields(fields));
  camera.delete(TAGS.makerNote);
  return { littleEndian, fields: new Map([...fields, [TAGS.exif, camera]]) };
}

/** A block for a JPEG or PNG. Its pixels are upright, and any colour samples are centred on them. */
export function exifBlock(exif: Exif, dpi?: readonly number[]): Uint8Array {
  const usual = { type: FIELD.short, words: [1] };
  const viewing = named({ orientation: usual, colourPositioning: usual, ...(dpi && dpiFields(dpi)) });
  return containerBytes(exif, new Uint8Array(), () => [new Map([...exif.fields, ...viewing])]);
}
