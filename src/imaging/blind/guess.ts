import type { ModelPsf } from '../psf/sampling.js';
import type { Suggestion } from './candidates.js';
import { balanced, extentOf, formOf, momentsOf, padded, POINT } from './kernel.js';
import { numbersOf, specOf } from './models.js';

/** A PSF that `deblur` takes. Given one with `noBlur`, it leaves the picture as it is. */
export type FoundPsf = ModelPsf & { readonly noBlur?: true };

export interface PsfGuess {
  readonly psf: FoundPsf;
  readonly kind: 'none' | 'defocus' | 'soft' | 'motion' | 'shake';
  /** In plain words, such as "out of focus, radius 6.2". */
  readonly description: string;
  /** What `parsePsf` takes to make this very PSF, if it is a model. */
  readonly spec?: string;
}

export const NO_BLUR: PsfGuess = {
  psf: { ...POINT, noBlur: true },
  kind: 'none',
  description: 'no blur found',
};

export function guessOf({ psf, model }: Suggestion): PsfGuess {
  if (model) {
    const [size, degrees] = numbersOf(model);
    const [kind, description] = (
      {
        disk: ['defocus', `out of focus, radius ${size.toFixed(1)}`],
        gaussian: ['soft', `soft, with a sigma of ${size.toFixed(1)}`],
        motion: ['motion', `motion, ${Math.round(size)} pixels at ${Math.round(degrees)} degrees`],
      } as const
    )[model.name];
    return { psf, kind, description, spec: specOf(model) };
  }
  const { long, short } = momentsOf(psf);
  // The rim of zeros shows `cleanPsf` that it has no background, and is not stored about its corner.
  const { data, shape } = padded(balanced(psf));
  // It is centred on its centroid, wherever its brightest part may lie.
  const framed = { data, shape, centre: shape.map((length) => length >> 1) };
  return formOf(psf) === 'round'
    ? { psf: framed, kind: 'defocus', description: `out of focus, radius about ${(long + short).toFixed(1)}` }
    : { psf: framed, kind: 'shake', description: `shake, ${Math.round(extentOf(psf))} pixels` };
}
