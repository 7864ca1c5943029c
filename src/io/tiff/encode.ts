// The layout that ImageJ writes and opens fastest: uncompressed, with all planes in one run.
import type { NdArray } from '../../common/arrays.js';
import { layoutOf } from '../../imaging/picture/picture.js';
import { bitsOf, kindOf, reorderAxes, sampleBytes, type Samples } from '../binary/samples.js';
import { pictureAxes, storedAxesOf } from '../hyperstack.js';
import type { StoredImage, Warn } from '../image.js';
import { exifFor } from '../photo/exif.js';
import { UNCOMPRESSED } from './compression.js';
import { containerBytes, named, type NamedFields } from './container.js';
import { EXTRA_SAMPLE, FIELD, PHOTOMETRIC, SAMPLE_FORMAT, type Field } from './directory.js';
import { fitImageJ, imageJDescription, imageJFields } from './imagej.js';
import { metadataFields, withoutLayout } from './metadata.js';
import { channelsForImageJ, omeDescription } from './ome/encode.js';
import { dpiFields, resolutionFields } from './resolution.js';
import type { Lengths } from './series.js';

const IMAGEJ_AXES = 'TZCYXS';

/** The `dialect` is that in which the axes are described. */
export function encodeTiff(
  image: StoredImage,
  dialect: 'imagej' | 'ome',
  warn: Warn,
): Uint8Array<ArrayBuffer> {
  const { data, shape } = inImageJOrder(image);
  const [T, Z, C, Y, X, S] = shape;
  const lengths = { T, Z, C, Y, X, S };
  // The file takes the byte order of any EXIF data, parts of which cannot be converted.
  const exif = exifFor(image, warn) ?? { littleEndian: true, fields: new Map() };
  const pixels = sampleBytes(data, image.metadata.sampleType, exif.littleEndian);
  const pages = T * Z * C;
  const pageBytes = pixels.length / pages;
  const shared = { ...pixelFields(image, lengths), ...scaleFields(image) };
  const first = [
    ...named(metadataFields(image.metadata, exif.littleEndian, warn)),
    ...withoutLayout(exif.fields),
    ...named(stackFields(image, lengths, dialect, exif.littleEndian)),
  ];
  return containerBytes(exif, pixels, (pixelsAt) =>
    Array.from({ length: pages }, (_, page) => {
      const strip = { stripOffsets: long(pixelsAt + page * pageBytes), stripByteCounts: long(pageBytes) };
      return new Map([...named({ ...shared, ...strip }), ...(page === 0 ? first : [])]);
    }),
  );
}

function long(value: number): Field {
  return { type: FIELD.long, words: [value] };
}

function shorts(words: ArrayLike<number>): Field {
  return { type: FIELD.short, words };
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

function pixelFields(image: StoredImage, { Y, X, S }: Lengths): NamedFields {
  const { sampleType } = image.metadata;
  const colours = S >= 3 ? 3 : 1;
  const extras = new Uint16Array(S - colours).fill(EXTRA_SAMPLE.unspecified);
  const { channels, stride } = layoutOf(image);
  if (channels < stride)
    extras.fill(image.premultiplied ? EXTRA_SAMPLE.premultipliedAlpha : EXTRA_SAMPLE.alpha, -1);
  return {
    width: long(X),
    height: long(Y),
    bitsPerSample: shorts(new Uint16Array(S).fill(bitsOf(sampleType))),
    compression: shorts([UNCOMPRESSED]),
    photometric: shorts([colours === 3 ? PHOTOMETRIC.rgb : PHOTOMETRIC.blackIsZero]),
    samplesPerPixel: shorts([S]),
    rowsPerStrip: long(Y),
    sampleFormat: shorts(new Uint16Array(S).fill(SAMPLE_FORMAT[kindOf(sampleType)])),
    extraSamples: extras.length > 0 ? shorts(extras) : undefined,
  };
}

function scaleFields({ voxelSize, metadata: { dpi } }: StoredImage): NamedFields {
  if (dpi && !voxelSize) return dpiFields(dpi);
  return resolutionFields(voxelSize?.slice(-2).map((size) => 1 / size) ?? []);
}

/** A photograph needs none of these. */
function stackFields(
  image: StoredImage,
  lengths: Lengths,
  dialect: 'imagej' | 'ome',
  littleEndian: boolean,
): NamedFields {
  const { microscope, omeXml, imageJ: own } = image.metadata;
  const isPlane = lengths.T * lengths.Z * lengths.C === 1;
  if (dialect === 'imagej' && isPlane && !image.voxelSize && !microscope) return {};
  const fromOme = omeXml && dialect === 'imagej' ? channelsForImageJ(omeXml, lengths) : {};
  const imageJ = fitImageJ(
    { ...own, labels: own?.labels ?? fromOme.labels, luts: own?.luts ?? fromOme.luts },
    lengths,
  );
  const description =
    dialect === 'ome'
      ? omeDescription(image, lengths, imageJ, littleEndian)
      : imageJDescription(image, lengths, imageJ);
  return {
    ...imageJFields(imageJ, littleEndian),
    description: { type: FIELD.ascii, words: new TextEncoder().encode(`${description}\0`) },
  };
}
