import { checkArray, formatShape, sizeOf } from '../common/arrays.js';
import { refuse } from '../common/errors.js';
import { layoutOf } from '../imaging/picture/picture.js';
import { bitsOf, SAMPLE_TYPES, whiteOf, type SampleType } from './binary/samples.js';
import { stripped, warnOfLosses } from './carried.js';
import { type ImageFile, type ImageFormat, type StoredImage, type Warn } from './image.js';
import { sourceTypeOf, toSampleType } from './quantize.js';

export interface EncodeOptions {
  /** The type to store. By default .npy is float32, and the others keep the image's own type if they can. */
  readonly sampleType?: SampleType;
  /** For JPEG, from 1 to 100. The default is 95. */
  readonly quality?: number;
  /** Leaves out all that could tell who, when or where. The colour profile, the resolution and the axes stay. */
  readonly stripMetadata?: boolean;
  /** For FITS: what was done to the picture, to be written as `HISTORY`. */
  readonly history?: string;
  /** Told when values are rescaled, when many are clipped, and when something is left out. */
  readonly onWarning?: (message: string) => void;
}

interface Settings {
  readonly quality: number;
  readonly history?: string;
  readonly warn: Warn;
}

interface Writer {
  readonly name: string;
  /** The last is used for an image whose own type is not among them. */
  readonly types: readonly SampleType[];
  /** The type to prefer, if not the image's own. */
  readonly usualType?: (image: ImageFile) => SampleType;
  /** What the format holds, if that is not this image. */
  readonly misfit?: (image: ImageFile, type: SampleType) => string | undefined;
  readonly write: (image: StoredImage, settings: Settings) => Promise<Uint8Array<ArrayBuffer>>;
}

const MAX_JPEG_SIDE = 65_500;
/** Offsets have 32 bits, and the directories come after the pixels. */
const MAX_TIFF_BYTES = 4e9;
const MAX_MAT_BYTES = 2e9;

const WRITERS: Readonly<Record<ImageFormat, Writer>> = {
  png: {
    name: 'PNG',
    types: ['uint8', 'uint16'],
    misfit: photographMisfit,
    write: async (image, { warn }) => (await import('./png/encode.js')).encodePng(image, warn),
  },
  jpeg: {
    name: 'JPEG',
    types: ['uint8'],
    misfit: (image) =>
      photographMisfit(image) ??
      (Math.max(...image.shape) > MAX_JPEG_SIDE ? `${MAX_JPEG_SIDE} pixels a side` : undefined),
    write: async (image, { quality, warn }) =>
      (await import('./jpeg/encode.js')).encodeJpeg(image, quality, warn),
  },
  tiff: tiffWriter('TIFF', 'imagej', SAMPLE_TYPES),
  'ome-tiff': tiffWriter(
    'OME-TIFF',
    'ome',
    SAMPLE_TYPES.filter((type) => !type.endsWith('int64')),
  ),
  fits: {
    name: 'FITS',
    types: SAMPLE_TYPES,
    write: async (image, { history }) => (await import('./fits/encode.js')).encodeFits(image, history),
  },
  npy: {
    name: '.npy',
    usualType: () => 'float32',
    types: SAMPLE_TYPES,
    write: async (image) => (await import('./npy.js')).encodeNpy(image),
  },
  mat: {
    name: '.mat',
    types: ['float32', 'float64'],
    misfit: ({ shape }, type) => ((sizeOf(shape) * bitsOf(type)) / 8 > MAX_MAT_BYTES ? '2 GB' : undefined),
    write: async (image) => (await import('./matrix/mat-encode.js')).encodeMat(image),
  },
  text: tableWriter(' '),
  csv: tableWriter(','),
};

function tiffWriter(name: string, dialect: 'imagej' | 'ome', types: readonly SampleType[]): Writer {
  return {
    name,
    types,
    misfit: ({ shape }, type) => ((sizeOf(shape) * bitsOf(type)) / 8 > MAX_TIFF_BYTES ? '4 GB' : undefined),
    write: async (image, { warn }) => (await import('./tiff/encode.js')).encodeTiff(image, dialect, warn),
  };
}

function tableWriter(separator: string): Writer {
  return {
    name: 'A text table',
    types: ['float32', 'float64'],
    usualType: ({ data }) => (data instanceof Float32Array ? 'float32' : 'float64'),
    misfit: ({ shape }) => (shape.filter((length) => length > 1).length > 2 ? 'two axes' : undefined),
    write: async (image) => (await import('./text/table.js')).encodeTable(image, separator),
  };
}

function photographMisfit(image: ImageFile): string | undefined {
  const { space, channels } = layoutOf(image);
  const isPlane = space.length >= 2 && sizeOf(space.slice(0, -2)) === 1;
  return isPlane && [1, 3].includes(channels) ? undefined : 'one grey or RGB picture';
}

/** The type in which the image would be written. Throws if it cannot be, and looks at no pixel. */
export function planEncoding(image: ImageFile, format: ImageFormat, options: EncodeOptions): SampleType {
  if (!Object.hasOwn(WRITERS, format)) {
    refuse(`There is no format ${JSON.stringify(format)}. Choose from ${Object.keys(WRITERS).join(', ')}.`);
  }
  const { name, types, usualType = sourceTypeOf, misfit } = WRITERS[format];
  const own = usualType(image);
  const { quality = 1, sampleType = types.includes(own) ? own : nearestType(image, types) } = options;
  if (!types.includes(sampleType))
    refuse(`${name} cannot store ${sampleType}. Choose from ${types.join(', ')}.`);
  if (!(quality >= 1 && quality <= 100)) refuse(`The JPEG quality must be from 1 to 100, not ${quality}.`);
  const capacity = misfit?.(image, sampleType);
  if (capacity) {
    refuse(
      `${name} holds at most ${capacity}, and this array is ${formatShape(image.shape)}. Write ${format.endsWith('tiff') ? '' : 'TIFF, '}FITS or .npy.`,
    );
  }
  return sampleType;
}

/** The type that clips where the image does, which keeps its units; or else the widest. */
function nearestType({ white }: ImageFile, types: readonly SampleType[]): SampleType {
  return types.find((type) => white !== undefined && whiteOf(type) === white) ?? types[types.length - 1];
}

/**
 * Writes an image in its own depth and units, with as much of its metadata as the format holds. To save a
 * restoration, give the decoded image with new values: `encodeImage({ ...decoded, data: restored.data }, 'tiff')`.
 */
export async function encodeImage(
  image: ImageFile,
  format: ImageFormat,
  options: EncodeOptions = {},
): Promise<Uint8Array<ArrayBuffer>> {
  checkArray('the image', image);
  const sampleType = planEncoding(image, format, options);
  const { quality = 95, stripMetadata, history, onWarning: warn = () => {} } = options;
  const converted = toSampleType(image, sampleType, warn);
  const stored = stripMetadata ? { ...converted, metadata: stripped(converted.metadata) } : converted;
  warnOfLosses(stored, format, warn);
  return WRITERS[format].write(stored, {
    quality: Math.round(quality),
    history: stripMetadata ? undefined : history,
    warn,
  });
}
