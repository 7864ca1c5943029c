// ImageJ's description of a hyperstack, and the two private fields that say how to show it.
import { sizeOf } from '../../common/arrays.js';
import { ByteReader, concatenate, latin1Bytes, utf16Bytes } from '../binary/bytes.js';
import { readSamples, sampleBytes } from '../binary/samples.js';
import type { ImageJMetadata, StoredImage, Warn } from '../image.js';
import { damaged, unlessDamaged } from '../limits.js';
import type { NamedFields } from './container.js';
import { FIELD, PHOTOMETRIC, type Directory } from './directory.js';
import type { Description, Lengths } from './series.js';
import { convert, MICROMETRES, SECONDS } from './units.js';

/** The settings that are written from the image itself. */
const DERIVED = /^(ImageJ|images|channels|slices|frames|hyperstack|[yzt]?unit|spacing|finterval|min|max)$/;
const MAGIC = 'IJIJ';
const LUT_LEVELS = 256;

/** The entries of each type, such as one `labl` for each plane. */
type Blocks = Record<string, Uint8Array[] | undefined>;

export function isImageJ(description: string): boolean {
  return description.startsWith('ImageJ=');
}

function settingsOf(page: Directory): Map<string, string> {
  const text = page.text('description');
  const lines = isImageJ(text) ? text.matchAll(/^(\w+)=(.*)$/gm) : [];
  return new Map(Array.from(lines, ([, key, value]) => [key, value.trim()]));
}

export function describeImageJ(page: Directory): Description {
  const settings = settingsOf(page);
  const named = ['frames', 'slices', 'channels'].map((key) => Number(settings.get(key) ?? 1));
  const images = Number(settings.get('images') ?? sizeOf(named));
  const length = (amount: string | number, unitKey: string): number | undefined =>
    convert(amount, settings.get(unitKey) ?? settings.get('unit'), MICROMETRES);
  return {
    shape: sizeOf(named) === images ? named : [1, images, 1],
    axes: 'TZC',
    voxel: {
      // ImageJ leaves out a spacing of one.
      Z: length(settings.get('spacing') ?? 1, 'zunit'),
      Y: length(1 / (page.number('yResolution') ?? 1), 'yunit'),
      X: length(1 / (page.number('xResolution') ?? 1), 'unit'),
    },
    metadata: {
      microscope: true,
      frameInterval: convert(settings.get('finterval'), settings.get('tunit') ?? 's', SECONDS),
    },
  };
}

/** Undefined if the page has nothing to say beyond its axes. */
export function readImageJ(page: Directory, warn: Warn): ImageJMetadata | undefined {
  const { littleEndian } = page.file;
  const blocks = unlessDamaged(() => readBlocks(page));
  if (!blocks) warn("ImageJ's labels and display settings are damaged, and were left out.");
  const { info, labl, prop, rang, luts, 'roi ': roi, over } = blocks ?? {};
  const decoder = new TextDecoder(littleEndian ? 'utf-16le' : 'utf-16be');
  const texts = (entries?: Uint8Array[]): string[] | undefined =>
    entries?.map((entry) => decoder.decode(entry));
  const all = settingsOf(page);
  const settings = [...all].filter(([key]) => !DERIVED.test(key));
  const range = ['min', 'max'].map((key) => Number(all.get(key)));
  const found: ImageJMetadata = {
    settings: settings.length > 0 ? Object.fromEntries(settings) : undefined,
    info: texts(info)?.at(0),
    labels: texts(labl),
    properties: texts(prop),
    ranges: rang?.length
      ? Array.from(readSamples(rang[0], 'float64', littleEndian))
      : range.every(Number.isFinite)
        ? range
        : undefined,
    luts: luts ?? lutOfPage(page),
    selection: roi?.at(0),
    overlay: over,
  };
  return Object.values(found).some(Boolean) ? found : undefined;
}

/** The first entry lists the types and how many entries each has. Its four letters are one number. */
function readBlocks(page: Directory): Blocks {
  const { littleEndian } = page.file;
  const content = new ByteReader(page.bytes('imageJData') ?? new Uint8Array(), littleEndian);
  let at = 0;
  const [list, ...entries] = Array.from(page.numbers('imageJLengths') ?? [], (length) =>
    content.range((at += length) - length, length).slice(),
  );
  if (!list) return {};
  const fields = new ByteReader(list, littleEndian);
  const typeAt = (place: number): string => inFileOrder(fields.text(place, 4), littleEndian);
  if (typeAt(0) !== MAGIC) throw damaged('its ImageJ data has no header');
  const blocks: Blocks = {};
  for (let place = 4, next = 0; place < list.length; place += 8)
    blocks[typeAt(place)] = entries.slice(next, (next += fields.uint32(place + 4)));
  return blocks;
}

function inFileOrder(type: string, littleEndian: boolean): string {
  return littleEndian ? Array.from(type).reverse().join('') : type;
}

/** The LUT of a single channel is the TIFF's own palette, or its inverted scale. */
function lutOfPage(page: Directory): Uint8Array[] | undefined {
  const map = page.numbers('colourMap');
  if (map?.length === 3 * LUT_LEVELS) return [Uint8Array.from(map, (level) => level >> 8)];
  if (page.number('photometric') !== PHOTOMETRIC.whiteIsZero) return undefined;
  return [Uint8Array.from({ length: 3 * LUT_LEVELS }, (_, i) => 255 - (i % LUT_LEVELS))];
}

/** From black to a colour of red, green and blue. */
export function rampTo(colour: readonly number[]): Uint8Array {
  return Uint8Array.from({ length: 3 * LUT_LEVELS }, (_, i) =>
    Math.round((colour[Math.floor(i / LUT_LEVELS)] * (i % LUT_LEVELS)) / 255),
  );
}

export function topColourOf(lut: Uint8Array): number[] {
  return [1, 2, 3].map((part) => lut[part * LUT_LEVELS - 1]);
}

/** What still fits the planes, of which some may have been cut away. */
export function fitImageJ(imageJ: ImageJMetadata, { T, Z, C }: Lengths): ImageJMetadata {
  const { labels, ranges, luts } = imageJ;
  return {
    ...imageJ,
    labels: labels && labels.length <= T * Z * C ? labels : undefined,
    ranges: ranges?.length === 2 * C || ranges?.length === 2 ? ranges : undefined,
    luts: luts?.length === C ? luts : undefined,
  };
}

export function imageJDescription(
  { voxelSize, metadata }: StoredImage,
  { T, Z, C }: Lengths,
  { settings, ranges }: ImageJMetadata,
): string {
  const all = {
    ImageJ: '1.11a',
    images: T * Z * C,
    channels: C > 1 && C,
    slices: Z > 1 && Z,
    frames: T > 1 && T,
    hyperstack: [T, Z, C].filter((length) => length > 1).length > 1,
    mode: C > 1 && 'composite',
    unit: voxelSize && 'micron',
    spacing: voxelSize?.at(-3),
    finterval: metadata.frameInterval,
    min: ranges?.at(0),
    max: ranges?.at(1),
    ...settings,
  };
  return Object.entries(all)
    .filter(([, value]) => value !== undefined && value !== false)
    .map(([key, value]) => `${`${key}=${value}`.replace(/\p{Cc}/gu, ' ')}\n`)
    .join('');
}

export function imageJFields(imageJ: ImageJMetadata, littleEndian: boolean): NamedFields {
  const { info, labels, properties, ranges, luts, selection, overlay } = imageJ;
  const words = (values: readonly number[]): Uint8Array =>
    sampleBytes(Uint32Array.from(values), 'uint32', littleEndian);
  const typeBytes = (type: string): Uint8Array => latin1Bytes(inFileOrder(type, littleEndian));
  const text = (value: string): Uint8Array => utf16Bytes(value, littleEndian);
  const blocks = Object.entries<readonly Uint8Array[] | undefined>({
    info: info === undefined ? undefined : [text(info)],
    labl: labels?.map(text),
    rang:
      ranges && ranges.length > 2
        ? [sampleBytes(Float64Array.from(ranges), 'float64', littleEndian)]
        : undefined,
    luts,
    'roi ': selection && [selection],
    over: overlay,
    prop: properties?.map(text),
  }).flatMap(([type, entries]) => (entries?.length ? [{ type, entries }] : []));
  if (blocks.length === 0) return {};
  const list = [
    typeBytes(MAGIC),
    ...blocks.flatMap(({ type, entries }) => [typeBytes(type), words([entries.length])]),
  ];
  const parts = [concatenate(list), ...blocks.flatMap(({ entries }) => entries)];
  return {
    imageJLengths: { type: FIELD.long, words: parts.map(({ length }) => length) },
    imageJData: { type: FIELD.byte, words: concatenate(parts) },
    colourMap:
      luts?.length === 1
        ? { type: FIELD.short, words: Uint16Array.from(luts[0], (level) => 257 * level) }
        : undefined,
  };
}
