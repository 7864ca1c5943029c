// HEIC and AVIF. We read the container, and leave the pixels to a decoder of HEVC or AV1.
import { isNode } from '../../common/node.js';
import { ByteReader, latin1 } from '../binary/bytes.js';
import { decodeHevc } from '../codecs/libheif.js';
import { decodeOnPlatform } from '../codecs/platform.js';
import type { StoredImage, Warn } from '../image.js';
import { badFile, checkDeclaredPlane, unlessDamaged } from '../limits.js';
import { exifIn } from '../photo/exif.js';
import { photograph } from '../photo/photograph.js';
import { displayP3Profile } from '../photo/profile.js';
import { GAIN_MAP, xmpText } from '../photo/xmp.js';
import { bodyOf, contentOf, readItems, type Box, type Item } from './items.js';

const KINDS: Readonly<Record<string, string | undefined>> = { hvc1: 'HEIC', av01: 'AVIF' };

// Codes of ITU-T H.273. Those of BT.709, of BT.601 and of "unspecified" are all shown as sRGB.
const SRGB_PRIMARIES = [1, 2, 5, 6];
const P3_PRIMARIES = 12;
const SRGB_CURVES = [1, 2, 6, 13];

export async function decodeHeif(bytes: Uint8Array, warn: Warn): Promise<StoredImage> {
  const { primary, items } = readItems(bytes);
  for (const { properties } of items) {
    const size = bodyOf(properties, 'ispe');
    if (size) checkDeclaredPlane(size.uint32(8), size.uint32(4));
  }
  // A phone stores its picture as a grid of tiles.
  const tile = items.find(({ id }) => id === primary.references.get('dimg')?.at(0)) ?? primary;
  const kind = KINDS[tile.type];
  if (!kind) {
    throw badFile(
      `HEIF with ${JSON.stringify(tile.type)} coding is not read. Convert the picture to PNG or TIFF.`,
    );
  }
  const properties = [...primary.properties, ...tile.properties];
  const bits = bitsOf(properties);
  const pixels = await (kind === 'HEIC' && isNode()
    ? decodeHevc(bytes, primary.id, bits)
    : decodeOnPlatform(bytes, kind, bits));
  if (bits > 8 * pixels.data.BYTES_PER_ELEMENT) warn(`The browser gave 8 of the picture's ${bits} bits.`);
  const own = items.filter(({ references }) => references.get('cdsc')?.includes(primary.id) ?? true);
  const exif = own.find(({ type }) => type === 'Exif');
  const xmp = own.find(({ contentType }) => contentType === 'application/rdf+xml');
  const metadata = {
    iccProfile: profileOf(properties, warn),
    exif: exif && exifOf(contentOf(exif)),
    xmp: xmp && xmpText(contentOf(xmp)),
    attachments: items.some(isGainMap) ? [GAIN_MAP] : [],
  };
  // The container's own turn, which the decoder has made, overrules EXIF.
  return photograph(pixels, metadata, 1);
}

/** From the configuration of the codec, which every coded picture has. */
function bitsOf(properties: readonly Box[]): number {
  const av1 = bodyOf(properties, 'av1C')?.uint8(2);
  if (av1 !== undefined) return av1 & 0x40 ? (av1 & 0x20 ? 12 : 10) : 8;
  return 8 + ((bodyOf(properties, 'hvcC')?.uint8(17) ?? 0) & 7);
}

/** The item begins with the offset of the block. */
function exifOf(content: Uint8Array): Uint8Array | undefined {
  return unlessDamaged(() => exifIn(content.subarray(4 + new ByteReader(content, false).uint32(0))));
}

function profileOf(properties: readonly Box[], warn: Warn): Uint8Array | undefined {
  const colours = properties.filter(({ type }) => type === 'colr').map(({ body }) => body);
  const profile = colours.find((body) => ['prof', 'rICC'].includes(body.text(0, 4)));
  if (profile) return profile.bytes.slice(4);
  const codes = colours.find((body) => body.text(0, 4) === 'nclx');
  if (!codes) return undefined;
  const [primaries, curve] = [codes.uint16(4), codes.uint16(6)];
  if (SRGB_CURVES.includes(curve) && primaries === P3_PRIMARIES) return displayP3Profile();
  if (!SRGB_CURVES.includes(curve) || !SRGB_PRIMARIES.includes(primaries)) {
    warn(
      `The picture's HDR or wide colour space (primaries ${primaries}, curve ${curve}) is not carried over, ` +
        'so the result will look dull. Export the picture with an ICC profile.',
    );
  }
  return undefined;
}

/** In the form of ISO 21496, or in Apple's. */
function isGainMap({ type, properties }: Item): boolean {
  const role = bodyOf(properties, 'auxC');
  return type === 'tmap' || (role !== undefined && latin1(role.bytes).includes('hdrgainmap'));
}
