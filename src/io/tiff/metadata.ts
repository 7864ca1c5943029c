// The fields of a first page that carry a photograph's metadata.
import { roundUp } from '../../common/numbers.js';
import { latin1, utf16Bytes } from '../binary/bytes.js';
import { readSamples } from '../binary/samples.js';
import type { ImageMetadata, Warn } from '../image.js';
import { unlessDamaged } from '../limits.js';
import { exifBlock, exifOf, viewingOf } from '../photo/exif.js';
import { iptcIn } from '../photo/iptc.js';
import { adobeRgbProfile } from '../photo/profile.js';
import { xmpBytes, xmpText } from '../photo/xmp.js';
import type { Fields, NamedFields } from './container.js';
import { describesLayout } from './description.js';
import { FIELD, TAGS, type Directory, type Field, type Tag } from './directory.js';

/** The fields in which microscopes' own programs keep their settings. */
const MICROSCOPE_TAGS = {
  metaMorph: 'MetaMorph',
  fluoView: 'FluoView',
  zeissLsm: 'Zeiss LSM',
  microManager: 'Micro-Manager',
} as const satisfies Partial<Record<Tag, string>>;

export function readMetadata(page: Directory, warn: Warn): ImageMetadata {
  const bytesOf = (tag: Tag): Uint8Array | undefined => {
    const bytes = unlessDamaged(() => page.bytes(tag));
    if (page.has(tag) && !bytes) warn(`The metadata in TIFF tag ${TAGS[tag]} is damaged, and was left out.`);
    return bytes;
  };
  const exif = exifBlockOf(page);
  const isAdobeRgb = viewingOf(exif).isAdobeRgb && (page.number('samplesPerPixel') ?? 1) >= 3;
  const attachments = Object.entries(MICROSCOPE_TAGS)
    .filter(([tag]) => page.has(tag as Tag))
    .map(([, name]) => `record of ${name} settings`);
  return {
    iccProfile: bytesOf('iccProfile')?.slice() ?? (isAdobeRgb ? adobeRgbProfile() : undefined),
    exif,
    xmp: xmpText(bytesOf('xmp')),
    iptc: iptcIn(bytesOf('iptc')) ?? iptcIn(bytesOf('photoshop')),
    ...(attachments.length > 0 && { attachments, microscope: true }),
  };
}

/** Undefined if the page names only the program that wrote it. */
function exifBlockOf(page: Directory): Uint8Array | undefined {
  const exif = exifOf(page);
  const fields = withoutLayout(exif.fields);
  return [...fields.keys()].some((tag) => tag !== TAGS.software) ? exifBlock({ ...exif, fields }) : undefined;
}

/** A description of one file's axes is no caption, and would mislead the readers of another. */
export function withoutLayout(fields: Fields): Fields {
  const isLayout = (field: Field | Fields): boolean =>
    'words' in field && describesLayout(latin1(Uint8Array.from(field.words)));
  return new Map([...fields].filter(([tag, field]) => tag !== TAGS.description || !isLayout(field)));
}

export function metadataFields(
  { iccProfile, xmp, iptc, comment }: ImageMetadata,
  littleEndian: boolean,
  warn: Warn,
): NamedFields {
  const packet = xmpBytes(xmp, warn);
  // By custom the IPTC field is declared as words, though it holds bytes.
  const records = new Uint8Array(roundUp(iptc?.length ?? 0, 4));
  records.set(iptc ?? []);
  return {
    iccProfile: iccProfile && { type: FIELD.opaque, words: iccProfile },
    xmp: packet && { type: FIELD.byte, words: packet },
    iptc: iptc && { type: FIELD.long, words: readSamples(records, 'uint32', littleEndian) },
    windowsComment: comment ? { type: FIELD.byte, words: utf16Bytes(`${comment}\0`, true) } : undefined,
  };
}
