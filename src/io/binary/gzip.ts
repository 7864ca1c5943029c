// A gzip file is one member or several, each of which ends with its unpacked length (RFC 1952).
import { sumOf } from '../../common/arrays.js';
import { hasCode } from '../../common/errors.js';
import { MAX_BYTES, tooLarge, truncated } from '../limits.js';
import { ByteReader, concatenate, startsWith } from './bytes.js';
import { inflateExactly, MAX_DEFLATE_RATIO } from './deflate.js';

const LEAST_MEMBER_BYTES = 20;

/** The content of a gzip file, and any other file as it is. */
export async function withoutGzip(bytes: Uint8Array): Promise<Uint8Array> {
  if (!startsWith(bytes, '\x1f\x8b')) return bytes;
  try {
    return await unpack([bytes]);
  } catch (error) {
    // Only now, since a member may hold bytes that look like the start of another.
    const members = splitMembers(bytes);
    if (members.length === 1 || !hasCode(error, 'bad-file')) throw error;
    return unpack(members);
  }
}

async function unpack(members: readonly Uint8Array[]): Promise<Uint8Array> {
  const lengths = members.map((member) => new ByteReader(member, true).uint32(member.length - 4));
  if (members.some(({ length }, i) => lengths[i] > length * MAX_DEFLATE_RATIO)) throw truncated();
  if (sumOf(lengths) > MAX_BYTES) throw tooLarge(`${sumOf(lengths)} bytes`, '2 GiB');
  const parts: Uint8Array[] = [];
  for (const [i, member] of members.entries()) parts.push(await inflateExactly(member, lengths[i], 'gzip'));
  return parts.length === 1 ? parts[0] : concatenate(parts);
}

function splitMembers(bytes: Uint8Array): Uint8Array[] {
  const starts = [0];
  for (let at = 0; at >= 0; at = bytes.indexOf(0x1f, at + 1)) {
    if (at >= starts[starts.length - 1] + LEAST_MEMBER_BYTES && opensMember(bytes.subarray(at, at + 10)))
      starts.push(at);
  }
  return starts.map((start, i) => bytes.subarray(start, starts.at(i + 1)));
}

/** By chance, one place in about 10^11 passes. */
function opensMember([, signature, method, flags, , , , , effort, system]: Uint8Array): boolean {
  return signature === 0x8b && method === 8 && flags < 32 && effort <= 4 && (system < 20 || system === 255);
}
