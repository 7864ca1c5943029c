/**
 * The rounds of reweighting, and the choice of mu = lambda^2 as they go. For a quadratic penalty the most likely mu has
 *
 *     mu ||D L x||^2 = noise^2 dof,      noise^2 = ||A x - b||^2 / (rows - dof)
 *
 * where dof is the trace of the influence matrix (MacKay). That needs no noise level and no search, so each round
 * applies it to its own quadratic. The constants were chosen on generated scans and blurs of blocky, smooth and mixed
 * scenes, and on integral equations.
 */
import { combine, copy, readDot, readNorm } from '../../backends/vector-ops.js';
import type { Vector } from '../../backends/vector.js';
import { clamp } from '../../common/numbers.js';
import type { Job } from '../../job/job.js';
import { Settling } from '../../krylov/settling.js';
import { BoundedFit, MOST_EXTRA_PRODUCTS, type BoundedSystem } from './bounded-fit.js';
import { Majorant, type Prior } from './prior.js';

export interface RoundsPlan {
  /** The weight of the penalty, if it is fixed. */
  readonly mu?: number;
  /** The least noise level that the choice of mu may assume. For 0, mu falls towards 0. */
  readonly noise: number | undefined;
  /** A first x, which need not keep to the bounds. Default 0. */
  readonly start?: Vector;
  readonly tolerance: number;
  readonly maxRounds: number;
  readonly maxProducts: number;
  readonly record?: (round: Round, limit: number) => Promise<void>;
}

export interface Round {
  readonly x: Vector;
  readonly count: number;
  readonly mu: number;
  readonly residualNorm: number;
  /** The noise level that the residual suggests, where mu is chosen. */
  readonly noise: number | undefined;
  /** How far this round moved x, relatively. */
  readonly change: number;
  readonly hasSettled: boolean;
}

const [RUNS, RUN_STEPS, PROBE_STEPS] = [2, 8, 6];
const MOST_PER_ROUND = RUNS * (2 * RUN_STEPS + MOST_EXTRA_PRODUCTS) + 2 * PROBE_STEPS;
/** The first mu, and its range, as shares of the one that makes the two terms of the diagonal equal. */
const MU = { first: 0.1, least: 1e-20, most: 1e8 };
/** The most that a round may change the penalty's part of the objective, and how much it lowers that for exact data. */
const PACE = { chosen: 10, exact: 3 };
const SETTLED_MU = 0.05;
/** The most likely mu predicts b best, and x is best at a larger one: more so on a grid than along one axis. */
const CAUTION = { line: 1.25, grid: 2.5 };
/** By the penalty's power, the least e over the mean of s. It halves each round until then. */
const SMOOTHING = { chosen: [1e-2, 1e-3, 1], fixed: [1e-2, 1e-6, 1] };

export async function runRounds(
  system: BoundedSystem,
  prior: Prior,
  plan: RoundsPlan,
  job: Job,
): Promise<Round> {
  const { backend, scope } = job;
  const lastProduct = job.products + plan.maxProducts;
  const limit = Math.min(plan.maxRounds, Math.ceil(plan.maxProducts / MOST_PER_ROUND) + 1);
  const { majorant, gain } = await Majorant.start(scope, prior);
  const fit = await BoundedFit.start(scope, system, majorant, plan.start);
  const { x } = fit;
  const [previous, rows] = [scope.zeros(x.length), await readDot(backend, system.kept, system.kept)];
  const caution = prior.L.inputShape.filter((length) => length > 1).length > 1 ? CAUTION.grid : CAUTION.line;
  const leastSmoothing = SMOOTHING[plan.mu === undefined ? 'chosen' : 'fixed'][prior.power];
  const [balance, settling] = [system.meanSquare / gain, new Settling(SETTLED_MU)];
  // The first round has no weights yet, so a fixed mu means nothing to it unless there are none to come.
  let mu = (prior.power === 2 ? plan.mu : undefined) ?? MU.first * balance;
  let noise: number | undefined;

  for (let count = 1; ; count++) {
    for (let run = 0; run < RUNS; run++) await fit.descend(mu, RUN_STEPS);
    combine(backend, 1, x, -1, previous);
    const change = (await readNorm(backend, previous)) / (await readNorm(backend, x)) || 0;
    copy(backend, x, previous);
    const smoothing = Math.max(2 ** -count, leastSmoothing);
    const isFaint = plan.noise === 0 && PACE.exact ** -count <= plan.tolerance / 10;
    const isSteady = (settling.observe(mu) || isFaint) && smoothing === leastSmoothing;
    const hasSettled = change <= plan.tolerance && isSteady;
    const round = { x, count, mu, residualNorm: Math.sqrt(fit.misfit), noise, change, hasSettled };
    await plan.record?.(round, limit);
    if (hasSettled || count === plan.maxRounds || job.products + MOST_PER_ROUND > lastProduct) return round;

    const energy = mu * (await majorant.energy(x));
    let wanted = energy / PACE.exact;
    if (plan.mu === undefined && plan.noise !== 0) {
      const dof = await fit.degreesOfFreedom(mu, PROBE_STEPS);
      noise = Math.sqrt(fit.misfit / Math.max(rows - dof, 1));
      const likely = Math.max(noise, plan.noise ?? 0) ** 2 * dof;
      wanted = clamp(caution * likely, energy / PACE.chosen, energy * PACE.chosen);
    }
    const { plain, weighted } = await majorant.reweight(smoothing);
    // Where L x is zero, any mu will do.
    if (plain > 0) mu = clamp(wanted / plain, MU.least * balance, MU.most * balance) * (plain / weighted);
    mu = plan.mu ?? mu;
  }
}
