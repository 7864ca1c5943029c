/** Ranks the candidates, beside "no blur", by what each explains and restores. */
import type { Job } from '../../job/job.js';
import type { Candidate } from './candidates.js';
import { evidenceOf } from './cepstrum.js';
import { hazeOf, likeness } from './kernel.js';
import type { Sample } from './sample.js';
import { planTrial } from './trial.js';

export interface Scored extends Candidate {
  /** The log odds that it restores the picture better than "no blur" does, which has 0. */
  readonly score: number;
}

/** By logistic regression on about 200 cases of bench/cases/make.py, with harm counted 2.5 times. */
const WEIGHTS = {
  constant: -1.9,
  evidence: 3.2,
  fineEvidence: 1.7,
  strength: 0.7,
  usualCurve: 0.6,
  haze: -13,
  disk: 0.6,
  gaussian: 0.6,
  motion: -0.6,
  misfit: -2.2,
  excessMisfit: -2.8,
};
/** A PSF that fits the data better than this has only left more blur in. */
const LEAST_MISFIT = -1.2;
/** So many are restored. */
const SHORTLIST = 5;
/** Candidates more alike than this are one. */
const SAME = 0.985;

/** The part of the score that needs no restoration. */
export function priorScore(candidate: Candidate, { isCoarse }: Sample): number {
  const { psf, model, gamma, expected, fineShared, fineExpected } = candidate;
  return (
    WEIGHTS.constant +
    WEIGHTS.evidence * Math.asinh(100 * evidenceOf(candidate)) +
    // Real ripples are shallower than a model's, so a quarter of their depth counts in their favour.
    WEIGHTS.fineEvidence * Math.asinh(200 * (fineShared - fineExpected / 4)) +
    WEIGHTS.strength * Math.log(expected) +
    WEIGHTS.usualCurve * (gamma > 1 ? (isCoarse ? 1 : -1) : 0) +
    (model ? WEIGHTS[model.name] : WEIGHTS.haze * hazeOf(psf))
  );
}

/** The likeliest few, best first. */
export async function rank(candidates: readonly Candidate[], sample: Sample, job: Job): Promise<Scored[]> {
  const shortlist: Scored[] = [];
  const all = candidates.map((candidate) => ({ ...candidate, score: priorScore(candidate, sample) }));
  for (const candidate of all.toSorted((a, b) => b.score - a.score)) {
    const isNew = shortlist.every(
      ({ psf, gamma }) => gamma !== candidate.gamma || likeness(psf, candidate.psf) < SAME,
    );
    if (isNew && shortlist.length < SHORTLIST) shortlist.push(candidate);
  }
  if (shortlist.length === 0) return [];

  const widest = Math.max(...shortlist.flatMap(({ psf }) => psf.shape));
  const misfitOf = planTrial(sample, widest, job);
  const scored: Scored[] = [];
  for (const candidate of shortlist) {
    const misfit = await misfitOf(candidate.psf, candidate.gamma);
    const score =
      candidate.score +
      WEIGHTS.misfit * Math.max(misfit, LEAST_MISFIT) +
      WEIGHTS.excessMisfit * Math.max(misfit, 0);
    scored.push({ ...candidate, score });
  }
  return scored.toSorted((a, b) => b.score - a.score);
}
