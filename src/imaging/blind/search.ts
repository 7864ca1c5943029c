import type { Job } from '../../job/job.js';
import type { Box } from '../picture/box.js';
import type { Source } from '../picture/source.js';
import { SRGB_GAMMA } from '../picture/srgb.js';
import type { Patch } from '../psf/patch.js';
import { Suggester, type Candidate } from './candidates.js';
import { sampleOf } from './sample.js';
import { byPriorScore, priorScore, rank, type Scored } from './verdict.js';

export interface Hints {
  readonly region: Box;
  readonly rough: Patch | undefined;
  readonly linearLight: boolean | undefined;
}

/** Further descents are worth their time while the best score lies between these. Below, the picture is sharp. */
const [HOPELESS, CERTAIN] = [-8, 6];
const POLISHED_MODELS = 2;
/** No PSF can be told from the scene in less. */
const LEAST_SIDE = 48;

/** Gathers candidates under each tone curve, and ranks them. */
export async function search(
  source: Source,
  { region, rough, linearLight }: Hints,
  job: Job,
  report: (fraction: number) => void,
): Promise<Scored[]> {
  if (source.isFlat || Math.min(...region.shape) < LEAST_SIDE) return [];
  const sample = sampleOf(source, region);
  if (sample.isFeatureless) return [];
  const gammas = linearLight
    ? [SRGB_GAMMA]
    : linearLight === undefined && source.isPhotograph
      ? [1, SRGB_GAMMA]
      : [1];
  const candidates: Candidate[] = [];
  const suggesters = new Map<number, Suggester>();
  for (const gamma of gammas) {
    report((0.7 * suggesters.size) / gammas.length);
    const suggester = await Suggester.under(gamma, sample, job);
    suggesters.set(gamma, suggester);
    if (rough) {
      candidates.push(...(await suggester.fromRough(rough)));
      continue;
    }
    const long = await suggester.fromLongEdges();
    candidates.push(...long);
    if (long.every((each) => priorScore(each) < CERTAIN))
      candidates.push(...(await suggester.fromEdges('usual')));
    candidates.push(...(await suggester.fromZeros()));
  }

  report(0.7);
  const curved = suggesters.get(Math.max(...gammas));
  const trail = sample.lamps?.trail;
  if (!rough && trail && curved) candidates.push(...(await curved.fromTrail(trail)));
  const [leader] = byPriorScore(candidates);
  if (!rough && leader && priorScore(leader) > HOPELESS && priorScore(leader) < CERTAIN) {
    candidates.push(...((await suggesters.get(leader.gamma)?.fromEdges('strict')) ?? []));
  }
  for (const candidate of byPriorScore(candidates)
    .filter(({ model }) => model)
    .slice(0, POLISHED_MODELS)) {
    candidates.push((await suggesters.get(candidate.gamma)?.polished(candidate, priorScore)) ?? candidate);
  }
  report(0.8);
  const ranked = await rank(candidates, sample, job);
  const [best] = ranked;
  if (best?.score > 0) ranked[0] = { ...best, ...(await suggesters.get(best.gamma)?.finished(best)) };
  report(1);
  return ranked;
}
