// The XML of an OME-TIFF that we write: the input's, if it had any, with the facts of the new pixels.
import { uint32Bytes } from '../../binary/bytes.js';
import type { SampleType } from '../../binary/samples.js';
import type { ImageJMetadata, StoredImage } from '../../image.js';
import {
  childOf,
  childrenOf,
  element,
  formatXml,
  parseXml,
  setAttributes,
  type XmlElement,
} from '../../xml.js';
import { rampTo, topColourOf } from '../imagej.js';
import type { Lengths } from '../series.js';

const NAMESPACE = 'http://www.openmicroscopy.org/Schemas/OME/2016-06';
const TYPE_NAMES: Partial<Record<SampleType, string>> = { float32: 'float', float64: 'double' };

function omeOf(xml = ''): { ome: XmlElement; pixels: XmlElement } {
  const ome = childOf(parseXml(xml), 'OME');
  const pixels = childOf(childOf(ome, 'Image'), 'Pixels');
  if (ome && pixels) return { ome, pixels };
  const made = element('Pixels', { ID: 'Pixels:0' });
  return {
    ome: element('OME', { xmlns: NAMESPACE }, [element('Image', { ID: 'Image:0' }, [made])]),
    pixels: made,
  };
}

export function omeDescription(
  { voxelSize, metadata }: StoredImage,
  lengths: Lengths,
  imageJ: ImageJMetadata,
  littleEndian: boolean,
): string {
  const { T, Z, C, Y, X, S } = lengths;
  const { sampleType, frameInterval, omeXml } = metadata;
  const { ome, pixels } = omeOf(omeXml);
  const prefix = pixels.name.slice(0, -'Pixels'.length);
  // The UUID named the input's file. Older schemas have no attributes for units, and mean those that we do.
  setAttributes(ome, { UUID: undefined });
  setAttributes(pixels, {
    DimensionOrder: 'XYCZT',
    Type: TYPE_NAMES[sampleType] ?? sampleType,
    SignificantBits: undefined,
    BigEndian: pixels.attributes.has('BigEndian') ? !littleEndian : undefined,
    Interleaved: S > 1 || undefined,
    SizeX: X,
    SizeY: Y,
    SizeC: C * S,
    SizeZ: Z,
    SizeT: T,
  });
  const quantities = {
    PhysicalSizeX: voxelSize?.at(-1),
    PhysicalSizeY: voxelSize?.at(-2),
    PhysicalSizeZ: voxelSize?.at(-3),
    TimeIncrement: frameInterval,
  };
  for (const [key, value] of Object.entries(quantities))
    if (value !== undefined) setAttributes(pixels, { [key]: value, [`${key}Unit`]: undefined });
  const known = childrenOf(pixels, 'Channel');
  const channels =
    known.length === C ? known : Array.from({ length: C }, (_, c) => newChannel(prefix, c, imageJ));
  for (const channel of channels) setAttributes(channel, { SamplesPerPixel: S });
  const planes = childrenOf(pixels, 'Plane').filter(({ attributes }) =>
    (['T', 'Z', 'C'] as const).every((axis) => Number(attributes.get(`The${axis}`)) < lengths[axis]),
  );
  pixels.children = [...channels, element(`${prefix}TiffData`, { IFD: 0, PlaneCount: T * Z * C }), ...planes];
  return `<?xml version="1.0" encoding="UTF-8"?>${formatXml(ome)}`;
}

/** The first planes of an ImageJ hyperstack are its channels. A colour is RGBA in one signed number. */
function newChannel(prefix: string, channel: number, { labels, luts }: ImageJMetadata): XmlElement {
  const lut = luts?.at(channel);
  return element(`${prefix}Channel`, {
    ID: `Channel:0:${channel}`,
    Name: labels?.at(channel)?.split('\n')[0] || undefined,
    Color: lut && [...topColourOf(lut), 255].reduce((word, level) => (word << 8) | level),
  });
}

/** The names and colours of OME's channels, as ImageJ holds them. */
export function channelsForImageJ(xml: string, { T, Z, C }: Lengths): ImageJMetadata {
  const channels = childrenOf(omeOf(xml).pixels, 'Channel');
  const each = (key: string): string[] | undefined => {
    const values = channels.flatMap(({ attributes }) => attributes.get(key) ?? []);
    return values.length === C ? values : undefined;
  };
  const names = each('Name');
  return {
    labels: names && Array.from({ length: T * Z * C }, (_, plane) => names[plane % C]),
    luts: each('Color')?.map((word) => rampTo([...uint32Bytes(Number(word))])),
  };
}
