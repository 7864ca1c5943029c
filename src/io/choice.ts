// Picks one picture of a file that holds several.
import { badFile } from './limits.js';

/** What the caller knows of a file besides its bytes. */
export interface Wanted {
  /** A name or a number. */
  readonly picture?: string;
  readonly fileName?: string;
}

export interface Named {
  readonly number: number;
  /** Any of them picks it. The first is the fullest. */
  readonly names: readonly string[];
}

const MOST_LISTED = 12;

/** Such as `1 (SCI), 2 (ERR)`. */
function listPictures(pictures: readonly Named[]): string {
  const listed = pictures
    .slice(0, MOST_LISTED)
    .map(({ number, names: [name] }) => (name ? `${number} (${name})` : number));
  return listed.join(', ') + (pictures.length > MOST_LISTED ? ' and more' : '');
}

function findPicture<Picture extends Named>(pictures: readonly Picture[], wanted: string): Picture {
  const found =
    pictures.find(({ number }) => String(number) === wanted) ??
    pictures.find(({ names }) => names.some((name) => name.toUpperCase() === wanted.toUpperCase()));
  if (found) return found;
  throw badFile(`The file has no picture ${JSON.stringify(wanted)}. It holds ${listPictures(pictures)}.`);
}

/** The picture that is wanted. Failing a wish it is the first, and the user hears of any others. */
export function choosePicture<Picture extends Named>(
  pictures: readonly Picture[],
  { picture }: Wanted,
  warn: (message: string) => void,
): Picture {
  if (picture !== undefined) return findPicture(pictures, picture);
  if (pictures.length > 1) {
    warn(
      `The file holds ${pictures.length} pictures: ${listPictures(pictures)}. Only the first was read. ` +
        `Choose one by its name or number, as in FILE:${pictures[1].number}.`,
    );
  }
  return pictures[0];
}
