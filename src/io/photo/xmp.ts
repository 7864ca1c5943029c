// XMP (ISO 16684) is XML, in which a property is an attribute or an element.
import { childrenOf, formatXml, parseXml, prune, type XmlElement } from '../xml.js';
import { unlessDamaged } from '../limits.js';
import type { Warn } from '../image.js';

/** Properties that describe the old file's pixels, or point to parts of it that are not carried over. */
const STALE = new RegExp(
  '^(x[am]p:Thumbnails|xmpNote:HasExtendedXMP|exif:Pixel[XY]Dimension' +
    '|tiff:(ImageWidth|ImageLength|BitsPerSample|Compression|PhotometricInterpretation|SamplesPerPixel)' +
    '|(hdrgm|HDRGainMap|G?Container|GImage|GDepth):.*|G?Camera:(MotionPhoto|MicroVideo).*)$',
);
const ORIENTATION = 'tiff:Orientation';

export const GAIN_MAP = 'HDR gain map';

/** The parts of a file that its XMP points to. */
export function attachmentsIn(xmp = ''): string[] {
  const marks = {
    [GAIN_MAP]: /\bhdrgm:/,
    'video of the motion photo': /Camera:(MotionPhoto|MicroVideo)(=["']|>)1/,
    'depth map': /\bGDepth:|Item:Semantic(=["']|>)Depth/,
    'extended XMP': /xmpNote:HasExtendedXMP/,
  };
  return Object.entries(marks).flatMap(([name, mark]) => (mark.test(xmp) ? name : []));
}

export function xmpText(bytes?: Uint8Array): string | undefined {
  return new TextDecoder().decode(bytes).replaceAll('\0', '') || undefined;
}

/** The packet for a new, upright picture. */
export function xmpBytes(xmp: string | undefined, warn: Warn): Uint8Array | undefined {
  if (xmp === undefined) return undefined;
  const packet = unlessDamaged(() => parseXml(xmp));
  if (!packet) {
    warn('The XMP data is damaged, and was left out.');
    return undefined;
  }
  prune(packet, ({ name }) => STALE.test(name));
  refresh(packet);
  // The padding that lets an editor add to a packet in place may be what makes it too long for a JPEG.
  packet.children = packet.children.map((child) =>
    typeof child === 'string' && !child.trim() ? '\n' : child,
  );
  return new TextEncoder().encode(formatXml(packet));
}

function refresh(node: XmlElement): void {
  if (node.name === ORIENTATION) node.children = ['1'];
  if (node.attributes.has(ORIENTATION)) node.attributes.set(ORIENTATION, '1');
  for (const name of node.attributes.keys()) if (STALE.test(name)) node.attributes.delete(name);
  childrenOf(node).forEach(refresh);
}
