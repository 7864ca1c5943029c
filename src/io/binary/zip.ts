import { badFile, damaged, truncated } from '../limits.js';
import { ByteReader } from './bytes.js';
import { crc32, inflateExactly } from './deflate.js';

const END_SIGNATURE = 0x06054b50;
const END_BYTES = 22;
const ENTRY_SIGNATURE = 0x02014b50;
const STORED = 0;
const DEFLATED = 8;

/** The members of a zip archive by name. Each is unpacked only when its function is called. */
export function listZip(bytes: Uint8Array): Map<string, () => Promise<Uint8Array>> {
  const file = new ByteReader(bytes, true);
  const end = findEndRecord(file);
  const members = new Map<string, () => Promise<Uint8Array>>();
  for (let left = file.uint16(end + 10), at = file.uint32(end + 16); left > 0; left--) {
    if (file.uint32(at) !== ENTRY_SIGNATURE) throw damaged('its list of members is broken');
    const entry = at;
    const nameBytes = file.uint16(at + 28);
    members.set(new TextDecoder().decode(file.range(at + 46, nameBytes)), () => unpack(file, entry));
    at += 46 + nameBytes + file.uint16(at + 30) + file.uint16(at + 32);
  }
  return members;
}

/** The record is last in the file, but for a comment of up to 64 KiB. */
function findEndRecord(file: ByteReader): number {
  const last = file.bytes.length - END_BYTES;
  for (let at = last; at >= Math.max(0, last - 0xffff); at--)
    if (file.uint32(at) === END_SIGNATURE) return at;
  throw truncated();
}

async function unpack(file: ByteReader, entry: number): Promise<Uint8Array> {
  const method = file.uint16(entry + 10);
  if (method !== STORED && method !== DEFLATED) {
    throw badFile(`The archive uses compression method ${method}, which is not read. Save it with NumPy.`);
  }
  const header = file.uint32(entry + 42);
  const start = header + 30 + file.uint16(header + 26) + file.uint16(header + 28);
  const packed = file.range(start, file.uint32(entry + 20));
  const content =
    method === STORED ? packed : await inflateExactly(packed, file.uint32(entry + 24), 'deflate-raw');
  if (crc32(content) !== file.uint32(entry + 16)) throw damaged('a member fails its checksum');
  return content;
}
