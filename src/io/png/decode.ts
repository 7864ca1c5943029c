// Portable Network Graphics, third edition (W3C).
import { ByteReader, concatenate } from '../binary/bytes.js';
import { inflate, inflateExactly } from '../binary/deflate.js';
import { allocateLike, allocateSamples, readSamples, unpackBits, type Samples } from '../binary/samples.js';
import type { ImageMetadata, StoredImage, Warn } from '../image.js';
import { checkDeclaredPlane, checkDeclaredShape, damaged } from '../limits.js';
import { lookUp, spreadLevels } from '../palette.js';
import { exifIn } from '../photo/exif.js';
import { photograph } from '../photo/photograph.js';
import { COLOUR_CHUNKS, INCHES_PER_METRE, readAncillary, readChunks, type Chunk } from './chunks.js';
import { unfilter } from './filters.js';
import { readTexts } from './text.js';

const PALETTE = 3;
const MAX_PROFILE_BYTES = 2 ** 24;

const COLOUR_TYPES: Readonly<Record<number, { channels: number; depths: number[] } | undefined>> = {
  0: { channels: 1, depths: [1, 2, 4, 8, 16] },
  2: { channels: 3, depths: [8, 16] },
  [PALETTE]: { channels: 1, depths: [1, 2, 4, 8] },
  4: { channels: 2, depths: [8, 16] },
  6: { channels: 4, depths: [8, 16] },
};

/** The first row and column of each interlaced pass, then its steps down and across. */
const ADAM7 = [
  [0, 0, 8, 8],
  [0, 4, 8, 8],
  [4, 0, 8, 4],
  [0, 2, 4, 4],
  [2, 0, 4, 2],
  [0, 1, 2, 2],
  [1, 0, 2, 1],
];

interface Header {
  readonly width: number;
  readonly height: number;
  readonly bits: number;
  readonly channels: number;
  readonly indexed: boolean;
  readonly interlaced: boolean;
}

type Find = (type: string) => Uint8Array | undefined;

export async function decodePng(bytes: Uint8Array, warn: Warn): Promise<StoredImage> {
  const chunks = readChunks(bytes, warn);
  const find: Find = (type) => chunks.find((chunk) => chunk.type === type)?.body;
  const header = readHeader(find('IHDR'));
  if (find('acTL')) warn('The PNG is animated. Only its first picture was read.');
  const stream = concatenate(chunks.filter(({ type }) => type === 'IDAT').map(({ body }) => body));
  const data = toColours(await readPixels(stream, header), header, find);
  return photograph(
    { data, height: header.height, width: header.width },
    await readMetadata(chunks, find, warn),
  );
}

function readHeader(body: Uint8Array | undefined): Header {
  if (body?.length !== 13) throw damaged('it has no PNG header');
  const fields = new ByteReader(body, false);
  const [width, height] = [fields.uint32(0), fields.uint32(4)];
  const [bits, colourType, compression, filtering, interlacing] = body.subarray(8);
  const layout = COLOUR_TYPES[colourType];
  if (!layout?.depths.includes(bits) || compression > 0 || filtering > 0 || interlacing > 1) {
    throw damaged('its header names no kind of PNG');
  }
  checkDeclaredPlane(height, width);
  checkDeclaredShape([height, width, layout.channels], Math.ceil(bits / 8));
  const { channels } = layout;
  return { width, height, bits, channels, indexed: colourType === PALETTE, interlaced: interlacing === 1 };
}

function rowBytesOf({ width, channels, bits }: Header): number {
  return Math.ceil((width * channels * bits) / 8);
}

function filteredBytesOf(header: Header): number {
  return header.height * (1 + rowBytesOf(header));
}

async function readPixels(stream: Uint8Array, header: Header): Promise<Samples> {
  if (header.interlaced) return readInterlaced(stream, header);
  return readRows(await inflateExactly(stream, filteredBytesOf(header)), header);
}

function readRows(filtered: Uint8Array, header: Header): Samples {
  const { width, height, channels, bits } = header;
  const rowBytes = rowBytesOf(header);
  const rows = unfilter(filtered, rowBytes, Math.ceil((channels * bits) / 8));
  if (bits >= 8) return readSamples(rows, bits === 16 ? 'uint16' : 'uint8', false);
  const levels = new Uint8Array(width * height);
  for (let y = 0; y < height; y++) unpackBits(rows.subarray(y * rowBytes), bits, levels, y * width, width);
  return levels;
}

async function readInterlaced(stream: Uint8Array, header: Header): Promise<Samples> {
  const { width, height, channels, bits } = header;
  const passes = ADAM7.map(([top, left, down, across]) => ({
    ...header,
    top,
    left,
    down,
    across,
    height: Math.ceil((height - top) / down),
    width: Math.ceil((width - left) / across),
  })).filter((pass) => pass.height > 0 && pass.width > 0);
  let filtered = await inflateExactly(
    stream,
    passes.reduce((sum, pass) => sum + filteredBytesOf(pass), 0),
  );
  const pixels = allocateSamples(bits === 16 ? 'uint16' : 'uint8', height * width * channels);
  for (const pass of passes) {
    const samples = readRows(filtered.subarray(0, filteredBytesOf(pass)), pass);
    filtered = filtered.subarray(filteredBytesOf(pass));
    for (let y = pass.top, next = 0; y < height; y += pass.down) {
      for (let x = pass.left; x < width; x += pass.across) {
        for (let c = 0; c < channels; c++) pixels[(y * width + x) * channels + c] = samples[next++];
      }
    }
  }
  return pixels;
}

function toColours(samples: Samples, { bits, channels, indexed }: Header, find: Find): Samples {
  const transparency = find('tRNS');
  if (indexed) return applyPalette(samples, find('PLTE'), transparency);
  const spread = (levels: Samples): Samples => (bits < 8 ? spreadLevels(levels, bits) : levels);
  if (transparency?.length !== 2 * channels || channels % 2 === 0) return spread(samples);
  return spread(addAlpha(samples, readSamples(transparency, 'uint16', false), 2 ** bits - 1));
}

function applyPalette(indices: Samples, palette?: Uint8Array, alphas?: Uint8Array): Samples {
  if (!palette) throw damaged('its palette is missing');
  if (!alphas) return lookUp(indices, palette, 3);
  const table = Uint8Array.from({ length: 4 * Math.floor(palette.length / 3) }, (_, i) =>
    i % 4 === 3 ? (alphas.at(i >> 2) ?? 255) : palette[3 * (i >> 2) + (i % 4)],
  );
  return lookUp(indices, table, 4);
}

/** Makes the pixels of one colour transparent. */
function addAlpha(samples: Samples, clear: Samples, opaque: number): Samples {
  const channels = clear.length;
  const pixels = allocateLike(samples, (samples.length / channels) * (channels + 1));
  for (let from = 0, to = 0; from < samples.length; to++) {
    let alpha = 0;
    for (let c = 0; c < channels; c++) {
      if (samples[from] !== clear[c]) alpha = opaque;
      pixels[to++] = samples[from++];
    }
    pixels[to] = alpha;
  }
  return pixels;
}

async function readMetadata(chunks: readonly Chunk[], find: Find, warn: Warn): Promise<ImageMetadata> {
  const texts = await readTexts(chunks, warn);
  const profile = find('iCCP');
  const density = find('pHYs');
  const perMetre = density?.[8] === 1 ? readSamples(density, 'uint32', false) : undefined;
  const colourChunks = COLOUR_CHUNKS.flatMap((type) => {
    const body = find(type);
    return body ? [[type, body.slice()] as const] : [];
  });
  // The profile follows its name, a zero and the byte that names the compression.
  const packed = profile?.subarray(profile.indexOf(0) + 2);
  return {
    ...texts,
    exif: exifIn(find('eXIf')) ?? texts.exif,
    iccProfile:
      packed && (await readAncillary('iCCP', warn, () => inflate(packed, MAX_PROFILE_BYTES)))?.slice(),
    dpi: perMetre && [perMetre[1] / INCHES_PER_METRE, perMetre[0] / INCHES_PER_METRE],
    pngColourChunks: Object.fromEntries(colourChunks),
  };
}
