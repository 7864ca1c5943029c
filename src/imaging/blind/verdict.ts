/** Ranks the candidates, beside "no blur", by what each explains and restores. */
import { clamp } from '../../common/numbers.js';
import type { Job } from '../../job/job.js';
import type { Candidate } from './candidates.js';
import { evidenceOf } from './cepstrum.js';
import { hazeOf, likeness } from './kernel.js';
import type { Sample } from './sample.js';
import { restoreCrop } from './trial.js';

export interface Scored extends Candidate {
  /** The log odds that it restores the picture better than "no blur" does, which has 0. */
  readonly score: number;
}

/** By logistic regression on about 200 cases of bench/cases/make.py, with harm counted 2.5 times. */
const WEIGHTS = {
  constant: -4.3,
  evidence: 3.2,
  faintEvidence: 1.3,
  wholePattern: -1,
  usualCurve: 0.4,
  haze: -13,
  misfit: -1,
  addedMisfit: -3.8,
  change: 0,
};
/** So many are restored. */
const SHORTLIST = 5;
/** Candidates more alike than this are one. */
const SAME = 0.985;
/** The crop that is restored is this many times as wide as the widest of them, within these bounds. */
const PSFS_PER_SIDE = 3.5;
const SIDES = [224, 448] as const;

/** The part of the score that needs no restoration. */
export function priorScore(candidate: Candidate, { isCoarse }: Sample): number {
  const { psf, model, gamma, shared, expected } = candidate;
  const evidence = evidenceOf(candidate);
  return (
    WEIGHTS.constant +
    WEIGHTS.evidence * Math.asinh(100 * evidence) +
    WEIGHTS.faintEvidence * Math.asinh(400 * evidence) +
    // Of two PSFs that explain as much, the one with no pattern to spare is the gentler.
    WEIGHTS.wholePattern * Math.asinh(100 * (shared - expected)) +
    WEIGHTS.usualCurve * (gamma > 1 ? (isCoarse ? 1 : -1) : 0) +
    WEIGHTS.haze * (model ? 0 : hazeOf(psf))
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
  const side = Math.round(clamp(PSFS_PER_SIDE * widest, ...SIDES));
  const scored: Scored[] = [];
  for (const candidate of shortlist) {
    const { misfit, change } = await restoreCrop(sample, side, candidate.psf, candidate.gamma, job);
    const score =
      candidate.score +
      WEIGHTS.misfit * misfit +
      WEIGHTS.addedMisfit * Math.max(misfit, 0) +
      WEIGHTS.change * change;
    scored.push({ ...candidate, score });
  }
  return scored.toSorted((a, b) => b.score - a.score);
}
