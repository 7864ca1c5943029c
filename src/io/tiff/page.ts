// One directory's pixels. Strips are read as tiles as wide as the picture.
import {
  allocateSamples,
  bitsOf,
  halvesToFloats,
  readSamples,
  sampleTypeOf,
  swapBytes,
  unpackBits,
  type SampleKind,
  type Samples,
  type SampleType,
} from '../binary/samples.js';
import { badFile, checkDeclaredPlane, checkDeclaredShape, damaged, truncated } from '../limits.js';
import { compressionOf, UNCOMPRESSED } from './compression.js';
import { SAMPLE_FORMAT, type Directory } from './directory.js';

const HORIZONTAL_PREDICTOR = 2;
const FLOAT_PREDICTOR = 3;
const SEPARATE_PLANES = 2;
const LOW_BIT_FIRST = 2;
const UNDEFINED_FORMAT = 4;

export interface PageLayout {
  readonly height: number;
  readonly width: number;
  readonly samples: number;
  readonly bits: number;
  readonly kind: SampleKind;
  /** The narrowest type that holds the values. */
  readonly sampleType: SampleType;
}

/** Of one tile: it has one sample a pixel where the samples lie in separate planes. */
interface TileLayout extends PageLayout {
  readonly rowBytes: number;
}

export function layoutOf(directory: Directory): PageLayout {
  const depths = directory.numbers('bitsPerSample') ?? [1];
  const bits = depths[0];
  const format = directory.number('sampleFormat') ?? UNDEFINED_FORMAT;
  const kinds = Object.keys(SAMPLE_FORMAT) as SampleKind[];
  const kind = format === UNDEFINED_FORMAT ? 'uint' : kinds.find((name) => SAMPLE_FORMAT[name] === format);
  const sampleType = kind && depths.every((depth) => depth === bits) ? holderOf(kind, bits) : undefined;
  if (!kind || !sampleType) {
    throw badFile(
      `TIFF with ${kind ?? 'complex'} samples of ${depths.slice(0, 4).join(', ')} bits is not read. Save it as 16-bit or as 32-bit float.`,
    );
  }
  const [height, width] = [directory.number('height') ?? NaN, directory.number('width') ?? NaN];
  return { height, width, samples: directory.number('samplesPerPixel') ?? 1, bits, kind, sampleType };
}

/** The same for pages that could be planes of one stack. It can be had of a page that cannot be read. */
export function layoutKeyOf(directory: Directory): string {
  const tags = ['height', 'width', 'samplesPerPixel', 'bitsPerSample', 'sampleFormat'] as const;
  return tags.map((tag) => directory.number(tag) ?? 1).join();
}

export function pageSizeOf({ height, width, samples }: PageLayout): number {
  return height * width * samples;
}

function holderOf(kind: SampleKind, bits: number): SampleType | undefined {
  if (kind === 'float' && bits === 16) return 'float32';
  if (kind !== 'uint' || !Number.isInteger(bits) || bits < 1 || bits > 24) return sampleTypeOf(kind, bits);
  return sampleTypeOf(kind, Math.max(8, 2 ** Math.ceil(Math.log2(bits))));
}

/** Refuses a picture that is past the limits, or more than the file's bytes can stand for. */
export function checkDeclaredPages(directory: Directory, layout: PageLayout, pages: number): void {
  const { height, width, samples, bits, sampleType } = layout;
  checkDeclaredPlane(height, width);
  checkDeclaredShape([pages, height, width, samples], bitsOf(sampleType) / 8);
  const { maxRatio } = compressionOf(directory.number('compression') ?? UNCOMPRESSED);
  if ((pages * height * width * samples * bits) / 8 > directory.file.bytes.length * maxRatio)
    throw truncated();
}

/** Fills `page`, which is (height, width, samples). */
export async function readPage(directory: Directory, layout: PageLayout, page: Samples): Promise<void> {
  const tile = tileLayoutOf(directory, layout);
  const offsets = directory.numbers('tileOffsets') ?? directory.numbers('stripOffsets') ?? [];
  const lengths = directory.numbers('tileByteCounts') ?? directory.numbers('stripByteCounts');
  const { expand, predicts } = compressionOf(directory.number('compression') ?? UNCOMPRESSED);
  const predictor = (predicts && directory.number('predictor')) || 1;
  const reversed = directory.number('fillOrder') === LOW_BIT_FIRST;
  let index = 0;
  for (let sample = 0; sample < layout.samples; sample += tile.samples) {
    for (let top = 0; top < layout.height; top += tile.height) {
      const rows = Math.min(tile.height, layout.height - top);
      for (let left = 0; left < layout.width; left += tile.width, index++) {
        if (index >= offsets.length) throw damaged('it lists too few strips or tiles');
        const stored = directory.file.range(offsets[index], lengths?.at(index) ?? rows * tile.rowBytes);
        const plain = await expand(
          reversed ? stored.map(reverseBits) : stored,
          tile.height * tile.rowBytes,
          directory,
        );
        if (plain.length < rows * tile.rowBytes) throw truncated();
        const values = readTile(
          plain.subarray(0, rows * tile.rowBytes),
          tile,
          predictor,
          directory.file.littleEndian,
        );
        const corner = (top * layout.width + left) * layout.samples + sample;
        place(values, tile, Math.min(tile.width, layout.width - left), page.subarray(corner), layout);
      }
    }
  }
}

function tileLayoutOf(directory: Directory, layout: PageLayout): TileLayout {
  const stripRows = Math.min(directory.number('rowsPerStrip') || Infinity, layout.height);
  const height = directory.number('tileHeight') ?? stripRows;
  const width = directory.number('tileWidth') ?? layout.width;
  const samples = directory.number('planarConfiguration') === SEPARATE_PLANES ? 1 : layout.samples;
  const tile = {
    ...layout,
    height,
    width,
    samples,
    rowBytes: Math.ceil((width * samples * layout.bits) / 8),
  };
  checkDeclaredPages(directory, tile, 1);
  return tile;
}

function reverseBits(byte: number): number {
  let reversed = 0;
  for (let bit = 0; bit < 8; bit++) reversed = (reversed << 1) | ((byte >> bit) & 1);
  return reversed;
}

function readTile(plain: Uint8Array, tile: TileLayout, predictor: number, littleEndian: boolean): Samples {
  const { bits, kind, sampleType } = tile;
  const wordType = sampleTypeOf('uint', bits);
  if (predictor !== 1 && (!wordType || ![HORIZONTAL_PREDICTOR, FLOAT_PREDICTOR].includes(predictor))) {
    throw badFile(
      `TIFF predictor ${predictor} on ${bits}-bit samples is not read. Save it with no predictor.`,
    );
  }
  if (!wordType) return unpackRows(plain, tile, littleEndian);
  let words = plain;
  if (predictor === HORIZONTAL_PREDICTOR) words = undoDifferences(plain, tile, littleEndian);
  if (predictor === FLOAT_PREDICTOR) words = undoFloatDifferences(plain, tile);
  const isHalf = kind === 'float' && bits === 16;
  const values = readSamples(words, isHalf ? wordType : sampleType, littleEndian || predictor !== 1);
  return isHalf ? halvesToFloats(values) : values;
}

function unpackRows(plain: Uint8Array, tile: TileLayout, littleEndian: boolean): Samples {
  const { rowBytes, bits } = tile;
  const [rows, rowLength] = [plain.length / rowBytes, tile.width * tile.samples];
  const packed = plain.slice();
  if (bits === 24 && littleEndian) swapBytes(packed, 3);
  const values = allocateSamples(tile.sampleType, rows * rowLength);
  for (let y = 0; y < rows; y++)
    unpackBits(packed.subarray(y * rowBytes), bits, values, y * rowLength, rowLength);
  return values;
}

/** Each word was stored less the one a pixel to its left, modulo its width. The result is little-endian. */
function undoDifferences(plain: Uint8Array, tile: TileLayout, littleEndian: boolean): Uint8Array {
  const bytes = plain.slice();
  const wordBytes = tile.bits / 8;
  if (!littleEndian) swapBytes(bytes, wordBytes);
  const step = tile.samples * wordBytes;
  for (let row = 0; row < bytes.length; row += tile.rowBytes) {
    for (let word = row + step; word < row + tile.rowBytes; word += wordBytes) {
      for (let i = word, sum = 0; i < word + wordBytes; i++) {
        sum = (sum >> 8) + bytes[i] + bytes[i - step];
        bytes[i] = sum;
      }
    }
  }
  return bytes;
}

/** Adobe's Technical Note 3: a row holds all its high bytes first, differenced. The result is little-endian. */
function undoFloatDifferences(plain: Uint8Array, { rowBytes, samples, bits }: TileLayout): Uint8Array {
  const bytes = new Uint8Array(plain.length);
  const wordBytes = bits / 8;
  for (let start = 0; start < plain.length; start += rowBytes) {
    const row = plain.slice(start, start + rowBytes);
    for (let i = samples; i < rowBytes; i++) row[i] += row[i - samples];
    for (let byte = wordBytes - 1, from = 0; byte >= 0; byte--) {
      for (let to = byte; to < rowBytes; to += wordBytes) bytes[start + to] = row[from++];
    }
  }
  return bytes;
}

/** Copies the first `columns` pixels of each of a tile's rows to a page, which `target` views from the tile's corner. */
function place(values: Samples, tile: TileLayout, columns: number, target: Samples, page: PageLayout): void {
  const [fromStep, toStep] = [tile.width * tile.samples, page.width * page.samples];
  for (let from = 0, to = 0; from < values.length; from += fromStep, to += toStep) {
    if (tile.samples === page.samples) target.set(values.subarray(from, from + columns * tile.samples), to);
    else for (let x = 0; x < columns; x++) target[to + x * page.samples] = values[from + x];
  }
}
