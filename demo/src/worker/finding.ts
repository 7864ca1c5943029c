import { psfFromStars, psfsFromOptics, WellposedError, type PsfEstimate } from 'wellposed';
import type { StoredImage } from 'wellposed/io';
import type { Guess } from '../settings.js';
import type { Finding } from './protocol.js';

const MOST_GUESSES = 4;
let guessesMade = 0;

function numbered({ psf, perChannel, description, spec }: Omit<Guess, 'id'>): Guess {
  return { id: `guess ${guessesMade++}`, psf, perChannel, description, spec };
}

/** For a telescope's frame that has stars enough, or a microscope's file that states its optics. */
export function findFromInstrument(whole: StoredImage, frame: StoredImage): Finding | undefined {
  const { fitsHeader, optics } = whole.metadata;
  try {
    return fitsHeader ? findInStars(frame) : optics && findInOptics(whole);
  } catch (error) {
    if (error instanceof WellposedError) return undefined;
    throw error;
  }
}

function findInStars(frame: StoredImage): Finding {
  const psf = psfFromStars(frame);
  const description = `the mean of ${psf.positions.length} stars, ${Math.max(...psf.widths).toFixed(1)} pixels wide`;
  return { guesses: [numbered({ psf, description, spec: 'stars' })] };
}

function findInOptics(stack: StoredImage): Finding {
  const { psfs, specs, warnings } = psfsFromOptics(stack);
  const description = `a ${specs[0].split(':')[0]} microscope, as the file describes it`;
  return {
    guesses: [
      numbered({ psf: psfs[0], perChannel: psfs.length > 1 ? psfs : undefined, description, spec: 'auto' }),
    ],
    doubt: warnings.length > 0 ? 'The size of its pinhole had to be assumed.' : undefined,
  };
}

export function findingOf(estimate: PsfEstimate, isStack: boolean): Finding {
  const guesses = [estimate, ...estimate.runnersUp]
    .filter(({ description }, i, all) => all.findIndex((other) => other.description === description) === i)
    .slice(0, MOST_GUESSES)
    .map(numbered);
  if (isStack)
    return {
      guesses,
      doubt: 'That is from this plane alone. For the blur in depth too, choose a bead or a file under Blur.',
    };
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
