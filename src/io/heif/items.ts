// The container of HEIC and AVIF (ISO/IEC 23008-12): a list of items, each a picture or metadata, in nested boxes.
import { ByteReader, concatenate } from '../binary/bytes.js';
import { damaged } from '../limits.js';

export interface Box {
  readonly type: string;
  readonly body: ByteReader;
}

export interface Item {
  readonly id: number;
  readonly type: string;
  /** For the type `mime`. */
  readonly contentType: string;
  readonly properties: Box[];
  /** The items that this one describes, is made of or belongs to, by the type of the reference. */
  readonly references: Map<string, number[]>;
  /** The stretches that hold its content. */
  readonly extents: Uint8Array[];
}

/** Most boxes begin with a version and flags. */
const VERSION_BYTES = 4;

/** Reads the fields of a box, one after another. */
class Cursor {
  constructor(
    private readonly body: ByteReader,
    public at = 0,
  ) {}

  next(bytes: number): number {
    this.at += bytes;
    return this.body.range(this.at - bytes, bytes).reduce((value, byte) => value * 256 + byte, 0);
  }
}

function readBoxes(file: ByteReader, start = 0): Box[] {
  const boxes: Box[] = [];
  for (let at = start; at + 8 <= file.bytes.length;) {
    const [type, size] = [file.text(at + 4, 4), file.uint32(at)];
    const [skip, length] = size === 1 ? [16, file.uint64(at + 8)] : [8, size || file.bytes.length - at];
    // Some phones end the file with data of their own, in no box.
    if (at + length > file.bytes.length && boxes.some((box) => box.type === 'mdat')) break;
    boxes.push({ type, body: new ByteReader(file.range(at + skip, length - skip), false) });
    at += length;
  }
  return boxes;
}

export function bodyOf(boxes: readonly Box[], type: string): ByteReader | undefined {
  return boxes.find((box) => box.type === type)?.body;
}

function required(boxes: readonly Box[], type: string): ByteReader {
  const body = bodyOf(boxes, type);
  if (!body) throw damaged(`it lacks its HEIF box "${type}"`);
  return body;
}

export function contentOf({ extents }: Item): Uint8Array {
  return concatenate(extents);
}

export function readItems(bytes: Uint8Array): { primary: Item; items: Item[] } {
  const file = new ByteReader(bytes, false);
  const meta = readBoxes(required(readBoxes(file), 'meta'), VERSION_BYTES);
  const list = required(meta, 'iinf');
  const items = readBoxes(list, VERSION_BYTES + idBytesOf(list, 1)).map(readItem);
  const byId = new Map(items.map((item) => [item.id, item]));
  addProperties(byId, readBoxes(required(meta, 'iprp')));
  addReferences(byId, bodyOf(meta, 'iref'));
  addExtents(byId, required(meta, 'iloc'), [file, bodyOf(meta, 'idat')]);
  const choice = required(meta, 'pitm');
  const primary = byId.get(new Cursor(choice, VERSION_BYTES).next(idBytesOf(choice, 1)));
  if (!primary) throw damaged('it names no main picture');
  return { primary, items };
}

/** A box numbers its items in two bytes, or from some version on in four. */
function idBytesOf(body: ByteReader, wideVersion: number): number {
  return body.uint8(0) < wideVersion ? 2 : 4;
}

function readItem({ body }: Box): Item {
  const fields = new Cursor(body, VERSION_BYTES);
  const id = fields.next(idBytesOf(body, 3));
  const type = body.text(fields.at + 2, 4);
  const [, contentType = ''] = body.text(fields.at + 6, body.bytes.length - fields.at - 6).split('\0', 2);
  return { id, type, contentType, properties: [], references: new Map(), extents: [] };
}

function addProperties(items: ReadonlyMap<number, Item>, boxes: Box[]): void {
  const properties = readBoxes(required(boxes, 'ipco'));
  for (const { body } of boxes.filter(({ type }) => type === 'ipma')) {
    const fields = new Cursor(body, VERSION_BYTES);
    const indexBytes = 1 + (body.uint8(3) & 1);
    for (let left = fields.next(4); left > 0; left--) {
      const item = items.get(fields.next(idBytesOf(body, 1)));
      for (let count = fields.next(1); count > 0; count--) {
        // The first bit says whether the property is essential.
        const index = fields.next(indexBytes) % 2 ** (8 * indexBytes - 1);
        if (index >= 1 && index <= properties.length) item?.properties.push(properties[index - 1]);
      }
    }
  }
}

function addReferences(items: ReadonlyMap<number, Item>, box: ByteReader | undefined): void {
  if (!box) return;
  const idBytes = idBytesOf(box, 1);
  for (const { type, body } of readBoxes(box, VERSION_BYTES)) {
    const fields = new Cursor(body);
    const item = items.get(fields.next(idBytes));
    const targets = Array.from({ length: fields.next(2) }, () => fields.next(idBytes));
    item?.references.set(type, targets);
  }
}

/** An item's offsets count from the start of one of the `sources`. */
function addExtents(
  items: ReadonlyMap<number, Item>,
  box: ByteReader,
  sources: (ByteReader | undefined)[],
): void {
  const fields = new Cursor(box, VERSION_BYTES);
  const isEarly = box.uint8(0) === 0;
  const widths = fields.next(2);
  const [offsetBytes, lengthBytes, baseBytes, indexBytes] = [12, 8, 4, 0].map((bit) => (widths >> bit) & 15);
  // Items do not overlap much, so this bounds the work and the memory that a list of extents can ask for.
  let room = 2 * (sources[0]?.bytes.length ?? 0);
  for (let left = fields.next(idBytesOf(box, 2)); left > 0; left--) {
    const item = items.get(fields.next(idBytesOf(box, 2)));
    const source = sources.at(isEarly ? 0 : fields.next(2) & 15);
    fields.next(2);
    const base = fields.next(baseBytes);
    for (let count = fields.next(2); count > 0; count--) {
      fields.next(isEarly ? 0 : indexBytes);
      const start = base + fields.next(offsetBytes);
      const length = fields.next(lengthBytes);
      const extent = source?.range(start, length || source.bytes.length - start) ?? new Uint8Array();
      room -= 1 + extent.length;
      if (room < 0) throw damaged('its items overlap');
      item?.extents.push(extent);
    }
  }
}
