/** Finds a PSF of free form, from a picture so small that it has no blur to the picture itself. */
import { withScope } from '../../backends/scope.js';
import type { Job } from '../../job/job.js';
import { buildPatch, type Patch } from '../psf/patch.js';
import { EdgePredictor } from './edge-predictor.js';
import { balanced, reachOf, tidied, zoomed } from './kernel.js';
import { levelOf, type Plane } from './level.js';
import { PsfFit, type FitSettings } from './psf-fit.js';

interface Schedule extends FitSettings {
  readonly rounds: number;
  /** The error allowed in the data, from the first round to the last. Too little too early locks ripples in. */
  readonly slack: readonly [number, number];
  /** See `tidied`. */
  readonly floor: number;
  readonly island: number;
}

const COARSE: Schedule = {
  rounds: 16,
  slack: [0.5, 0.2],
  softness: 0,
  stepLength: 0.7,
  innerSteps: 6,
  strayPenalty: 3,
  floor: 0.1,
  island: 0.08,
};
const FINEST: Schedule = {
  rounds: 32,
  slack: [0.25, 0.05],
  softness: 0.1,
  stepLength: 1,
  innerSteps: 12,
  strayPenalty: 3,
  floor: 0.04,
  island: 0.06,
};
/** For the winner alone. It lets the faint parts of a trail back in. */
const FINISHING: Schedule = {
  ...FINEST,
  rounds: 20,
  slack: [0.2, 0.08],
  softness: 0.11,
  floor: 0.02,
  island: 0.04,
};

interface Descent {
  readonly finest: Schedule;
  readonly coarse: Schedule;
  /** The PSF's window, as a share of the widest PSF that the sample can show. */
  readonly window: number;
  /** It is given up once the PSF spans fewer pixels of the picture than this. */
  readonly leastSpan: number;
  /** How much of the noise is allowed beside the slack. */
  readonly noiseShare: number;
}

const USUAL: Descent = {
  finest: FINEST,
  coarse: COARSE,
  window: 1,
  leastSpan: 0,
  noiseShare: 1,
};
const DESCENTS = {
  usual: USUAL,
  /** It keeps a scene's forms and texture out of the PSF, and loses faint trails. */
  strict: {
    ...USUAL,
    finest: { ...FINEST, strayPenalty: 4 },
    coarse: { ...COARSE, strayPenalty: 5, floor: 0.2 },
    window: 0.5,
  },
  /** In the usual window a long trail loses its far end, or shrinks to its brightest part. */
  long: {
    ...USUAL,
    coarse: { ...COARSE, rounds: 24, floor: 0.06, island: 0.04 },
    window: 1.45,
    leastSpan: 44,
    noiseShare: 0.5,
  },
} satisfies Record<string, Descent>;

/** A rough PSF is trusted at half its size. */
const ROUGH_LEVEL = 2;
/** Rounds that only predict, before the PSF first moves. */
const WARM_UP = 3;
/** A PSF that reaches further than this has detail enough. Finer levels would cost most, and break it into beads. */
const LARGE_REACH = 36;
const COARSEST_WINDOW = 7.5;
/** How far the PSF may grow at one level, in pixels of the level before. */
const GROWTH = 3;

const scaleOf = (level: number): number => Math.SQRT2 ** -level;

/** Finds a PSF of up to `widest` pixels, unless it gives up. Level 0 is the picture itself. */
export function descend(
  plane: Plane,
  widest: number,
  name: keyof typeof DESCENTS,
  job: Job,
): Promise<Patch | undefined> {
  const descent = DESCENTS[name];
  const window = descent.window * widest;
  const top = Math.ceil(2 * Math.log2(Math.max(window / COARSEST_WINDOW, 1)));
  const start = buildPatch([3, 3], ([y, x]) => (y === 1 ? 4 : 1) * (x === 1 ? 4 : 1));
  return descendFrom(plane, window, top, start, descent, job);
}

export function refine(plane: Plane, rough: Patch, job: Job): Promise<Patch | undefined> {
  const start = rescaled(rough, scaleOf(ROUGH_LEVEL));
  return descendFrom(plane, 1.3 * Math.max(...rough.shape) + 8, ROUGH_LEVEL, start, USUAL, job);
}

export async function finish(plane: Plane, psf: Patch, job: Job): Promise<Patch> {
  const scale = Math.min(LARGE_REACH / Math.max(...reachOf(psf)), 1);
  const reach = reachOf(psf).map((pixels) => Math.ceil(scale * pixels) + GROWTH + 1);
  return rescaled(
    await fitLevel(plane, scale, zoomed(balanced(psf), scale, reach), FINISHING, job),
    1 / scale,
  );
}

async function descendFrom(
  plane: Plane,
  widest: number,
  top: number,
  start: Patch,
  { finest, coarse, leastSpan, noiseShare }: Descent,
  job: Job,
): Promise<Patch | undefined> {
  const noise = noiseShare * plane.noise;
  let psf = start;
  for (let level = top; ; level--) {
    const most = Math.max(Math.ceil((widest * scaleOf(level) - 1) / 2), 1);
    const factor = level === top ? 1 : Math.SQRT2;
    const reach = Math.min(most, Math.ceil((Math.max(...reachOf(psf)) + GROWTH) * factor));
    const isLast = level === 0 || reach > LARGE_REACH;
    psf = await fitLevel(
      { ...plane, noise },
      scaleOf(level),
      zoomed(psf, factor, [reach, reach]),
      isLast ? finest : coarse,
      job,
    );
    if (Math.max(...psf.shape) < leastSpan * scaleOf(level)) return undefined;
    if (isLast) return rescaled(psf, 1 / scaleOf(level));
  }
}

function rescaled(psf: Patch, factor: number): Patch {
  return zoomed(
    psf,
    factor,
    reachOf(psf).map((reach) => Math.ceil(factor * reach)),
  );
}

function fitLevel(plane: Plane, scale: number, start: Patch, schedule: Schedule, job: Job): Promise<Patch> {
  const {
    rounds,
    slack: [first, last],
  } = schedule;
  return withScope(job.backend, async (scope) => {
    const level = levelOf(scope, plane, scale, start.shape);
    const predictor = new EdgePredictor(scope, level);
    const fit = new PsfFit(scope, predictor, level.period, start, schedule);
    for (let round = -WARM_UP; round < rounds; round++) {
      await job.checkpoint();
      predictor.completeData(first * (last / first) ** (Math.max(round, 0) / (rounds - 1)));
      if (round >= 0) fit.step();
      if (round < rounds - 1) predictor.predict();
    }
    return tidied(await fit.read(), schedule.floor, schedule.island);
  });
}
