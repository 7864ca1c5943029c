// OME-TIFF: XML in the first description lists the positions, and says which page of which file holds each plane.
import { sizeOf, stridesOf, sumOf, type Shape } from '../../../common/arrays.js';
import { choosePicture, type Named, type Wanted } from '../../choice.js';
import type { Warn } from '../../image.js';
import { checkDeclaredShape, damaged } from '../../limits.js';
import { isIndex } from '../../matrix/sparse.js';
import {
  childOf,
  childrenOf,
  formatXml,
  localName,
  parseXml,
  prune,
  setAttributes,
  type XmlElement,
} from '../../xml.js';
import type { Directory } from '../directory.js';
import type { Series } from '../series.js';
import { MICROMETRES, quantityOf, SECONDS } from '../units.js';
import { opticsOf } from './optics.js';

interface Position {
  readonly image: XmlElement;
  readonly pixels: XmlElement;
  /** Those of its TiffData that point into this file. */
  readonly runs: readonly XmlElement[];
}

interface Plane {
  /** Along each of the position's axes. */
  readonly index: readonly number[];
  readonly page: Directory;
}

export function isOme(description: string): boolean {
  return /<(\w+:)?OME[\s>]/.test(description);
}

/** The wanted position, as far as this file holds it. Undefined if the XML describes none. */
export function omeSeries(
  xml: string,
  directories: readonly Directory[],
  wanted: Wanted,
  warn: Warn,
): Series | undefined {
  const document = parseXml(xml);
  const ome = childOf(document, 'OME');
  const companion = childOf(ome, 'BinaryOnly')?.attributes.get('MetadataFile');
  if (companion !== undefined) {
    warn(
      `The axes of this file are described in ${JSON.stringify(companion)}, which is not read. Its pages were taken for depths.`,
    );
  }
  const positions = ome ? positionsIn(ome, wanted.fileName) : [];
  if (!ome || positions.length === 0) return undefined;
  const position = choosePicture(positions, wanted, warn);
  const { image, pixels } = position;
  const axes = Array.from(pixels.attributes.get('DimensionOrder')?.slice(2) ?? '').reverse();
  if (axes.toSorted().join('') !== 'CTZ') return undefined;
  // SizeC counts the samples of an RGB pixel too.
  const first = directories.at(numberOf(position.runs.at(0), 'IFD')) ?? directories[0];
  const samples = first.number('samplesPerPixel') ?? 1;
  const whole = axes.map((name) => Math.ceil(numberOf(pixels, `Size${name}`) / (name === 'C' ? samples : 1)));
  checkDeclaredShape(whole, 1);
  const { planes, steps } = completePart(planesOf(position, axes, whole, directories));
  if (planes.length === 0) return undefined;
  if (planes.length < sizeOf(whole)) {
    warn(
      `Only ${planes.length} of the ${sizeOf(whole)} planes that the file describes were read. ` +
        'The rest are in other files of its set, or were not all saved.',
    );
  }
  keepOnly(ome, position, (axis) => steps[axes.indexOf(axis)]);
  const [Z, Y, X] = ['Z', 'Y', 'X'].map((name) =>
    quantityOf(pixels, `PhysicalSize${name}`, 'µm', MICROMETRES),
  );
  return {
    shape: steps.map(({ length }) => length),
    axes: axes.join(''),
    pages: planes.map(({ page }) => page),
    voxel: { Z, Y, X },
    metadata: {
      microscope: true,
      frameInterval: quantityOf(pixels, 'TimeIncrement', 's', SECONDS),
      optics: opticsOf(ome, image),
      omeXml: formatXml(ome),
    },
  };
}

function numberOf(node: XmlElement | undefined, key: string): number {
  return Number(node?.attributes.get(key) ?? 0);
}

/** Every file of a set may hold the same XML. It knows itself by its UUID or else by its name. */
function positionsIn(ome: XmlElement, fileName: string | undefined): (Position & Named)[] {
  const all = childrenOf(ome, 'Image').flatMap((image, number) => {
    const [pixels, name] = [childOf(image, 'Pixels'), image.attributes.get('Name')];
    return pixels
      ? { image, pixels, runs: childrenOf(pixels, 'TiffData'), number, names: name ? [name] : [] }
      : [];
  });
  const idOf = (file?: XmlElement): string | undefined =>
    file?.children
      .filter((child) => typeof child === 'string')
      .join('')
      .trim();
  const files = all.flatMap(({ runs }) => runs.flatMap((run) => childrenOf(run, 'UUID')));
  const own = idOf(
    files.find((file) => idOf(file) === ome.attributes.get('UUID')) ??
      files.find((file) => file.attributes.get('FileName') === fileName) ??
      files.at(0),
  );
  const isHere = (run: XmlElement): boolean => (idOf(childOf(run, 'UUID')) ?? own) === own;
  return all
    .filter(({ runs }) => runs.length === 0 || runs.some(isHere))
    .map((position) => ({ ...position, runs: position.runs.filter(isHere) }));
}

/** In the order of the axes. Acquisition programs write planes as they arrive, and list the page of each. */
function planesOf(
  { runs }: Position,
  axes: string[],
  whole: Shape,
  directories: readonly Directory[],
): Plane[] {
  const strides = stridesOf(whole);
  const spans = runs.map((run) => {
    const start = numberOf(run, 'IFD');
    const count = numberOf(run, 'PlaneCount') || (run.attributes.has('IFD') ? 1 : directories.length);
    const plane = axes.reduce((sum, name, axis) => sum + numberOf(run, `First${name}`) * strides[axis], 0);
    return { plane, start, count: Math.max(0, Math.min(count, directories.length - start)) };
  });
  // With no list, or one that uses a page twice, the pages are taken in their order.
  const isListed = runs.length > 0 && sumOf(spans.map(({ count }) => count)) <= directories.length;
  const pages = new Map<number, Directory>();
  for (const { plane, start, count } of isListed
    ? spans
    : [{ plane: 0, start: 0, count: directories.length }])
    directories.slice(start, start + count).forEach((page, i) => pages.set(plane + i, page));
  return [...pages]
    .filter(([plane]) => isIndex(plane, sizeOf(whole)))
    .sort(([a], [b]) => a - b)
    .map(([plane, page]) => ({
      page,
      index: whole.map((length, axis) => Math.floor(plane / strides[axis]) % length),
    }));
}

/** The planes that make a full array, and its steps along each axis. A series that was stopped loses its last step. */
function completePart(planes: readonly Plane[]): { planes: readonly Plane[]; steps: number[][] } {
  const steps = [0, 1, 2].map((axis) =>
    [...new Set(planes.map(({ index }) => index[axis]))].sort((a, b) => a - b),
  );
  if (sizeOf(steps.map(({ length }) => length)) === planes.length) return { planes, steps };
  const slowest = steps.findIndex(({ length }) => length > 1);
  const counts = new Map<number, number>();
  for (const { index } of planes) counts.set(index[slowest], (counts.get(index[slowest]) ?? 0) + 1);
  const most = [...counts.values()].reduce((a, b) => Math.max(a, b));
  const fullest = planes.filter(({ index }) => counts.get(index[slowest]) === most);
  if (fullest.length === planes.length) throw damaged('its planes do not make up a stack');
  return completePart(fullest);
}

/** Cuts the XML down to the planes that were read, and numbers them anew. */
function keepOnly(
  ome: XmlElement,
  { image, pixels }: Position,
  stepsAlong: (axis: string) => number[],
): void {
  const places = Array.from('TZC', (axis) => ({
    key: `The${axis}`,
    placeOf: new Map(stepsAlong(axis).map((step, place) => [step, place])),
  }));
  const channels = childrenOf(pixels, 'Channel');
  const kept = new Set([image, ...stepsAlong('C').map((channel) => channels[channel])]);
  for (const plane of childrenOf(pixels, 'Plane')) {
    if (!places.every(({ key, placeOf }) => placeOf.has(numberOf(plane, key)))) continue;
    for (const { key, placeOf } of places) setAttributes(plane, { [key]: placeOf.get(numberOf(plane, key)) });
    kept.add(plane);
  }
  const isListed = (node: XmlElement): boolean =>
    ['Image', 'Channel', 'Plane', 'TiffData'].includes(localName(node));
  for (const parent of [ome, pixels])
    parent.children = parent.children.filter(
      (child) => typeof child === 'string' || !isListed(child) || kept.has(child),
    );
  prune(
    ome,
    (node) => localName(node) === 'ImageRef' && node.attributes.get('ID') !== image.attributes.get('ID'),
  );
}
