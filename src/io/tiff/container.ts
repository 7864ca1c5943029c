// Writes the container of TIFF and EXIF: a header, any pixels, and a chain of directories.
import { roundUp } from '../../common/numbers.js';
import { concatenate, latin1Bytes } from '../binary/bytes.js';
import { allocateSamples, sampleBytes } from '../binary/samples.js';
import { FIELD, FIELD_WORDS, TAGS, wordsPerValue, type Field, type Tag } from './directory.js';

export const HEADER_BYTES = 8;
const ENTRY_BYTES = 12;

/** By tag. A map in the place of a field is a directory that this one links to. */
export type Fields = Map<number, Field | Fields>;
export type NamedFields = Partial<Record<Tag, Field>>;

export interface Container {
  readonly littleEndian: boolean;
  /** A field whose value goes where it lay in the file that it came from. */
  readonly pinned?: Field;
}

export function named(fields: NamedFields): Fields {
  const entries = Object.entries(fields) as [Tag, Field | undefined][];
  return new Map(entries.flatMap(([tag, field]) => (field ? [[TAGS[tag], field] as const] : [])));
}

export function containerBytes(
  container: Container,
  pixels: Uint8Array,
  directoriesFor: (pixelsAt: number) => Fields[],
): Uint8Array<ArrayBuffer> {
  const { littleEndian, pinned } = container;
  const [kept, keptAt] = [pinned ? fieldBytes(pinned, littleEndian) : [], pinned?.at ?? HEADER_BYTES];
  const opening = new Uint8Array(roundUp(keptAt + kept.length, HEADER_BYTES));
  let at = roundUp(opening.length + pixels.length, 2);
  opening.set(kept, keptAt);
  opening.set(latin1Bytes(littleEndian ? 'II*\0' : 'MM\0*'));
  new DataView(opening.buffer).setUint32(4, at, littleEndian);
  const directories = directoriesFor(opening.length).map((fields, i, all) => {
    const directory = directoryBytes(fields, container, at, i === all.length - 1);
    at += directory.length;
    return directory;
  });
  return concatenate([opening, pixels, new Uint8Array(pixels.length % 2), ...directories]);
}

function fieldBytes({ type, words }: Field, littleEndian: boolean): Uint8Array {
  const typed = allocateSamples(FIELD_WORDS[type], words.length);
  typed.set(words);
  return sampleBytes(typed, FIELD_WORDS[type], littleEndian);
}

/** A directory to be placed at `at`, followed by those of its values that do not fit in their entries. */
function directoryBytes(fields: Fields, container: Container, at: number, isLast: boolean): Uint8Array {
  const { littleEndian, pinned } = container;
  const table = new Uint8Array(2 + fields.size * ENTRY_BYTES + 4);
  const view = new DataView(table.buffer);
  const parts: Uint8Array[] = [table];
  let end = at + table.length;
  const append = (bytes: Uint8Array): number => {
    const start = end;
    parts.push(bytes, new Uint8Array(bytes.length % 2));
    end += roundUp(bytes.length, 2);
    return start;
  };
  view.setUint16(0, fields.size, littleEndian);
  for (const [i, [tag, content]] of [...fields].sort(([a], [b]) => a - b).entries()) {
    const field =
      content instanceof Map
        ? { type: FIELD.long, words: [append(directoryBytes(content, container, end, true))] }
        : content;
    const [entry, value] = [2 + i * ENTRY_BYTES, fieldBytes(field, littleEndian)];
    view.setUint16(entry, tag, littleEndian);
    view.setUint16(entry + 2, field.type, littleEndian);
    view.setUint32(entry + 4, field.words.length / wordsPerValue(field.type), littleEndian);
    if (value.length <= 4) table.set(value, entry + 8);
    else view.setUint32(entry + 8, (content === pinned && pinned.at) || append(value), littleEndian);
  }
  view.setUint32(table.length - 4, isLast ? 0 : end, littleEndian);
  return concatenate(parts);
}
