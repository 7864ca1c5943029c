import { version } from '../../../package.json';

/** Facts that differ between runs with the same result. */
const INCIDENTAL = ['seconds', 'device', 'backendReason'];

/** For a FITS header: the command as it was typed for this one `input`, and what it found and chose. */
export function historyOf(input: string, inputs: ReadonlySet<string>, facts: object): string {
  const stated = Object.entries(facts).flatMap(([key, value]) => {
    if (INCIDENTAL.includes(key) || !['string', 'number'].includes(typeof value)) return [];
    return `${key}=${typeof value === 'number' ? Number(value.toPrecision(6)) : value}`;
  });
  const words = process.argv.slice(2).filter((word) => word === input || !inputs.has(word));
  return `wellposed ${version} ${words.join(' ')}\n${stated.join(' ')}`;
}
