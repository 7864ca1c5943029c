/** Chooses between `photon`, for light on a dark ground, and `edge`, for all else. */
import { WellposedError } from '../../common/errors.js';
import type { MethodChooser } from '../method.js';
import { DARK_GROUND, groundOf } from '../picture/ground.js';
import { layoutOf, type Picture } from '../picture/picture.js';
import { edge } from './edge.js';
import { photon } from './photon.js';

/** What `decodeImage` says of a file, as far as it matters here. */
interface Provenance {
  readonly fitsHeader?: unknown;
  readonly microscope?: boolean;
  readonly axes?: string;
  readonly optics?: { readonly channels: readonly { readonly mode?: string }[] };
}

type Verdict = readonly ['edge' | 'photon', string];

const METHODS = { edge, photon };
/**
 * The highest `ground` that counts as dark. Noise alone has 0.43, and a bright field lies above that. A picture of no
 * known kind must be much darker, since few photographs are.
 */
const DARK = { fits: 0.55, microscope: 0.35, other: DARK_GROUND };

export const auto: MethodChooser = {
  options: { ...edge.options, ...photon.options },
  choose(picture, options) {
    const [name, reason] = byOptions(options) ?? byPicture(picture);
    return { name, method: METHODS[name], reason };
  },
};

function byOptions(options: object): Verdict | undefined {
  const given = Object.entries(options).flatMap(([name, value]) => (value === undefined ? [] : name));
  const [ofEdge, ofPhoton] = [
    [edge, photon],
    [photon, edge],
  ].map(([own, other]) => given.find((name) => name in own.options && !(name in other.options)));
  if (ofEdge && ofPhoton) {
    throw new WellposedError(
      'invalid-input',
      `${ofEdge} is an option of edge, and ${ofPhoton} one of photon. Drop one.`,
    );
  }
  if (ofPhoton) return ['photon', `${ofPhoton} is its option`];
  if (ofEdge) return ['edge', `${ofEdge} is its option`];
  if ('keepStrength' in options && options.keepStrength) return ['edge', 'it can keep its strength'];
  return 'linearLight' in options && options.linearLight
    ? ['edge', 'linear light is for photographs']
    : undefined;
}

function byPicture(picture: Picture & { readonly metadata?: Provenance }): Verdict {
  const { fitsHeader, microscope, axes, optics } = picture.metadata ?? {};
  const modes = optics?.channels.map(({ mode }) => mode) ?? [];
  if (modes.length > 0 && modes.every((mode) => mode === 'brightfield'))
    return ['edge', 'it is a bright-field picture'];
  const { share: ground, high } = groundOf(picture);
  if (fitsHeader)
    return ground > DARK.fits
      ? ['edge', 'this FITS frame is mostly bright']
      : ['photon', 'it is a FITS frame'];
  const { space, channels } = layoutOf(picture);
  // Acquisition programs often save a stack as a plain TIFF.
  if ((microscope || space.length > 2) && !axes?.includes('S')) {
    const kind = microscope ? 'microscope picture' : 'stack';
    const isFluorescent =
      ground < DARK.microscope || optics?.channels.some(({ mode }) => mode === 'confocal');
    return isFluorescent
      ? ['photon', `this ${kind} has a dark ground`]
      : ['edge', `this ${kind} has a bright ground`];
  }
  // A street at night is dark too. Its lamps are blown out, and its values are not counts.
  const isNight = channels === 3 && picture.white === 255 && high > 0.95 * picture.white;
  return ground < DARK.other && !isNight
    ? ['photon', 'it shows small lights on a dark ground']
    : ['edge', 'it looks like a photograph or a scan'];
}
