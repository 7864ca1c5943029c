import { formatShape, sameShape, sizeOf } from '../../common/arrays.js';
import {
  allocateSamples,
  bitsOf,
  gather,
  readSamples,
  reorderAxes,
  type Samples,
} from '../binary/samples.js';
import { pictureAxes } from '../hyperstack.js';
import type { StoredImage, Warn } from '../image.js';
import { badFile, checkDeclaredShape, damaged } from '../limits.js';
import { upright } from '../orientation.js';
import { lookUp, spreadLevels } from '../palette.js';
import { JPEG, UNCOMPRESSED } from './compression.js';
import { describe, type Description } from './description.js';
import { EXTRA_SAMPLE, PHOTOMETRIC, readDirectories, RESOLUTION_UNIT, type Directory } from './directory.js';
import { checkDeclaredPages, layoutOf, readPage, type PageLayout } from './page.js';

/** The bits of the subfile type that mark a preview or a mask. */
const AUXILIARY = 0b101;
const MICROSCOPE_TAGS = ['metaMorph', 'fluoView', 'zeissLsm', 'microManager'] as const;

export async function decodeTiff(bytes: Uint8Array, warn: Warn): Promise<StoredImage> {
  const directories = [...readDirectories(bytes)];
  const all = directories.filter((directory) => ((directory.number('subfileType') ?? 0) & AUXILIARY) === 0);
  const first = all.at(0) ?? directories.at(0);
  if (!first) throw damaged('it holds no picture');
  checkColourModel(directories[0], bytes);
  const layout = layoutOf(first);
  checkDeclaredPages(first, layout, 1);
  const pages = [first, ...all.slice(1).filter((page) => sameLayout(layoutOf(page), layout))];
  const description = describe(first, pageSizeOf(layout)) ?? { shape: [pages.length] };
  checkDeclaredShape([1, ...description.shape], 1);
  const planes = sizeOf(description.shape);
  if (all.length > planes)
    warn(`The TIFF holds several pictures. Only the first was read: ${planes} of ${all.length} pages.`);
  const values = await readPlanes(pages, layout, description);
  const image = assemble(toColours(values, first, layout, description), first, layout, description);
  return planes === 1 ? upright(image, first.number('orientation') ?? 1) : image;
}

function pageSizeOf({ height, width, samples }: PageLayout): number {
  return height * width * samples;
}

function sameLayout(a: PageLayout, b: PageLayout): boolean {
  return (
    a.kind === b.kind &&
    sameShape([a.height, a.width, a.samples, a.bits], [b.height, b.width, b.samples, b.bits])
  );
}

function checkColourModel(directory: Directory, bytes: Uint8Array): void {
  const isCanonRaw = String.fromCharCode(bytes[8], bytes[9]) === 'CR';
  const previewsRaw = directory.number('subfileType') === 1 && directory.has('subDirectories');
  if (isCanonRaw || previewsRaw || directory.has('dngVersion')) {
    throw badFile('Camera raw files are not read. Develop this one to a 16-bit TIFF, with no sharpening.');
  }
  const model = directory.number('photometric') ?? PHOTOMETRIC.blackIsZero;
  if (
    model > PHOTOMETRIC.palette &&
    !(model === PHOTOMETRIC.yCbCr && directory.number('compression') === JPEG)
  ) {
    const name = { 5: 'CMYK', 6: 'YCbCr', 8: 'Lab' }[model] ?? `colour model ${model}`;
    throw badFile(`TIFF in ${name} is not read. Convert the picture to grey or RGB.`);
  }
}

async function readPlanes(
  pages: Directory[],
  layout: PageLayout,
  description: Description,
): Promise<Samples> {
  const [first] = pages;
  const [planes, pageSize] = [sizeOf(description.shape), pageSizeOf(layout)];
  checkDeclaredPages(first, layout, planes);
  if (planes > 1 && pages.length === 1 && isPlain(first, layout)) {
    // ImageJ may give a stack one directory, with the other planes straight after the first.
    const stack = first.file.range(
      first.number('stripOffsets') ?? NaN,
      (planes * pageSize * layout.bits) / 8,
    );
    return readSamples(stack, layout.sampleType, first.file.littleEndian);
  }
  const values = allocateSamples(layout.sampleType, planes * pageSize);
  for (let plane = 0; plane < planes; plane++) {
    const page = pages.at(description.pageOrder?.[plane] ?? plane);
    if (!page) {
      throw badFile(
        `The TIFF describes ${formatShape(description.shape)} planes but holds ${pages.length}. ` +
          'If it is one file of a set, export the set as a single file.',
      );
    }
    await readPage(page, layout, values.subarray(plane * pageSize, (plane + 1) * pageSize));
  }
  return values;
}

function isPlain(directory: Directory, { bits, sampleType }: PageLayout): boolean {
  const isOme = directory.text('description').includes('DimensionOrder');
  return (
    !isOme &&
    (directory.number('compression') ?? UNCOMPRESSED) === UNCOMPRESSED &&
    bits === bitsOf(sampleType)
  );
}

type Colours = Pick<StoredImage, 'data' | 'white' | 'metadata'>;

function toColours(
  values: Samples,
  directory: Directory,
  layout: PageLayout,
  description: Description,
): Colours {
  const { bits, kind, samples, sampleType } = layout;
  const model = description.holdsMeasurements ? undefined : directory.number('photometric');
  if (model === PHOTOMETRIC.palette) return applyPalette(values, directory, layout);
  const top = 2 ** bits - 1;
  if (model === PHOTOMETRIC.whiteIsZero && kind === 'uint') {
    for (let i = 0; i < values.length; i += samples) values[i] = top - values[i];
  }
  if (bits < 8) return { data: spreadLevels(values, bits), white: 255, metadata: { sampleType } };
  return { data: values, white: kind === 'uint' && bits <= 16 ? top : undefined, metadata: { sampleType } };
}

/** A colour map always has 16 bits. Most hold 8-bit colours, shifted or scaled up. */
function applyPalette(indices: Samples, directory: Directory, { bits, kind, samples }: PageLayout): Colours {
  const map = directory.numbers('colourMap');
  if (map?.length !== 3 * 2 ** bits || samples > 1 || kind !== 'uint')
    throw damaged('its palette does not fit its pixels');
  const table = gather(Uint16Array.from(map), [2 ** bits, 3], [1, 2 ** bits]);
  if (!table.every((level) => level % 256 === 0 || level % 257 === 0)) {
    return { data: lookUp(indices, table, 3), white: 65535, metadata: { sampleType: 'uint16' } };
  }
  const narrow = Uint8Array.from(table, (level) => level >> 8);
  return { data: lookUp(indices, narrow, 3), white: 255, metadata: { sampleType: 'uint8' } };
}

function assemble(
  colours: Colours,
  directory: Directory,
  { height, width }: PageLayout,
  description: Description,
): StoredImage {
  const samples = colours.data.length / (sizeOf(description.shape) * height * width);
  const plane = samples > 1 ? [height, width, samples] : [height, width];
  const leading = description.shape.filter((length) => length > 1);
  const names = description.axes?.replace(/./g, (name, axis: number) =>
    description.shape[axis] > 1 ? name : '',
  );
  const axes = names ? names + 'YXS'.slice(0, plane.length) : undefined;
  const stored = { data: colours.data, shape: [...leading, ...plane] };
  const extra = samples > 1 ? directory.numbers('extraSamples')?.at(-1) : undefined;
  const isBareRgba =
    samples === 4 && extra === undefined && directory.number('photometric') === PHOTOMETRIC.rgb;
  const voxelSize = voxelSizeOf(description, names ?? '');
  return {
    ...colours,
    ...(axes ? reorderAxes(stored, axes, pictureAxes(axes)) : stored),
    colour: samples > 1 || (axes ?? '').includes('C'),
    alpha: isBareRgba || extra === EXTRA_SAMPLE.alpha || extra === EXTRA_SAMPLE.premultipliedAlpha,
    premultiplied: extra === EXTRA_SAMPLE.premultipliedAlpha || undefined,
    voxelSize,
    metadata: {
      ...colours.metadata,
      axes,
      frameInterval: description.frameInterval,
      microscope:
        description.holdsMeasurements ?? (MICROSCOPE_TAGS.some((tag) => directory.has(tag)) || undefined),
      optics: description.optics,
      dpi: voxelSize ? undefined : dpiOf(directory),
      iccProfile: directory.bytes('iccProfile')?.slice(),
    },
  };
}

function voxelSizeOf({ voxel: { Z, Y, X } = {} }: Description, names: string): number[] | undefined {
  if (!Y || !X) return undefined;
  return Z && names.includes('Z') ? [Z, Y, X] : [Y, X];
}

function dpiOf(directory: Directory): number[] | undefined {
  const unit = directory.number('resolutionUnit') ?? RESOLUTION_UNIT.inch;
  const unitsPerInch = unit === RESOLUTION_UNIT.centimetre ? 2.54 : 1;
  const dpi = (['yResolution', 'xResolution'] as const).map(
    (tag) => (directory.number(tag) ?? 0) * unitsPerInch,
  );
  return unit !== RESOLUTION_UNIT.none && dpi.every((dots) => dots > 0 && dots < Infinity) ? dpi : undefined;
}
