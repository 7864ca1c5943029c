/** The PSFs that might be the picture's, from every source that can suggest one. */
import { indexOfLeast } from '../../dense/search.js';
import type { Job } from '../../job/job.js';
import { placeOfLargest, smooth, type Patch } from '../psf/patch.js';
import { Cepstrum, evidenceOf, type Match } from './cepstrum.js';
import { centred, momentsOf, padded } from './kernel.js';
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
}

/** The root mean square radius of the softness that any lens and sensor leave. */
const LEAST_RADIUS = 1.15;
/** The strict search looks only for PSFs up to this share of the widest, so that the scene's own forms stay out of it. */
const NARROW_SHARE = 0.6;
const RIDGE_LEVEL = 0.55;
/** In pixels: a model's neighbours are tried at these distances, in turn. */
const POLISH_STEPS = [[0.3, 0.6, 1.2], [0.15]];

/** Suggests PSFs under one tone curve. */
export class Suggester {
  private constructor(
    private readonly sample: Sample,
    private readonly gamma: number,
    private readonly plane: Plane,
    private readonly cepstrum: Cepstrum,
    private readonly job: Job,
  ) {}

  static async under(gamma: number, sample: Sample, job: Job): Promise<Suggester> {
    const plane = await planeOf(job.scope, sample, gamma);
    const cepstrum = new Cepstrum(job.scope, plane, errorOf(sample.noise, sample.slope) / sample.sceneSlope);
    return new Suggester(sample, gamma, plane, cepstrum, job);
  }

  async fromEdges(kind: 'usual' | 'strict'): Promise<Candidate[]> {
    const widest = (kind === 'strict' ? NARROW_SHARE : 1) * this.sample.widest;
    return this.#withModel({ psf: await descend(this.plane, widest, kind, this.job), isFitted: true });
  }

  async fromZeros(): Promise<Candidate[]> {
    const models = modelsFromZeros(await this.cepstrum.read(), this.cepstrum.side, this.sample.widest);
    return this.#matched(models.map((model) => ({ psf: psfOf(model), model })));
  }

  /** A rough PSF as it is, and refined. */
  async fromRough(rough: Patch): Promise<Candidate[]> {
    const refined = await refine(this.plane, smooth(padded(rough)), this.job);
    return [
      ...(await this.#withModel({ psf: rough })),
      ...(await this.#withModel({ psf: refined, isFitted: true })),
    ];
  }

  /** A lamp's trail is the PSF widened by the lamp, so its ridge is tried too. */
  async fromTrail(trail: Patch): Promise<Candidate[]> {
    const { data, shape } = smooth(smooth(padded(trail)));
    const level = RIDGE_LEVEL * data[placeOfLargest(data)];
    const ridge = centred({ data: data.map((value) => Math.max(value - level, 0)), shape });
    return [...(await this.fromRough(trail)), ...(await this.#matched([{ psf: ridge }]))];
  }

  /** A model whose numbers are moved to where its pattern matches best. */
  async polished(candidate: Candidate): Promise<Candidate> {
    let best = candidate;
    for (const steps of POLISH_STEPS) {
      const { model } = best;
      if (!model) break;
      const models = steps.flatMap((pixels) => neighboursOfModel(model, pixels));
      const all = [best, ...(await this.#matched(models.map((each) => ({ psf: psfOf(each), model: each }))))];
      best = all[indexOfLeast(all.map((each) => -evidenceOf(each)))];
    }
    return best;
  }

  finished(psf: Patch): Promise<Patch> {
    return finish(this.plane, psf, this.job);
  }

  #withModel(free: Suggestion): Promise<Candidate[]> {
    const model = likestModel(free.psf);
    return this.#matched([free, { psf: psfOf(model), model }]);
  }

  async #matched(suggestions: readonly Suggestion[]): Promise<Candidate[]> {
    const blurs = suggestions.filter(({ psf }) => radiusOf(psf) >= LEAST_RADIUS);
    if (blurs.length === 0) return [];
    const matches = await this.cepstrum.match(blurs.map(({ psf }) => psf));
    return blurs.map((suggestion, i) => ({ ...suggestion, ...matches[i], gamma: this.gamma }));
  }
}

function radiusOf(psf: Patch): number {
  const { long, short } = momentsOf(psf);
  return Math.hypot(long, short);
}
