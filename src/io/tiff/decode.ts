import { sizeOf } from '../../common/arrays.js';
import { allocateSamples, gather, readSamples, reorderAxes, type Samples } from '../binary/samples.js';
import type { Wanted } from '../choice.js';
import { pictureAxes } from '../hyperstack.js';
import type { StoredImage, Warn } from '../image.js';
import { badFile, damaged } from '../limits.js';
import { lookUp, spreadLevels } from '../palette.js';
import { upright } from '../photo/orientation.js';
import { cameraRaw } from '../unread.js';
import { JPEG } from './compression.js';
import { findSeries } from './description.js';
import { EXTRA_SAMPLE, PHOTOMETRIC, readDirectories, type Directory } from './directory.js';
import { readImageJ } from './imagej.js';
import { readMetadata } from './metadata.js';
import { checkDeclaredPages, layoutKeyOf, layoutOf, pageSizeOf, readPage, type PageLayout } from './page.js';
import { dpiOf } from './resolution.js';
import type { Description, Series } from './series.js';

/** The colour models of a sensor's mosaic and of linear raw values. */
const RAW_MODELS = [32803, 34892];

export async function decodeTiff(bytes: Uint8Array, warn: Warn, wanted: Wanted): Promise<StoredImage> {
  const directories = [...readDirectories(bytes)];
  if (directories.length === 0) throw damaged('it holds no picture');
  checkNotRaw(directories[0], bytes);
  const series = findSeries(directories, wanted, warn);
  const [first] = series.pages;
  checkColourModel(first);
  const layout = layoutOf(first);
  const values = await readPlanes(series, layout);
  const stack = assemble(toColours(values, first, layout, series), first, layout, series);
  const imageJ = series.metadata?.microscope ? readImageJ(first, warn) : undefined;
  const image = { ...stack, metadata: { ...readMetadata(first, warn), ...stack.metadata, imageJ } };
  return sizeOf(series.shape) === 1 ? upright(image, first.number('orientation') ?? 1) : image;
}

function checkNotRaw(directory: Directory, bytes: Uint8Array): void {
  const isCanonRaw = String.fromCharCode(bytes[8], bytes[9]) === 'CR';
  const previewsRaw = directory.number('subfileType') === 1 && directory.has('subDirectories');
  const holdsRaw = RAW_MODELS.includes(directory.number('photometric') ?? 0);
  if (isCanonRaw || previewsRaw || holdsRaw || directory.has('dngVersion')) throw cameraRaw();
}

function checkColourModel(directory: Directory): void {
  const model = directory.number('photometric') ?? PHOTOMETRIC.blackIsZero;
  if (
    model > PHOTOMETRIC.palette &&
    !(model === PHOTOMETRIC.yCbCr && directory.number('compression') === JPEG)
  ) {
    const name = { 5: 'CMYK', 6: 'YCbCr', 8: 'Lab' }[model] ?? `colour model ${model}`;
    throw badFile(`TIFF in ${name} is not read. Convert the picture to grey or RGB.`);
  }
}

async function readPlanes({ pages, shape }: Series, layout: PageLayout): Promise<Samples> {
  const [first] = pages;
  const [planes, pageSize] = [sizeOf(shape), pageSizeOf(layout)];
  checkDeclaredPages(first, layout, planes);
  if (pages.length < planes) {
    const stack = first.file.range(
      first.number('stripOffsets') ?? NaN,
      (planes * pageSize * layout.bits) / 8,
    );
    return readSamples(stack, layout.sampleType, first.file.littleEndian);
  }
  if (new Set(pages.map(layoutKeyOf)).size > 1)
    throw damaged('the planes of one stack differ in size or type');
  const values = allocateSamples(layout.sampleType, planes * pageSize);
  for (const [plane, page] of pages.entries())
    await readPage(page, layout, values.subarray(plane * pageSize, (plane + 1) * pageSize));
  return values;
}

type Colours = Pick<StoredImage, 'data' | 'white' | 'metadata'>;

function toColours(
  values: Samples,
  directory: Directory,
  layout: PageLayout,
  description: Description,
): Colours {
  const { bits, kind, samples, sampleType } = layout;
  // A microscope's palette or inverted scale only says how to show the values, which are measurements.
  const model = description.metadata?.microscope ? undefined : directory.number('photometric');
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
      ...description.metadata,
      axes,
      dpi: voxelSize ? undefined : dpiOf(directory),
    },
  };
}

function voxelSizeOf({ voxel: { Z, Y, X } = {} }: Description, names: string): number[] | undefined {
  if (!Y || !X) return undefined;
  return Z && names.includes('Z') ? [Z, Y, X] : [Y, X];
}
