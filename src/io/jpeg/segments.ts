// The structure of a JPEG stream (ITU-T T.81, annex B).
import { ByteReader, concatenate, latin1Bytes, startsWith } from '../binary/bytes.js';
import { badFile, checkDeclaredPlane, damaged, truncated } from '../limits.js';

/** A kind of segment that carries no pixels: its marker, and the name that its body begins with. */
export interface Application {
  readonly marker: number;
  readonly name: string;
}

export const ADOBE: Application = { marker: 0xee, name: 'Adobe' };

const PROGRESSIVE = 2;
const START_OF_IMAGE = 0xd8;
const END_OF_IMAGE = 0xd9;
const START_OF_SCAN = 0xda;
const FIRST_APPLICATION = 0xe0;
/** The markers from C0 to CF start a frame, but for these three. */
const NOT_FRAMES = [0xc4, 0xc8, 0xcc];
/** Tables, a scan, the number of lines and the restart interval. */
const BETWEEN_SCANS = [0xc4, 0xdb, START_OF_SCAN, 0xdc, 0xdd];
const COEFFICIENTS = 64;
/** Every block of 8 x 8 pixels takes at least one bit. */
const MAX_PIXELS_PER_BYTE = 512;

export interface Segment {
  readonly marker: number;
  readonly body: Uint8Array;
}

export interface Stream {
  /** Those before the first scan. */
  readonly segments: readonly Segment[];
  /** The rest of the file. */
  readonly scans: Uint8Array;
}

export interface Frame {
  /** 0 baseline, 1 extended, 2 progressive; the rest are lossless, hierarchical or arithmetic. */
  readonly process: number;
  readonly bits: number;
  readonly height: number;
  readonly width: number;
  readonly channels: number;
}

export function readStream(bytes: Uint8Array): Stream {
  const file = new ByteReader(bytes, false);
  const segments: Segment[] = [];
  for (let at = 2; ;) {
    // Some writers leave stray or fill bytes between segments.
    while (file.uint8(at) !== 0xff || [0, 0xff].includes(file.uint8(at + 1))) at++;
    const marker = file.uint8(at + 1);
    if (marker === START_OF_SCAN) return { segments, scans: bytes.subarray(at) };
    const length = file.uint16(at + 2);
    segments.push({ marker, body: file.range(at + 4, length - 2) });
    at += 2 + length;
  }
}

export function frameOf({ segments }: Stream): Frame {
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

/** Refuses a picture of a kind that is not read, past the limits, or more than its bytes can stand for. */
export function checkFrame(
  { process, bits, channels, height, width }: Frame,
  bytes: Uint8Array,
  allowed: number[],
): void {
  const refuse = (kind: string): never => {
    throw badFile(`${kind} JPEG is not read. Convert the picture to a grey or RGB PNG or TIFF.`);
  };
  if (!allowed.includes(channels)) refuse(`${channels}-channel`);
  if (bits !== 8) refuse(`${bits}-bit`);
  if (process > PROGRESSIVE) refuse('Lossless or arithmetic-coded');
  checkDeclaredPlane(height, width);
  if (height * width > bytes.length * MAX_PIXELS_PER_BYTE) throw truncated();
}

/**
 * Where the scans end, and whether an end marker is there. If none is, they end with the file, or at the first
 * marker that cannot follow the last of them. Undefined if the file ends before the last has begun.
 */
export function endOfScans({ scans }: Stream, frame: Frame): { end: number; isMarked: boolean } | undefined {
  const file = new ByteReader(scans, false);
  let missing = frame.channels * COEFFICIENTS;
  for (let at = 0; at >= 0 && at < scans.length - 1; at = scans.indexOf(0xff, at)) {
    const marker = scans[at + 1];
    if (marker === END_OF_IMAGE) return { end: at, isMarked: true };
    // A stuffed zero, a fill byte or a restart.
    if (marker === 0 || marker === 0xff || marker >> 3 === 0xd0 >> 3) at++;
    else if (missing <= 0 && marker < FIRST_APPLICATION && !BETWEEN_SCANS.includes(marker))
      return { end: at, isMarked: false };
    else {
      if (marker === START_OF_SCAN) missing -= finishedBy(file, at + 4, frame);
      at += 2 + ((scans[at + 2] << 8) | scans[at + 3]);
    }
  }
  return missing <= 0 ? { end: scans.length, isMarked: false } : undefined;
}

/** How many coefficients get their last bit from the scan whose header is at `at`. */
function finishedBy(file: ByteReader, at: number, { process }: Frame): number {
  const channels = file.uint8(at);
  const [first, last, precision] = file.range(at + 1 + 2 * channels, 3);
  if (process !== PROGRESSIVE) return channels * COEFFICIENTS;
  return precision & 15 ? 0 : channels * (last - first + 1);
}

function isOf({ marker, name }: Application, segment: Segment): boolean {
  return segment.marker === marker && startsWith(segment.body, name);
}

export function payloadsOf(segments: readonly Segment[], application: Application): Uint8Array[] {
  return segments
    .filter((one) => isOf(application, one))
    .map(({ body }) => body.subarray(application.name.length));
}

/** The segments that code the picture, and those of the `kept` applications. */
export function codingBytes(segments: readonly Segment[], kept: readonly Application[] = []): Uint8Array {
  return concatenate(
    segments
      .filter((one) => one.marker < FIRST_APPLICATION || kept.some((application) => isOf(application, one)))
      .map(({ marker, body }) => segmentBytes({ marker, name: '' }, body)),
  );
}

/** The `parts` between the markers that start and end a stream. */
export function streamBytes(parts: readonly Uint8Array[]): Uint8Array<ArrayBuffer> {
  return concatenate([Uint8Array.of(0xff, START_OF_IMAGE), ...parts, Uint8Array.of(0xff, END_OF_IMAGE)]);
}

/** The most that one segment can carry. */
export function roomIn({ name }: Application): number {
  return 0xffff - 2 - name.length;
}

export function segmentBytes({ marker, name }: Application, ...payload: Uint8Array[]): Uint8Array {
  const body = concatenate([latin1Bytes(name), ...payload]);
  const length = body.length + 2;
  return concatenate([Uint8Array.of(0xff, marker, length >> 8, length), body]);
}
