import { dotProduct, type NdArray } from '../../common/arrays.js';
import { centreOf, type Psf } from '../../operators/psf.js';
import { buildPatch, centroidOf, flatIndex, placeOfLargest } from './patch.js';

/** In pixels. A PSF of even length may lie half a pixel off. */
const [BALANCED, NOTICEABLE] = [0.5, 0.75];
/** The correlation of a spot with itself turned half round. Camera shake has less, and no centre to speak of. */
const SYMMETRY = 0.8;

/** The centroid of what lies above a share of the peak. The faint wings are mostly noise, and would weigh most. */
export function brightCentreOf(psf: NdArray, share = 0.5): number[] {
  return centroidOf({ data: brightPart(psf, share), shape: psf.shape });
}

function brightPart({ data }: NdArray, share: number): Float64Array {
  const level = share * data[placeOfLargest(data)];
  return new Float64Array(data.length).map((_, i) => Math.max(data[i] - level, 0));
}

function isWithin(offset: readonly number[], pixels: number): boolean {
  return !offset.some((distance) => Math.abs(distance) > pixels);
}

/** For a spot of light that lies off the middle of its array, unless its centre is stated. */
export function offsetWarning(psf: Psf): string | undefined {
  if (psf.centre) return undefined;
  const { shape } = psf;
  const centre = brightCentreOf(psf);
  const offsetOf = (place: readonly number[]): number[] =>
    centreOf(psf).map((middle, axis) => place[axis] - middle);
  const offset = offsetOf(centre);
  if (isWithin(offset, NOTICEABLE)) return undefined;
  // A lopsided spot that is centred on all its light, as a PSF that was found is, shifts nothing.
  const balance = offsetOf(centroidOf({ data: Float64Array.from(psf.data), shape }));
  if (isWithin(balance, BALANCED)) return undefined;
  const bright = brightPart(psf, 0.2);
  const turned = buildPatch(shape, (index) => {
    const opposite = index.map((i, axis) => Math.round(2 * centre[axis]) - i);
    return opposite.every((i, axis) => i >= 0 && i < shape[axis]) ? bright[flatIndex(shape, opposite)] : 0;
  });
  if (dotProduct(bright, turned.data) < SYMMETRY * dotProduct(bright, bright)) return undefined;
  const named = offset.toReversed().map((distance, axis) => `${'xyz'[axis]} ${Number(distance.toFixed(1))}`);
  return (
    `The PSF lies off the middle of its array (${named.join(', ')} pixels), so the result is shifted as far the ` +
    'other way. To centre it, use --psf-centre auto, or centrePsf.'
  );
}
