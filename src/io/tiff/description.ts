// Finds the pictures and stacks that the pages of a TIFF make up.
import { sizeOf } from '../../common/arrays.js';
import { bitsOf } from '../binary/samples.js';
import { choosePicture, type Wanted } from '../choice.js';
import type { Warn } from '../image.js';
import { checkDeclaredShape } from '../limits.js';
import { UNCOMPRESSED } from './compression.js';
import type { Directory } from './directory.js';
import { describeImageJ, isImageJ } from './imagej.js';
import { isOme, omeSeries } from './ome/decode.js';
import { layoutKeyOf, layoutOf, pageSizeOf } from './page.js';
import type { Description, Series } from './series.js';

/** The bits of the subfile type that mark a preview or a mask. */
const AUXILIARY = 0b101;
/** A writer may pad the last pixel to a whole word. */
const MAX_PADDING_BYTES = 1;
const SHAPED = /^\{.*?"shape": *\[([\d, ]+)\]/;

/** Whether a description is for programs, and not a caption. */
export function describesLayout(text: string): boolean {
  return isImageJ(text) || isOme(text) || SHAPED.test(text);
}

export function findSeries(directories: readonly Directory[], wanted: Wanted, warn: Warn): Series {
  const full = directories.filter((directory) => ((directory.number('subfileType') ?? 0) & AUXILIARY) === 0);
  const pages = full.length > 0 ? full : directories.slice(0, 1);
  const text = pages[0].text('description');
  const position = isOme(text) ? omeSeries(text, directories, wanted, warn) : undefined;
  if (position) return position;
  const all = groupByLayout(pages)
    .flatMap(splitByDescription)
    .map((series, number) => ({ ...series, number, names: [] }));
  const chosen = choosePicture(all, wanted, warn);
  const series = isOme(text) ? { ...chosen, metadata: { microscope: true } } : chosen;
  return sizeOf(series.shape) === series.pages.length ? series : fitToPages(series, warn);
}

function groupByLayout(pages: readonly Directory[]): Directory[][] {
  const groups = new Map<string, Directory[]>();
  for (const page of pages) {
    const key = layoutKeyOf(page);
    if (!groups.get(key)?.push(page)) groups.set(key, [page]);
  }
  return [...groups.values()];
}

/** A page's description claims those that follow it. Pages that none claims are the planes of a stack. */
function splitByDescription(pages: readonly Directory[]): Series[] {
  const all: Series[] = [];
  for (let at = 0; at < pages.length; at += all[all.length - 1].pages.length) {
    const description = describe(pages[at]) ?? { shape: [pages.length - at] };
    checkDeclaredShape([1, ...description.shape], 1);
    all.push({ ...description, pages: pages.slice(at, at + sizeOf(description.shape)) });
  }
  return all;
}

function describe(page: Directory): Description | undefined {
  const text = page.text('description');
  return isImageJ(text) ? describeImageJ(page) : describeShaped(text, page);
}

/** tifffile writes `{"shape": [...]}`, and `"axes"` if it was told them. */
function describeShaped(text: string, page: Directory): Description | undefined {
  const whole = SHAPED.exec(text)?.[1].split(',').map(Number);
  if (!whole) return undefined;
  const pageSize = pageSizeOf(layoutOf(page));
  const split = whole.findIndex((_, axis) => sizeOf(whole.slice(axis)) === pageSize);
  if (split < 1) return undefined;
  const axes = /"axes": *"(\w+)"/.exec(text)?.[1].slice(0, split) ?? '';
  const isNamed = /^[TZC]+$/.test(axes) && new Set(axes).size === split;
  return { shape: whole.slice(0, split), axes: isNamed ? axes : undefined };
}

/** Programs that cut planes from a stack copy its description. Or else the stack has one directory for all planes. */
function fitToPages(series: Series, warn: Warn): Series {
  const { pages, shape, voxel } = series;
  const following = pages.length === 1 ? bytesAfterPlane(pages[0], sizeOf(shape)) : undefined;
  if (following !== undefined && following > MAX_PADDING_BYTES) return series;
  const isSimple = shape.filter((length) => length > 1).length === 1;
  const message = `The file describes ${sizeOf(shape)} planes but holds ${pages.length}.`;
  if (following !== undefined) warn(`${message} Unless it was cut from a stack on purpose, copy it again.`);
  if (isSimple || pages.length === 1)
    return { ...series, shape: shape.map((length) => (length > 1 ? pages.length : 1)) };
  warn(`${message} They were read as depths, though they may be channels or times.`);
  return { ...series, shape: [pages.length], axes: undefined, voxel: { ...voxel, Z: undefined } };
}

/** How much of the file follows a page's pixels, if the other `planes` could lie there. */
function bytesAfterPlane(page: Directory, planes: number): number | undefined {
  const layout = layoutOf(page);
  const start = page.number('stripOffsets');
  const isPlain =
    (page.number('compression') ?? UNCOMPRESSED) === UNCOMPRESSED &&
    layout.bits === bitsOf(layout.sampleType);
  const planeBytes = (pageSizeOf(layout) * layout.bits) / 8;
  if (!isPlain || start === undefined || (page.at > start && page.at < start + planes * planeBytes))
    return undefined;
  return page.file.bytes.length - start - planeBytes;
}
