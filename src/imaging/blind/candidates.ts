/** The PSFs that might be the picture's, from every source that can suggest one. */
import { indexOfLeast } from '../../dense/search.js';
import type { Job } from '../../job/job.js';
import { smooth, type Patch } from '../psf/patch.js';
import { Cepstrum, type Match } from './cepstrum.js';
import { anisotropyOf } from './directions.js';
import { formOf, islandsOf, padded, POINT, radiusOf, widthRatio } from './kernel.js';
import { ridgeOf, type Trail } from './lamps.js';
import type { Plane } from './level.js';
import { likestModel, neighboursOfModel, psfOf, type Model } from './models.js';
import { descend, finish, refine } from './pyramid.js';
import { errorOf, planeOf, type Sample } from './sample.js';
import { modelsFromZeros } from './spectral-zeros.js';

export interface Suggestion {
  readonly psf: Patch;
  readonly model?: Model;
  /** It was fitted to the picture's edges, and can be fitted further. */
  readonly isFitted?: boolean;
}

export interface Candidate extends Suggestion, Match {
  /** Of the tone curve under which it was found. */
  readonly gamma: number;
  /** Of the picture under that curve: see `anisotropyOf`. */
  readonly anisotropy: number;
  /** The logarithm of how much wider it is than the picture's edges or lamps allow, in any direction. */
  readonly excessWidth: number;
  /** It comes from a trail that many lamps leave, and that no lamp is shaped like. */
  readonly isShownByLamps: boolean;
}

/** The root mean square radius of the softness that any lens and sensor leave. */
const LEAST_RADIUS = 1.15;
/** The share of a trail's light that is in one piece. */
const UNBROKEN = 0.7;
/** A fit loses the faint rim of a PSF, which may therefore be this much wider. */
const FIT_SHORTFALL = 1.1;
/** A Gaussian has no zeros to fix its width, and the best score goes to one that is usually this much too narrow. */
const GAUSSIAN_SHORTFALL = 1.06;
/** In pixels: a model's neighbours are tried at these distances, in turn. */
const POLISH_STEPS = [[0.3, 0.6, 1.2], [0.15]];

/** Suggests PSFs under one tone curve. */
export class Suggester {
  /** The first free form that was fitted in the usual window, which shows how sharp the edges are. */
  #fitted: Patch | undefined;
  /** It stands in for that, if it was certain enough for no other to be fitted. */
  #longTrail: Patch | undefined;

  private constructor(
    private readonly sample: Sample,
    private readonly gamma: number,
    private readonly plane: Plane,
    private readonly cepstrum: Cepstrum,
    private readonly zeros: readonly Model[],
    private readonly anisotropy: number,
    private readonly job: Job,
  ) {}

  static async under(gamma: number, sample: Sample, job: Job): Promise<Suggester> {
    const plane = await planeOf(job.scope, sample, gamma);
    const cepstrum = new Cepstrum(job.scope, plane, errorOf(sample.noise, sample.slope) / sample.sceneSlope);
    const spectra = await cepstrum.read();
    const zeros = modelsFromZeros(spectra, cepstrum.side, sample.widest);
    const anisotropy = anisotropyOf(spectra.logPower, cepstrum.side);
    return new Suggester(sample, gamma, plane, cepstrum, zeros, anisotropy, job);
  }

  async fromEdges(descent: 'usual' | 'strict'): Promise<Candidate[]> {
    return this.#fromFitted(await descend(this.plane, this.sample.widest, descent, this.job));
  }

  /** So wide a window also lets in a scene's soft forms and the echoes of its patterns, but neither is an unbroken line. */
  async fromLongEdges(): Promise<Candidate[]> {
    const psf = await descend(this.plane, this.sample.widest, 'long', this.job);
    if (!psf || formOf(psf) !== 'line' || islandsOf(psf).every(({ light }) => light < UNBROKEN)) return [];
    this.#longTrail = psf;
    return this.#withModel({ psf, isFitted: true }, psf);
  }

  fromZeros(): Promise<Candidate[]> {
    return this.#matched(this.zeros.map((model) => ({ psf: psfOf(model), model })));
  }

  /** A rough PSF as it is, and refined. */
  async fromRough(rough: Patch): Promise<Candidate[]> {
    const refined = await refine(this.plane, smooth(padded(rough)), this.job);
    return [...(await this.#fromFitted(refined)), ...(await this.#withModel({ psf: rough }))];
  }

  /** A lamp's trail is the PSF widened by the lamp, so its ridge is tried too. */
  async fromTrail({ light: trail, isRepeated, isUsual }: Trail): Promise<Candidate[]> {
    const ridge = ridgeOf(trail);
    const candidates = [...(await this.fromRough(trail)), ...(await this.#matched([{ psf: ridge }]))];
    // Faint trails that were not painted out make the edges seem sharp, so lamps that agree overrule them.
    // An oblong may as well be a row of windows.
    if (!isRepeated || formOf(ridge) === 'oblong') return candidates;
    return candidates.map((candidate) => ({
      ...candidate,
      excessWidth: Math.min(candidate.excessWidth, excessWidthOf(candidate.psf, trail)),
      isShownByLamps: isUsual && candidate.psf === ridge && formOf(ridge) === 'line',
    }));
  }

  /** A model whose numbers are moved to where it scores best. */
  async polished(candidate: Candidate, scoreOf: (candidate: Candidate) => number): Promise<Candidate> {
    let best = candidate;
    for (const steps of POLISH_STEPS) {
      const { model } = best;
      if (!model) break;
      const models = steps.flatMap((pixels) => neighboursOfModel(model, pixels));
      const all = [best, ...(await this.#matched(models.map((each) => ({ psf: psfOf(each), model: each }))))];
      best = all[indexOfLeast(all.map((each) => -scoreOf(each)))];
    }
    return best;
  }

  /** The winner, made as exact as it can be. */
  async finished(winner: Suggestion): Promise<Suggestion> {
    if (winner.isFitted) return { psf: await finish(this.plane, winner.psf, this.job) };
    if (winner.model?.name !== 'gaussian') return winner;
    const model = { ...winner.model, numbers: [GAUSSIAN_SHORTFALL * winner.model.numbers[0]] };
    return { psf: psfOf(model), model };
  }

  async #fromFitted(psf: Patch | undefined): Promise<Candidate[]> {
    if (!psf) return [];
    this.#fitted ??= psf;
    return this.#withModel({ psf, isFitted: true });
  }

  #withModel(free: Suggestion, allowed?: Patch): Promise<Candidate[]> {
    const model = likestModel(free.psf);
    return this.#matched([free, { psf: psfOf(model), model }], allowed);
  }

  async #matched(
    suggestions: readonly Suggestion[],
    allowed = this.#fitted ?? this.#longTrail ?? POINT,
  ): Promise<Candidate[]> {
    const blurs = suggestions.filter(({ psf }) => radiusOf(psf) >= LEAST_RADIUS);
    if (blurs.length === 0) return [];
    const matches = await this.cepstrum.match(blurs.map(({ psf }) => psf));
    return blurs.map((suggestion, i) => ({
      ...suggestion,
      ...matches[i],
      gamma: this.gamma,
      anisotropy: this.anisotropy,
      excessWidth: excessWidthOf(suggestion.psf, allowed),
      isShownByLamps: false,
    }));
  }
}

function excessWidthOf(psf: Patch, allowed: Patch): number {
  return Math.max(Math.log(widthRatio(psf, allowed) / FIT_SHORTFALL), 0);
}
