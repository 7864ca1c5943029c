/** Ranks the candidates, beside "no blur", by what each explains and restores. */
import { clamp } from '../../common/numbers.js';
import type { Job } from '../../job/job.js';
import type { Candidate } from './candidates.js';
import { evidenceOf } from './cepstrum.js';
import { hazeOf, likeness, POINT, radiusOf } from './kernel.js';
import type { Sample } from './sample.js';
import { planTrial, type Trial } from './trial.js';

export interface Scored extends Candidate {
  /** The log odds that it restores the picture better than "no blur" does, which has 0. */
  readonly score: number;
}

/** All but `stripes` and `length` were fitted to each candidate's PSNR in 300 cases, with harm counted most. */
const WEIGHTS = {
  constant: -4.3,
  evidence: 2,
  ripples: 2.05,
  excessWidth: -5.6,
  anisotropy: -1.35,
  stripes: -4,
  haze: -7.6,
  freedom: -0.35,
  size: 1.6,
  length: 2,
  sharpening: 5.1,
  penalty: -1.75,
  negativeLight: -1.25,
  misfit: -0.35,
};
type Signs = Partial<Record<keyof typeof WEIGHTS, number>>;

/** A PSF that fits the data better than this has only left more blur in. */
const LEAST_MISFIT = -1.2;
/** A penalty that falls further than this was that of noise alone. */
const LEAST_PENALTY = -0.75;
const MOST_NEGATIVE_LIGHT = 4;
/** Past this anisotropy a scene is nothing but stripes, which look the same with a streak along them as without. */
const STRIPES = 3;
/** A root mean square radius. */
const LONG_TRAIL = 14;
/** So many are restored. */
const SHORTLIST = 4;
/** Candidates more alike than this are one. */
const SAME = 0.985;

/** Where the rest of the scene is too dark to tell, lamps lift the score of their trail to this. */
const LAMP_SCORE = 0.5;
/** They lift it by no more than this, so that a sharp scene can still refute it. */
const LAMP_CREDIT = 5;

function scoreOf(candidate: Candidate, more: Signs): number {
  const score = Object.entries({ ...signsOf(candidate), ...more }).reduce(
    (sum, [name, value]) => sum + WEIGHTS[name as keyof Signs] * value,
    0,
  );
  return candidate.isShownByLamps ? clamp(LAMP_SCORE, score, score + LAMP_CREDIT) : score;
}

function signsOf(candidate: Candidate): Signs {
  const { psf, model, fineShared, fineExpected, excessWidth, anisotropy } = candidate;
  const radius = radiusOf(psf);
  return {
    constant: 1,
    evidence: Math.asinh(100 * evidenceOf(candidate)),
    // Real ripples are shallower than a model's, so a quarter of their depth counts in their favour.
    ripples: Math.asinh(200 * (fineShared - fineExpected / 4)),
    excessWidth,
    anisotropy,
    haze: model ? 0 : hazeOf(psf),
    // A free form owes some of its evidence to having been fitted.
    freedom: model ? 0 : Math.log1p(psf.data.filter(Boolean).length / 50),
    // The other signs are all harder on a wide PSF.
    size: Math.log(radius),
    // A part of a long trail explains as many ripples as the whole, but only the whole restores the picture.
    length: model ? 0 : Math.max(Math.log(radius / LONG_TRAIL), 0),
  };
}

function signsOfTrial(trial: Trial, unchanged: Trial): Signs {
  return {
    sharpening: Math.log(unchanged.spread / trial.spread),
    // A dark photograph has some under any PSF.
    negativeLight: Math.min(Math.log1p(10 * trial.negativeLight), MOST_NEGATIVE_LIGHT),
    misfit: Math.max(Math.log(trial.misfit), LEAST_MISFIT),
    penalty: Math.max(Math.log(trial.penalty / unchanged.penalty), LEAST_PENALTY),
  };
}

/** The part of the score that needs no restoration. */
export function priorScore(candidate: Candidate): number {
  return scoreOf(candidate, {});
}

export function byPriorScore(candidates: readonly Candidate[]): Candidate[] {
  return candidates
    .map((candidate) => ({ candidate, score: priorScore(candidate) }))
    .toSorted((a, b) => b.score - a.score)
    .map(({ candidate }) => candidate);
}

/** Even at the highest scores, this share of the generated cases was judged wrongly. */
const LEAST_DOUBT = 0.03;

/** The chance that the sign of a score is right. */
export function confidenceOf(score: number): number {
  return 0.5 + (0.5 - LEAST_DOUBT) * Math.tanh(Math.abs(score) / 2);
}

/** A rival scores within this of the best, and is less like it than this. */
const [RIVAL_MARGIN, RIVAL_LIKENESS] = [0.5, 0.6];

/** Another blur altogether, which the scores can hardly tell from the best. */
export function rivalOf([best, ...others]: readonly Scored[]): Scored | undefined {
  return others.find(
    ({ score, psf }) => score > best.score - RIVAL_MARGIN && likeness(psf, best.psf) < RIVAL_LIKENESS,
  );
}

/** The likeliest few, best first. */
export async function rank(candidates: readonly Candidate[], sample: Sample, job: Job): Promise<Scored[]> {
  const shortlist: Candidate[] = [];
  for (const candidate of byPriorScore(candidates)) {
    const isNew = shortlist.every(
      ({ psf, gamma }) => gamma !== candidate.gamma || likeness(psf, candidate.psf) < SAME,
    );
    if (isNew && shortlist.length < SHORTLIST) shortlist.push(candidate);
  }
  if (shortlist.length === 0) return [];

  const widest = Math.max(...shortlist.flatMap(({ psf }) => psf.shape));
  const tryOut = planTrial(sample, widest, job);
  const unchanged = await tryOut(POINT, 1);
  const stripes = Math.max(0, ...candidates.map(({ anisotropy }) => anisotropy - STRIPES));
  const scored: Scored[] = [];
  for (const candidate of shortlist) {
    const trial = await tryOut(candidate.psf, candidate.gamma);
    scored.push({ ...candidate, score: scoreOf(candidate, { ...signsOfTrial(trial, unchanged), stripes }) });
  }
  return scored.toSorted((a, b) => b.score - a.score);
}
