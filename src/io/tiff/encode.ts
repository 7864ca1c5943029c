// The layout that ImageJ writes and opens fastest: uncompressed, with all planes in one run.
import { sizeOf, type NdArray } from '../../common/arrays.js';
import { roundUp } from '../../common/numbers.js';
import { layoutOf } from '../../imaging/picture/picture.js';
import { concatenate, latin1Bytes } from '../binary/bytes.js';
import {
  allocateSamples,
  bitsOf,
  kindOf,
  reorderAxes,
  sampleBytes,
  type Samples,
} from '../binary/samples.js';
import { pictureAxes, storedAxesOf } from '../hyperstack.js';
import type { StoredImage } from '../image.js';
import { UNCOMPRESSED } from './compression.js';
import {
  EXTRA_SAMPLE,
  FIELD,
  FIELD_WORDS,
  PHOTOMETRIC,
  RESOLUTION_UNIT,
  SAMPLE_FORMAT,
  TAGS,
  type Tag,
} from './directory.js';

const HEADER_BYTES = 8;
const ENTRY_BYTES = 12;
const IMAGEJ_AXES = 'TZCYXS';

type Field = readonly [type: number, words: ArrayLike<number>];
type Fields = Partial<Record<Tag, Field>>;
type Lengths = Readonly<Record<'T' | 'Z' | 'C' | 'Y' | 'X' | 'S', number>>;

export function encodeTiff(image: StoredImage): Uint8Array<ArrayBuffer> {
  const { data, shape } = inImageJOrder(image);
  const [T, Z, C, Y, X, S] = shape;
  const lengths = { T, Z, C, Y, X, S };
  const pixels = sampleBytes(data, image.metadata.sampleType, true);
  const pages = T * Z * C;
  const pageBytes = pixels.length / pages;
  const shared = { ...pixelFields(image, lengths), ...resolutionFields(image) };
  let at = roundUp(HEADER_BYTES + pixels.length, 2);
  const header = concatenate([latin1Bytes('II*\0'), fieldBytes([FIELD.long, [at]])]);
  const parts = [header, pixels, new Uint8Array(pixels.length % 2)];
  for (let page = 0; page < pages; page++) {
    const fields: Fields = {
      ...shared,
      ...(page === 0 && firstPageFields(image, lengths)),
      stripOffsets: [FIELD.long, [HEADER_BYTES + page * pageBytes]],
      stripByteCounts: [FIELD.long, [pageBytes]],
    };
    const directory = directoryBytes(fields, at, page === pages - 1);
    parts.push(directory);
    at += directory.length;
  }
  return concatenate(parts);
}

/** The image with all six of ImageJ's axes. */
function inImageJOrder(image: StoredImage): NdArray<Samples> {
  const stored = storedAxesOf(image);
  const axes = stored ? pictureAxes(stored) : inferAxes(image);
  const absent = Array.from(IMAGEJ_AXES).filter((name) => !axes.includes(name));
  const padded = { data: image.data, shape: [...absent.map(() => 1), ...image.shape] };
  return reorderAxes(padded, absent.join('') + axes, IMAGEJ_AXES);
}

/** Grey and RGB, with or without alpha, are the samples of one page, unless ImageJ could not open such a stack. */
function inferAxes(image: StoredImage): string {
  const { space, channels } = layoutOf(image);
  const spatial = 'TZYX'.slice(-space.length);
  if (spatial.length === image.shape.length) return spatial;
  const isWideStack = space.length > 2 && bitsOf(image.metadata.sampleType) > 16;
  return spatial + ([1, 3].includes(channels) && !isWideStack ? 'S' : 'C');
}

function pixelFields(image: StoredImage, { Y, X, S }: Lengths): Fields {
  const { sampleType } = image.metadata;
  const colours = S >= 3 ? 3 : 1;
  const extras = new Uint16Array(S - colours).fill(EXTRA_SAMPLE.unspecified);
  const { channels, stride } = layoutOf(image);
  if (channels < stride)
    extras.fill(image.premultiplied ? EXTRA_SAMPLE.premultipliedAlpha : EXTRA_SAMPLE.alpha, -1);
  return {
    width: [FIELD.long, [X]],
    height: [FIELD.long, [Y]],
    bitsPerSample: [FIELD.short, new Uint16Array(S).fill(bitsOf(sampleType))],
    compression: [FIELD.short, [UNCOMPRESSED]],
    photometric: [FIELD.short, [colours === 3 ? PHOTOMETRIC.rgb : PHOTOMETRIC.blackIsZero]],
    samplesPerPixel: [FIELD.short, [S]],
    rowsPerStrip: [FIELD.long, [Y]],
    sampleFormat: [FIELD.short, new Uint16Array(S).fill(SAMPLE_FORMAT[kindOf(sampleType)])],
    ...(extras.length > 0 && { extraSamples: [FIELD.short, extras] }),
  };
}

function resolutionFields({ voxelSize, metadata: { dpi } }: StoredImage): Fields {
  const [down = 1, across = down] = voxelSize?.slice(-2).map((size) => 1 / size) ?? dpi ?? [];
  return {
    xResolution: rational(across),
    yResolution: rational(down),
    resolutionUnit: [FIELD.short, [dpi && !voxelSize ? RESOLUTION_UNIT.inch : RESOLUTION_UNIT.none]],
  };
}

/** ImageJ reads both parts as signed. */
function rational(value: number): Field {
  const denominator = 10 ** Math.max(0, 9 - Math.ceil(Math.log10(Math.max(value, 1))));
  return [FIELD.rational, [Math.round(value * denominator), denominator]];
}

function firstPageFields(image: StoredImage, lengths: Lengths): Fields {
  const { iccProfile } = image.metadata;
  const isPhotograph = lengths.T * lengths.Z * lengths.C === 1 && !image.voxelSize;
  return {
    ...(!isPhotograph && {
      description: [FIELD.ascii, latin1Bytes(`${imageJDescription(image, lengths)}\0`)],
    }),
    ...(iccProfile && { iccProfile: [FIELD.opaque, iccProfile] }),
  };
}

function imageJDescription({ voxelSize, metadata }: StoredImage, { T, Z, C }: Lengths): string {
  const settings = {
    ImageJ: '1.11a',
    images: sizeOf([T, Z, C]),
    channels: C > 1 && C,
    slices: Z > 1 && Z,
    frames: T > 1 && T,
    hyperstack: [T, Z, C].filter((length) => length > 1).length > 1,
    mode: C > 1 && 'composite',
    unit: voxelSize && 'micron',
    spacing: voxelSize?.at(-3),
    finterval: metadata.frameInterval,
  };
  return Object.entries(settings)
    .filter(([, value]) => value)
    .map(([key, value]) => `${key}=${value}\n`)
    .join('');
}

function fieldBytes([type, words]: Field): Uint8Array {
  const typed = allocateSamples(FIELD_WORDS[type], words.length);
  typed.set(words);
  return sampleBytes(typed, FIELD_WORDS[type], true);
}

/** A directory to be placed at `at`, followed by those of its values that do not fit in their entries. */
function directoryBytes(fields: Fields, at: number, isLast: boolean): Uint8Array {
  const entries = (Object.entries(fields) as [Tag, Field][]).sort(([a], [b]) => TAGS[a] - TAGS[b]);
  const table = new Uint8Array(2 + entries.length * ENTRY_BYTES + 4);
  const view = new DataView(table.buffer);
  const parts: Uint8Array[] = [table];
  let end = at + table.length;
  view.setUint16(0, entries.length, true);
  entries.forEach(([tag, field], i) => {
    const [[type, words], entry, value] = [field, 2 + i * ENTRY_BYTES, fieldBytes(field)];
    view.setUint16(entry, TAGS[tag], true);
    view.setUint16(entry + 2, type, true);
    view.setUint32(entry + 4, type === FIELD.rational ? words.length / 2 : words.length, true);
    if (value.length <= 4) return table.set(value, entry + 8);
    view.setUint32(entry + 8, end, true);
    parts.push(value, new Uint8Array(value.length % 2));
    end += roundUp(value.length, 2);
  });
  view.setUint32(table.length - 4, isLast ? 0 : end, true);
  return concatenate(parts);
}
