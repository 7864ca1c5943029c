// IPTC records stand alone, or as one of Photoshop's image resources, beside its thumbnail.
import { roundUp } from '../../common/numbers.js';
import { ByteReader, concatenate, latin1Bytes, startsWith, uint32Bytes } from '../binary/bytes.js';
import { unlessDamaged } from '../limits.js';

const RESOURCE = '8BIM';
const IPTC_RESOURCE = 0x0404;

/** The records alone, from either form. */
export function iptcIn(bytes: Uint8Array | undefined): Uint8Array | undefined {
  if (!bytes?.length) return undefined;
  if (!startsWith(bytes, RESOURCE)) return bytes.slice();
  const file = new ByteReader(bytes, false);
  return unlessDamaged(() => {
    for (let at = 0; startsWith(bytes.subarray(at), RESOURCE);) {
      const afterName = at + 6 + roundUp(1 + file.uint8(at + 6), 2);
      const length = file.uint32(afterName);
      if (file.uint16(at + 4) === IPTC_RESOURCE) return file.range(afterName + 4, length).slice();
      at = afterName + 4 + roundUp(length, 2);
    }
    return undefined;
  });
}

export function iptcResource(iptc: Uint8Array): Uint8Array {
  const numberAndEmptyName = uint32Bytes(IPTC_RESOURCE << 16);
  const padding = new Uint8Array(iptc.length % 2);
  return concatenate([latin1Bytes(RESOURCE), numberAndEmptyName, uint32Bytes(iptc.length), iptc, padding]);
}
