import { psfFromStars, WellposedError, type PsfEstimate } from 'wellposed';
import type { StoredImage } from 'wellposed/io';
import type { Guess } from '../settings.js';
import type { Finding } from './protocol.js';

const MOST_GUESSES = 4;
let guessesMade = 0;

function numbered({ psf, description, spec }: Omit<Guess, 'id'>): Guess {
  return { id: `guess ${guessesMade++}`, psf, description, spec };
}

/** For a telescope's frame that has stars enough. */
export function findInStars(frame: StoredImage): Finding | undefined {
  if (!frame.metadata.fitsHeader) return undefined;
  try {
    const psf = psfFromStars(frame);
    const description = `the mean of ${psf.positions.length} stars, ${Math.max(...psf.widths).toFixed(1)} pixels wide`;
    return { guesses: [numbered({ psf, description, spec: 'stars' })] };
  } catch (error) {
    if (error instanceof WellposedError) return undefined;
    throw error;
  }
}

export function findingOf(estimate: PsfEstimate): Finding {
  const guesses = [estimate, ...estimate.runnersUp]
    .filter(({ description }, i, all) => all.findIndex((other) => other.description === description) === i)
    .slice(0, MOST_GUESSES)
    .map(numbered);
  if (estimate.kind === 'none')
    return {
      guesses,
      doubt:
        'The picture is left as it is. Try a guess below, or a box round a blurred part with clear edges.',
    };
  return {
    guesses,
    doubt: estimate.warnings.length > 0 ? 'This is uncertain. Look closely, and try the others.' : undefined,
  };
}
