/** The PSFs that a few numbers describe. With so few to find, they are more exact than a free form wherever they fit. */
import { sumOf } from '../../common/arrays.js';
import { gaussianPsf } from '../psf/gaussian.js';
import { diskPsf, motionPsf } from '../psf/geometric.js';
import { centroidOf, placeOfLargest, type Patch } from '../psf/patch.js';
import { likeness, momentsOf } from './kernel.js';

export interface Model {
  readonly name: 'disk' | 'gaussian' | 'motion';
  /** As in the spec of that name: a size in pixels, and for a streak an angle. */
  readonly numbers: readonly number[];
}

/** Rounded as in its spec, so that the spec gives the very same PSF. */
export function numbersOf({ name, numbers: [size, degrees] }: Model): number[] {
  const angle = degrees - 180 * Math.round(degrees / 180);
  return (name === 'motion' ? [size, angle] : [size]).map((value) =>
    Number(value.toFixed(name === 'motion' ? 1 : 2)),
  );
}

export function specOf(model: Model): string {
  return `${model.name}:${numbersOf(model).join()}`;
}

export function psfOf(model: Model): Patch {
  const [size, degrees] = numbersOf(model);
  return model.name === 'disk'
    ? diskPsf(size)
    : model.name === 'gaussian'
      ? gaussianPsf(size)
      : motionPsf(size, degrees);
}

/** Its neighbours, whose rim or ends lie about so many pixels further in or out, or round. */
export function neighboursOfModel({ name, numbers: [size, degrees] }: Model, pixels: number): Model[] {
  const step = { disk: 1, gaussian: 0.5, motion: 2 }[name] * pixels;
  const sizes = [size - step, size + step].filter((each) => each > 0.5);
  if (name !== 'motion') return sizes.map((each) => ({ name, numbers: [each] }));
  const turn = ((180 / Math.PI) * step) / size / 2;
  return [...sizes.map((each) => [each, degrees]), [size, degrees - turn], [size, degrees + turn]].map(
    (numbers) => ({ name, numbers }),
  );
}

/** Faint samples would weigh too much in the moments. */
const BRIGHT_SHARE = 0.2;

/** The model of each kind that is most like a PSF of free form, the likest first. */
export function fitModels(psf: Patch): (Model & { likeness: number })[] {
  const least = BRIGHT_SHARE * psf.data[placeOfLargest(psf.data)];
  const kept = psf.data.map((value) => (value > least ? value : 0));
  const total = sumOf(kept);
  const bright = { data: kept.map((value) => value / total), shape: psf.shape };
  const offset = centroidOf(bright).map((place, axis) => place - (psf.shape[axis] >> 1));
  const { long, short, degrees } = momentsOf(bright);
  const width = Math.max(Math.sqrt(long * short), 0.5);
  const guesses: Model[] = [
    { name: 'disk', numbers: [2 * width] },
    { name: 'gaussian', numbers: [1.2 * width] },
    { name: 'motion', numbers: [Math.max(Math.sqrt(12) * long, 1), degrees] },
  ];
  const rate = (model: Model): Model & { likeness: number } => ({
    ...model,
    likeness: likeness(psfOf(model), psf, offset),
  });
  return guesses
    .map((guess) => {
      let best = rate(guess);
      for (let pixels = Math.max(0.5, width / 4); pixels > 0.1;) {
        const better = neighboursOfModel(best, pixels)
          .map(rate)
          .find((next) => next.likeness > best.likeness);
        if (better) best = better;
        else pixels /= 2;
      }
      return best;
    })
    .toSorted((a, b) => b.likeness - a.likeness);
}
