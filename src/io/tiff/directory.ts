// The container of TIFF 6.0, BigTIFF and EXIF: a chain of directories, each a list of tagged fields.
import { ByteReader, startsWith } from '../binary/bytes.js';
import { bitsOf, readSamples, type Samples, type SampleType } from '../binary/samples.js';
import { damaged } from '../limits.js';

export const TAGS = {
  subfileType: 254,
  width: 256,
  height: 257,
  bitsPerSample: 258,
  compression: 259,
  photometric: 262,
  fillOrder: 266,
  description: 270,
  stripOffsets: 273,
  orientation: 274,
  samplesPerPixel: 277,
  rowsPerStrip: 278,
  stripByteCounts: 279,
  xResolution: 282,
  yResolution: 283,
  planarConfiguration: 284,
  resolutionUnit: 296,
  predictor: 317,
  colourMap: 320,
  tileWidth: 322,
  tileHeight: 323,
  tileOffsets: 324,
  tileByteCounts: 325,
  subDirectories: 330,
  extraSamples: 338,
  sampleFormat: 339,
  jpegTables: 347,
  metaMorph: 33628,
  fluoView: 34361,
  zeissLsm: 34412,
  iccProfile: 34675,
  dngVersion: 50706,
  microManager: 51123,
} as const;

export type Tag = keyof typeof TAGS;

export const PHOTOMETRIC = { whiteIsZero: 0, blackIsZero: 1, rgb: 2, palette: 3, yCbCr: 6 } as const;
export const EXTRA_SAMPLE = { unspecified: 0, premultipliedAlpha: 1, alpha: 2 } as const;
export const RESOLUTION_UNIT = { none: 1, inch: 2, centimetre: 3 } as const;
export const SAMPLE_FORMAT = { uint: 1, int: 2, float: 3 } as const;
export const FIELD = {
  byte: 1,
  ascii: 2,
  short: 3,
  long: 4,
  rational: 5,
  opaque: 7,
  double: 12,
  long8: 16,
} as const;

/** A rational is two of its words. */
export const FIELD_WORDS: Readonly<Record<number, SampleType>> = {
  [FIELD.byte]: 'uint8',
  [FIELD.ascii]: 'uint8',
  [FIELD.short]: 'uint16',
  [FIELD.long]: 'uint32',
  [FIELD.rational]: 'uint32',
  [FIELD.opaque]: 'uint8',
  [FIELD.double]: 'float64',
  [FIELD.long8]: 'uint64',
};

const BIG_TIFF = 43;

/** Fields are read when asked for, so that damage to one we do not need does no harm. */
export class Directory {
  readonly file: ByteReader;
  /** Where the next directory is, or zero. */
  readonly next: number;
  readonly #offsetBytes: number;
  readonly #entries = new Map<number, number>();

  constructor(file: ByteReader, at: number, isBig: boolean) {
    this.file = file;
    this.#offsetBytes = isBig ? 8 : 4;
    const [count, first] = isBig ? [file.uint64(at), at + 8] : [file.uint16(at), at + 2];
    const entryBytes = 4 + 2 * this.#offsetBytes;
    this.next = this.#offsetAt(first + count * entryBytes);
    for (let i = 0, entry = first; i < count; i++, entry += entryBytes) {
      // tifffile and OME writers may repeat the description. The first is the one that counts.
      if (!this.#entries.has(file.uint16(entry))) this.#entries.set(file.uint16(entry), entry);
    }
  }

  has(tag: Tag): boolean {
    return this.#entries.has(TAGS[tag]);
  }

  bytes(tag: Tag): Uint8Array | undefined {
    return this.#field(tag)?.bytes;
  }

  text(tag: Tag): string {
    return new TextDecoder().decode(this.bytes(tag)).replaceAll('\0', '');
  }

  numbers(tag: Tag): Samples | undefined {
    const field = this.#field(tag);
    if (!field) return undefined;
    const words = readSamples(field.bytes, FIELD_WORDS[field.type], this.file.littleEndian);
    if (field.type !== FIELD.rational) return words;
    return Float64Array.from({ length: words.length / 2 }, (_, i) => words[2 * i] / words[2 * i + 1]);
  }

  number(tag: Tag): number | undefined {
    return this.numbers(tag)?.at(0);
  }

  #field(tag: Tag): { type: number; bytes: Uint8Array } | undefined {
    const entry = this.#entries.get(TAGS[tag]);
    if (entry === undefined) return undefined;
    const type = this.file.uint16(entry + 2);
    if (!(type in FIELD_WORDS)) throw damaged(`its TIFF tag ${TAGS[tag]} has the wrong type`);
    const words = this.#offsetAt(entry + 4) * (type === FIELD.rational ? 2 : 1);
    const length = (words * bitsOf(FIELD_WORDS[type])) / 8;
    const value = entry + 4 + this.#offsetBytes;
    return {
      type,
      bytes: this.file.range(length <= this.#offsetBytes ? value : this.#offsetAt(value), length),
    };
  }

  #offsetAt(at: number): number {
    return this.#offsetBytes === 8 ? this.file.uint64(at) : this.file.uint32(at);
  }
}

export function* readDirectories(bytes: Uint8Array): Generator<Directory, void> {
  const file = new ByteReader(bytes, startsWith(bytes, 'II'));
  const isBig = file.uint16(2) === BIG_TIFF;
  const visited = new Set<number>();
  for (let at = isBig ? file.uint64(8) : file.uint32(4); at !== 0;) {
    if (visited.has(at)) throw damaged('its TIFF directories run in a circle');
    visited.add(at);
    const directory = new Directory(file, at, isBig);
    yield directory;
    at = directory.next;
  }
}
