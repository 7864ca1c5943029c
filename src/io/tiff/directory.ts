// The container of TIFF 6.0, BigTIFF and EXIF: a chain of directories, each a list of tagged fields.
import { ByteReader, startsWith } from '../binary/bytes.js';
import { bitsOf, readSamples, type Samples, type SampleType } from '../binary/samples.js';
import { damaged, unlessDamaged } from '../limits.js';

export const TAGS = {
  interoperabilityIndex: 1,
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
  software: 305,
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
  colourPositioning: 531,
  xmp: 700,
  metaMorph: 33628,
  iptc: 33723,
  fluoView: 34361,
  photoshop: 34377,
  zeissLsm: 34412,
  exif: 34665,
  iccProfile: 34675,
  gps: 34853,
  makerNote: 37500,
  windowsComment: 40092,
  colourSpace: 40961,
  pixelWidth: 40962,
  pixelHeight: 40963,
  interoperability: 40965,
  dngVersion: 50706,
  imageJLengths: 50838,
  imageJData: 50839,
  microManager: 51123,
} as const;

export type Tag = keyof typeof TAGS;

export const PHOTOMETRIC = { whiteIsZero: 0, blackIsZero: 1, rgb: 2, palette: 3, yCbCr: 6 } as const;
export const EXTRA_SAMPLE = { unspecified: 0, premultipliedAlpha: 1, alpha: 2 } as const;
export const SAMPLE_FORMAT = { uint: 1, int: 2, float: 3 } as const;
export const FIELD = {
  byte: 1,
  ascii: 2,
  short: 3,
  long: 4,
  rational: 5,
  signedByte: 6,
  opaque: 7,
  signedShort: 8,
  signedLong: 9,
  signedRational: 10,
  float: 11,
  double: 12,
  link: 13,
  long8: 16,
  link8: 18,
} as const;

export const FIELD_WORDS: Readonly<Record<number, SampleType>> = {
  [FIELD.byte]: 'uint8',
  [FIELD.ascii]: 'uint8',
  [FIELD.short]: 'uint16',
  [FIELD.long]: 'uint32',
  [FIELD.rational]: 'uint32',
  [FIELD.signedByte]: 'int8',
  [FIELD.opaque]: 'uint8',
  [FIELD.signedShort]: 'int16',
  [FIELD.signedLong]: 'int32',
  [FIELD.signedRational]: 'int32',
  [FIELD.float]: 'float32',
  [FIELD.double]: 'float64',
  [FIELD.link]: 'uint32',
  [FIELD.long8]: 'uint64',
  [FIELD.link8]: 'uint64',
};

export function wordsPerValue(type: number): number {
  return type === FIELD.rational || type === FIELD.signedRational ? 2 : 1;
}

export interface Field {
  readonly type: number;
  readonly words: ArrayLike<number>;
  /** Where the words lay in the file that they were read from, unless in the entry itself. */
  readonly at?: number;
}

const BIG_TIFF = 43;

/** Fields are read when asked for, so that damage to one we do not need does no harm. */
export class Directory {
  readonly file: ByteReader;
  readonly at: number;
  /** Where the next directory is, or zero. */
  readonly next: number;
  readonly #offsetBytes: number;
  readonly #entries = new Map<number, number>();

  constructor(file: ByteReader, at: number, isBig: boolean) {
    this.file = file;
    this.at = at;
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
    return this.#field(TAGS[tag])?.bytes;
  }

  text(tag: Tag): string {
    return new TextDecoder().decode(this.bytes(tag)).replaceAll('\0', '');
  }

  numbers(tag: Tag): Samples | undefined {
    const field = this.#field(TAGS[tag]);
    if (!field) return undefined;
    const words = readSamples(field.bytes, FIELD_WORDS[field.type], this.file.littleEndian);
    if (wordsPerValue(field.type) === 1) return words;
    return Float64Array.from({ length: words.length / 2 }, (_, i) => words[2 * i] / words[2 * i + 1]);
  }

  number(tag: Tag): number | undefined {
    return this.numbers(tag)?.at(0);
  }

  /** The directory that a field points to. */
  linked(tag: Tag): Directory | undefined {
    const at = this.number(tag);
    return at ? new Directory(this.file, at, this.#offsetBytes === 8) : undefined;
  }

  /** Copies of those of the `wanted` fields that are sound, and that would mean the same in another file. */
  *fields(wanted: (tag: number) => boolean): Generator<[number, Field], void> {
    // Sound fields do not overlap, so together they are no longer than the file.
    let room = this.file.bytes.length;
    for (const tag of this.#entries.keys()) {
      const field = wanted(tag) ? unlessDamaged(() => this.#field(tag)) : undefined;
      if (!field || field.type >= FIELD.link || field.bytes.length > room) continue;
      const { type, bytes, at } = field;
      room -= bytes.length;
      yield [tag, { type, at, words: readSamples(bytes, FIELD_WORDS[type], this.file.littleEndian) }];
    }
  }

  #field(tag: number): { type: number; bytes: Uint8Array; at?: number } | undefined {
    const entry = this.#entries.get(tag);
    if (entry === undefined) return undefined;
    const type = this.file.uint16(entry + 2);
    if (!(type in FIELD_WORDS)) throw damaged(`its TIFF tag ${tag} has the wrong type`);
    const words = this.#offsetAt(entry + 4) * wordsPerValue(type);
    const length = (words * bitsOf(FIELD_WORDS[type])) / 8;
    const value = entry + 4 + this.#offsetBytes;
    const at = length > this.#offsetBytes ? this.#offsetAt(value) : undefined;
    return { type, at, bytes: this.file.range(at ?? value, length) };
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
