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
const ELONGATED = 0.5;
/** In pixels, for a small PSF. */
const FINEST_STEP = 0.2;

interface Rated {
  readonly model: Model;
  readonly likeness: number;
}

/** The model that is most like a PSF of free form. */
export function likestModel(psf: Patch): Model {
  const least = BRIGHT_SHARE * psf.data[placeOfLargest(psf.data)];
  const kept = psf.data.map((value) => (value > least ? value : 0));
  const total = sumOf(kept);
  const bright = { data: kept.map((value) => value / total), shape: psf.shape };
  const offset = centroidOf(bright).map((place, axis) => place - (psf.shape[axis] >> 1));
  const { long, short, degrees } = momentsOf(bright);
  const width = Math.max(Math.sqrt(long * short), 0.5);
  const guesses: Model[] =
    short < ELONGATED * long
      ? [{ name: 'motion', numbers: [Math.sqrt(12) * long, degrees] }]
      : [
          { name: 'disk', numbers: [2 * width] },
          { name: 'gaussian', numbers: [1.2 * width] },
        ];
  const rate = (model: Model): Rated => ({ model, likeness: likeness(psfOf(model), psf, offset) });
  const likest = (rated: Rated[]): Rated =>
    rated.reduce((best, next) => (next.likeness > best.likeness ? next : best));
  const climb = (start: Rated, pixels: number): Rated => {
    const best = likest([start, ...neighboursOfModel(start.model, pixels).map(rate)]);
    if (best !== start) return climb(best, pixels);
    return pixels > FINEST_STEP * Math.max(1, width / 3) ? climb(start, pixels / 2) : start;
  };
  return likest(guesses.map((guess) => climb(rate(guess), Math.max(0.5, width / 4)))).model;
}
