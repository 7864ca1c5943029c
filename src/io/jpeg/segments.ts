import { ByteReader, concatenate, latin1Bytes, startsWith } from '../binary/bytes.js';
import { damaged } from '../limits.js';

export const JFIF = { marker: 0xe0, name: 'JFIF\0' };
export const EXIF = { marker: 0xe1, name: 'Exif\0\0' };
export const ICC = { marker: 0xe2, name: 'ICC_PROFILE\0' };
export const ADOBE = { marker: 0xee, name: 'Adobe' };

type Application = typeof JFIF;

const START_OF_SCAN = 0xda;
/** The markers from C0 to CF start a frame, but for these three. */
const NOT_FRAMES = [0xc4, 0xc8, 0xcc];

interface Segment {
  readonly marker: number;
  readonly body: Uint8Array;
}

export interface Frame {
  /** 0 baseline, 1 extended, 2 progressive; the rest are lossless, hierarchical or arithmetic. */
  readonly process: number;
  readonly bits: number;
  readonly height: number;
  readonly width: number;
  readonly channels: number;
}

/** The segments before the first scan. */
export function readSegments(bytes: Uint8Array): Segment[] {
  const file = new ByteReader(bytes, false);
  const segments: Segment[] = [];
  for (let at = 2; ;) {
    // Some writers leave stray or fill bytes between segments.
    while (file.uint8(at) !== 0xff || [0, 0xff].includes(file.uint8(at + 1))) at++;
    const marker = file.uint8(at + 1);
    if (marker === START_OF_SCAN) return segments;
    const length = file.uint16(at + 2);
    segments.push({ marker, body: file.range(at + 4, length - 2) });
    at += 2 + length;
  }
}

export function frameOf(segments: readonly Segment[]): Frame {
  const segment = segments.find(({ marker }) => marker >> 4 === 0xc && !NOT_FRAMES.includes(marker));
  if (!segment) throw damaged('it has no JPEG frame header');
  const fields = new ByteReader(segment.body, false);
  return {
    process: segment.marker & 15,
    bits: fields.uint8(0),
    height: fields.uint16(1),
    width: fields.uint16(3),
    channels: fields.uint8(5),
  };
}

export function payloadsOf(segments: readonly Segment[], { marker, name }: Application): Uint8Array[] {
  return segments
    .filter((segment) => segment.marker === marker && startsWith(segment.body, name))
    .map(({ body }) => body.subarray(name.length));
}

export function segmentBytes({ marker, name }: Application, ...payload: Uint8Array[]): Uint8Array {
  const body = concatenate([latin1Bytes(name), ...payload]);
  const length = body.length + 2;
  return concatenate([Uint8Array.of(0xff, marker, length >> 8, length), body]);
}
