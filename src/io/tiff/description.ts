// TIFF knows only pages. ImageJ, OME and tifffile each say in the first page's description what the pages are.
import { sizeOf, stridesOf, type Shape } from '../../common/arrays.js';
import type { ChannelOptics, Optics } from '../image.js';
import type { Directory } from './directory.js';

export interface Description {
  /** The axes over which the pages run, slowest first. */
  readonly shape: Shape;
  /** Their names, of T, Z and C, if the file gives them. */
  readonly axes?: string;
  /** For each plane, the page that holds it, where they are not simply in order. */
  readonly pageOrder?: readonly number[];
  /** In micrometres. */
  readonly voxel?: { readonly Z?: number; readonly Y?: number; readonly X?: number };
  readonly frameInterval?: number;
  /** A palette or an inverted scale only says how to show the values, which are measurements. */
  readonly holdsMeasurements?: boolean;
  readonly optics?: Optics;
}

const MICROMETRES = new Map([
  ['pm', 1e-6],
  ['Å', 1e-4],
  ['nm', 1e-3],
  ['nanometer', 1e-3],
  ['µm', 1],
  ['μm', 1],
  ['\uFFFDm', 1],
  ['\\u00B5m', 1],
  ['um', 1],
  ['micron', 1],
  ['microns', 1],
  ['micrometer', 1],
  ['mm', 1e3],
  ['cm', 1e4],
  ['m', 1e6],
  ['meter', 1e6],
]);
const SECONDS = new Map([
  ['ms', 1e-3],
  ['msec', 1e-3],
  ['s', 1],
  ['sec', 1],
  ['min', 60],
  ['h', 3600],
  ['hr', 3600],
]);

function convert(
  amount: string | number | undefined,
  unit: string | undefined,
  units: Map<string, number>,
): number | undefined {
  const value = Math.abs(Number(amount)) * (units.get(unit ?? '') ?? NaN);
  return value > 0 && value < Infinity ? value : undefined;
}

/** `pageSize` is the number of values in one page. */
export function describe(directory: Directory, pageSize: number): Description | undefined {
  const text = directory.text('description');
  if (text.startsWith('ImageJ=')) return describeImageJ(text, directory);
  if (/<(\w+:)?OME[\s>]/.test(text)) return describeOme(text, directory.number('samplesPerPixel') ?? 1);
  return describeShaped(text, pageSize);
}

function describeImageJ(text: string, directory: Directory): Description {
  const fields = new Map(
    Array.from(text.matchAll(/^(\w+)=(.*)$/gm), ([, key, value]) => [key, value.trim()]),
  );
  const named = ['frames', 'slices', 'channels'].map((key) => Number(fields.get(key) ?? 1));
  const images = Number(fields.get('images') ?? sizeOf(named));
  const length = (amount: string | number, unitKey: string): number | undefined =>
    convert(amount, fields.get(unitKey) ?? fields.get('unit'), MICROMETRES);
  return {
    shape: sizeOf(named) === images ? named : [1, images, 1],
    axes: 'TZC',
    voxel: {
      // ImageJ leaves out a spacing of one.
      Z: length(fields.get('spacing') ?? 1, 'zunit'),
      Y: length(1 / (directory.number('yResolution') ?? 1), 'yunit'),
      X: length(1 / (directory.number('xResolution') ?? 1), 'unit'),
    },
    frameInterval: convert(fields.get('finterval'), fields.get('tunit') ?? 's', SECONDS),
    holdsMeasurements: true,
  };
}

/** The attributes of each element of one name. OME's few that matter need no more of XML than this. */
function elements(xml: string, name: string): Map<string, string>[] {
  return Array.from(xml.matchAll(new RegExp(`<(?:\\w+:)?${name}\\s([^<>]*)>`, 'g')), ([, attributes]) => {
    const plain = attributes.replace(/&#(181|xb5);/gi, 'µ');
    const pairs = plain.matchAll(/\b(\w+)\s*=\s*["']([^"']*)["']/g);
    return new Map(Array.from(pairs, ([, key, value]) => [key, value]));
  });
}

function describeOme(xml: string, samples: number): Description | undefined {
  const [firstImage] = xml.split(/<\/(?:\w+:)?Pixels>/, 1);
  const pixels = elements(firstImage, 'Pixels').at(0);
  const axes = Array.from(pixels?.get('DimensionOrder')?.slice(2) ?? '').reverse();
  if (!pixels || axes.toSorted().join('') !== 'CTZ') return undefined;
  // SizeC counts the samples of an RGB pixel too.
  const shape = axes.map((name) =>
    Math.ceil(Number(pixels.get(`Size${name}`)) / (name === 'C' ? samples : 1)),
  );
  const measure = (key: string, unit: string, units: Map<string, number>): number | undefined =>
    convert(pixels.get(key), pixels.get(`${key}Unit`) ?? unit, units);
  const [Z, Y, X] = ['Z', 'Y', 'X'].map((name) => measure(`PhysicalSize${name}`, 'µm', MICROMETRES));
  return {
    shape,
    axes: axes.join(''),
    pageOrder: omePageOrder(elements(firstImage, 'TiffData'), axes, shape),
    voxel: { Z, Y, X },
    frameInterval: measure('TimeIncrement', 's', SECONDS),
    holdsMeasurements: true,
    optics: omeOptics(firstImage),
  };
}

const IMMERSION_INDICES = new Map([
  ['Oil', 1.515],
  ['Water', 1.333],
  ['WaterDipping', 1.333],
  ['Air', 1],
  ['Glycerol', 1.47],
]);

function omeOptics(xml: string): Optics {
  const settings = elements(xml, 'ObjectiveSettings').at(0);
  const objective = elements(xml, 'Objective').find(
    (one) => !settings || one.get('ID') === settings.get('ID'),
  );
  return {
    numericalAperture: Number(objective?.get('LensNA')) || undefined,
    immersionIndex: IMMERSION_INDICES.get(objective?.get('Immersion') ?? ''),
    sampleIndex: Number(settings?.get('RefractiveIndex')) || undefined,
    channels: elements(xml, 'Channel').map(channelOptics),
  };
}

function channelOptics(channel: Map<string, string>): ChannelOptics {
  const length = (key: string, unit: string): number | undefined =>
    convert(channel.get(key), channel.get(`${key}Unit`) ?? unit, MICROMETRES);
  const [emission, excitation] = ['EmissionWavelength', 'ExcitationWavelength']
    .map((key) => length(key, 'nm'))
    .map((micrometres) => micrometres && Number((1000 * micrometres).toPrecision(12)));
  const name = channel.get('AcquisitionMode')?.toLowerCase();
  const mode = (['widefield', 'confocal', 'brightfield'] as const).find((one) => name?.includes(one));
  return { emission, excitation, pinhole: length('PinholeSize', 'µm'), mode };
}

/** Acquisition programs write planes as they arrive, and list the page of each. */
function omePageOrder(planes: Map<string, string>[], axes: string[], shape: Shape): number[] | undefined {
  if (planes.length !== sizeOf(shape)) return undefined;
  const strides = stridesOf(shape);
  const position = (plane: Map<string, string>): number =>
    axes.reduce((sum, name, axis) => sum + Number(plane.get(`First${name}`) ?? 0) * strides[axis], 0);
  const order = planes
    .toSorted((a, b) => position(a) - position(b))
    .map((plane) => Number(plane.get('IFD') ?? 0));
  return new Set(order).size === order.length ? order : undefined;
}

/** tifffile writes `{"shape": [...]}`, and `"axes"` if it was told them. */
function describeShaped(text: string, pageSize: number): Description | undefined {
  const whole = /^\{.*?"shape": *\[([\d, ]+)\]/.exec(text)?.[1].split(',').map(Number);
  const split = whole?.findIndex((_, axis) => sizeOf(whole.slice(axis)) === pageSize) ?? -1;
  if (!whole || split < 1) return undefined;
  const axes = /"axes": *"(\w+)"/.exec(text)?.[1].slice(0, split) ?? '';
  const isNamed = /^[TZC]+$/.test(axes) && new Set(axes).size === split;
  return { shape: whole.slice(0, split), axes: isNamed ? axes : undefined };
}
