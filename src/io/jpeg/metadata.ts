// The segments of a JPEG that say something about its picture.
import { concatenate, latin1 } from '../binary/bytes.js';
import { readSamples, sampleBytes } from '../binary/samples.js';
import type { ImageMetadata, StoredImage, Warn } from '../image.js';
import { exifBlock, exifFor, withoutMakerNote } from '../photo/exif.js';
import { iptcIn, iptcResource } from '../photo/iptc.js';
import { GAIN_MAP, xmpBytes, xmpText } from '../photo/xmp.js';
import { payloadsOf, roomIn, segmentBytes, type Application, type Segment } from './segments.js';

export const JFIF = { marker: 0xe0, name: 'JFIF\0' };
const EXIF = { marker: 0xe1, name: 'Exif\0\0' };
const XMP = { marker: 0xe1, name: 'http://ns.adobe.com/xap/1.0/\0' };
const ISO_GAIN_MAP = { marker: 0xe2, name: 'urn:iso:std:iso:ts:21496:-1\0' };
const PHOTOSHOP = { marker: 0xed, name: 'Photoshop 3.0\0' };
const COMMENT = { marker: 0xfe, name: '' };
export const ICC = { marker: 0xe2, name: 'ICC_PROFILE\0' };

/** How far into a picture that follows the first its XMP is looked for. */
const OPENING_BYTES = 4096;

/** `trailer` is what follows the picture's end marker. */
export function readMetadata(segments: readonly Segment[], trailer: Uint8Array): ImageMetadata {
  const first = (application: Application): Uint8Array | undefined => payloadsOf(segments, application).at(0);
  const comments = payloadsOf(segments, COMMENT).map(commentText);
  // Apple marks a gain map only in the XMP of the second picture.
  const hasGainMap =
    first(ISO_GAIN_MAP) ?? /HDRGainMap|hdrgm:/.test(latin1(trailer.subarray(0, OPENING_BYTES)));
  return {
    iccProfile: joinProfile(payloadsOf(segments, ICC)),
    dpi: readDensity(first(JFIF)),
    exif: first(EXIF)?.slice(),
    xmp: xmpText(first(XMP)),
    iptc: iptcIn(concatenate(payloadsOf(segments, PHOTOSHOP))),
    comment: comments.filter(Boolean).join('\n') || undefined,
    attachments: hasGainMap ? [GAIN_MAP] : [],
  };
}

/** It has no stated encoding. Some cameras fill it with data of their own, which is no comment. */
function commentText(bytes: Uint8Array): string {
  const utf8 = new TextDecoder().decode(bytes);
  const text = (utf8.includes('\uFFFD') ? latin1(bytes) : utf8).replace(/\0$/, '');
  return text.includes('\0') ? '' : text;
}

/** Each part begins with its own number and the count of parts. */
function joinProfile(parts: Uint8Array[]): Uint8Array | undefined {
  if (parts.length === 0) return undefined;
  return concatenate(parts.toSorted((a, b) => a[0] - b[0]).map((part) => part.subarray(2)));
}

function readDensity(jfif: Uint8Array | undefined): number[] | undefined {
  if (!jfif || jfif.length < 7) return undefined;
  const unitsPerInch = [undefined, 1, 2.54].at(jfif[2]);
  const [across, down] = readSamples(jfif.subarray(3, 7), 'uint16', false);
  return unitsPerInch ? [down * unitsPerInch, across * unitsPerInch] : undefined;
}

export function metadataSegments(image: StoredImage, warn: Warn): Uint8Array[] {
  const { dpi, iccProfile, xmp, iptc, comment } = image.metadata;
  const single = (application: Application, what: string, payload?: Uint8Array): Uint8Array[] => {
    if (!payload) return [];
    if (payload.length <= roomIn(application)) return [segmentBytes(application, payload)];
    warn(`The ${what} is too long for a JPEG, and was left out. PNG and TIFF keep it.`);
    return [];
  };
  return [
    jfifSegment(dpi),
    ...single(EXIF, 'EXIF data', exifPayload(image, warn)),
    ...single(XMP, 'XMP data', xmpBytes(xmp, warn)),
    ...split(roomIn(ICC) - 2, iccProfile).map((part, i, all) =>
      segmentBytes(ICC, Uint8Array.of(i + 1, all.length), part),
    ),
    ...split(roomIn(PHOTOSHOP), iptc && iptcResource(iptc)).map((part) => segmentBytes(PHOTOSHOP, part)),
    ...single(COMMENT, 'comment', comment ? new TextEncoder().encode(comment) : undefined),
  ];
}

function exifPayload(image: StoredImage, warn: Warn): Uint8Array | undefined {
  const exif = exifFor(image, warn);
  if (!exif) return undefined;
  const block = exifBlock(exif, image.metadata.dpi);
  if (block.length <= roomIn(EXIF)) return block;
  const shorter = exifBlock(withoutMakerNote(exif), image.metadata.dpi);
  if (shorter.length <= roomIn(EXIF))
    warn("The camera maker's note is too long for a JPEG, and was left out. PNG and TIFF keep it.");
  return shorter;
}

function jfifSegment(dpi?: readonly number[]): Uint8Array {
  const [down, across] = (dpi ?? [1, 1]).map((dots) => Math.min(Math.round(dots), 0xffff));
  const density = sampleBytes(Uint16Array.of(across, down), 'uint16', false);
  const [version, unit, noThumbnail] = [[1, 1], dpi ? 1 : 0, [0, 0]] as const;
  return segmentBytes(JFIF, Uint8Array.of(...version, unit, ...density, ...noThumbnail));
}

function split(partBytes: number, bytes: Uint8Array = new Uint8Array()): Uint8Array[] {
  return Array.from({ length: Math.ceil(bytes.length / partBytes) }, (_, i) =>
    bytes.subarray(i * partBytes, (i + 1) * partBytes),
  );
}
