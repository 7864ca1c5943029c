/** Stopping rules that look at the residual on its grid, as Levin and Meltzer run them. */
import { formula } from '../../backends/formula/formula.js';
import { spectrumShape } from '../../backends/fourier-grid.js';
import { readScalars } from '../../backends/vector-ops.js';
import type { Vector } from '../../backends/vector.js';
import { sizeOf, sumOf } from '../../common/arrays.js';
import { buildCsr } from '../../common/csr.js';
import { WellposedError } from '../../common/errors.js';
import { indexOfLeast } from '../../dense/search.js';
import type { Job } from '../../job/job.js';
import { residualOf, type Problem } from '../../job/problem.js';
import {
  asPlanes,
  fourierWindow,
  rankFrequencies,
  type FrequencyOrder,
  type Planes,
} from '../noise/frequency-order.js';
import { picardFilter, SMALL_PICTURE } from '../noise/picard-filter.js';
import type { StopChoice, StoppingRule } from './stopping-rules.js';

const PATIENCE = 5;
const LEAST_SAMPLES = 16;

/** Stops once the score has failed `PATIENCE` times running to fall by the share `gain`, and takes the lowest. */
function leastScoreStop(score: (x: Vector) => Promise<number>, gain: number): StoppingRule {
  const scores: number[] = [];
  let failures = 0;
  return {
    looksBack: true,
    async observe(x) {
      const [previous, latest] = [scores.at(-1) ?? Infinity, await score(x)];
      failures = latest < (1 - gain) * previous ? 0 : failures + 1;
      scores.push(latest);
    },
    judge: (_, last) =>
      failures >= PATIENCE || (last && failures > 0)
        ? { reason: 'rule', iteration: 1 + indexOfLeast(scores) }
        : undefined,
  };
}

/** The part of the data's grid that is transformed. */
class ResidualWindow {
  readonly shape: Planes;
  /** Gives a vector that the next call overwrites. */
  readonly crop: (whole: Vector) => Vector;
  readonly residualAt: (x: Vector) => Promise<Vector>;

  constructor({ A, b, operator }: Problem, job: Job) {
    const whole = asPlanes(operator.outputShape);
    this.shape = fourierWindow(whole);
    if (this.shape[1] * this.shape[2] < LEAST_SAMPLES) {
      throw new WellposedError(
        'unsuitable-operator',
        `This stop needs data on a grid of at least ${LEAST_SAMPLES} samples. Use the stop discrepancy.`,
      );
    }
    const cuts = this.shape.map((length, axis) => buildCsr(length, whole[axis], (row, add) => add(row, 1)));
    const plan = job.scope.own(job.backend.planSparse(cuts));
    const [residual, window] = [A.rows, sizeOf(this.shape)].map((length) => job.scope.vector(length));
    this.crop = (values) => {
      plan.apply(values, window);
      return window;
    };
    this.residualAt = async (x) => this.crop(await residualOf(A, x, b, residual, job));
  }
}

const DISTANCE = formula(['r', 'removed'], ['result'], 'result = sum((r - removed)^2)');

/** Stops when A x no longer approaches the denoised data. */
export async function picardStop(problem: Problem, job: Job, order?: FrequencyOrder): Promise<StopChoice> {
  const { backend, scope } = job;
  const window = new ResidualWindow(problem, job);
  const [, height, width] = window.shape;
  if (height > 1 && height * width < SMALL_PICTURE) {
    job.warn('The Picard stop is unreliable below 128 x 128. Compare with the stop discrepancy.');
  }
  const filter = picardFilter(
    new Float64Array(await backend.read(window.crop(problem.b))),
    window.shape,
    order,
  );
  const removed = scope.upload(filter.removed);
  const distance = async (x: Vector): Promise<number> => {
    const r = await window.residualAt(x);
    return (await readScalars(backend, 1, (result) => backend.run(DISTANCE, { r, removed, result })))[0];
  };
  return { rule: leastScoreStop(distance, 2e-3), noise: filter.noise };
}

const MAGNITUDE = formula(['real', 'imaginary'], [], 'real = sqrt(real^2 + imaginary^2)');
/** The periodogram comes to the host summed over this many bands. */
const BANDS = 512;

/** The normalized cumulative periodogram: stops when the residual is most like white noise. */
export async function periodogramStop(problem: Problem, job: Job): Promise<StopChoice> {
  const { backend, scope } = job;
  const window = new ResidualWindow(problem, job);
  const [planes, height, width] = window.shape;
  const [, columns] = spectrumShape([height, width]);
  const perPlane = height * columns;
  // One quadrant, without the mean.
  const ranking = rankFrequencies('elliptic', height, width, columns).filter(
    (place) => place > 0 && Math.floor(place / columns) <= height / 2,
  );
  const bands = Math.min(BANDS, ranking.length);
  const edge = (band: number): number => Math.floor((band * ranking.length) / bands);
  const sumOverPlanes = buildCsr(1, planes, (_, add) => {
    for (let plane = 0; plane < planes; plane++) add(plane, 1);
  });
  const sumOverBands = buildCsr(bands, perPlane, (band, add) => {
    for (const place of ranking.slice(edge(band), edge(band + 1)).sort()) add(place, 1);
  });
  const transform = scope.own(backend.planFourier(height > 1 ? [height, width] : [width], planes));
  const summation = scope.own(backend.planSparse([sumOverPlanes, sumOverBands]));
  const [real, imaginary] = [0, 1].map(() => scope.vector(planes * perPlane));

  const departure = async (x: Vector): Promise<number> => {
    transform.forward(await window.residualAt(x), real, imaginary);
    backend.run(MAGNITUDE, { real, imaginary });
    const sums = await readScalars(backend, bands, (results) => summation.apply(real, results));
    const total = sumOf(sums) || 1;
    let [cumulative, gap] = [0, 0];
    sums.forEach((sum, band) => {
      cumulative += sum / total;
      gap += Math.abs(cumulative - edge(band + 1) / ranking.length);
    });
    return gap;
  };
  return { rule: leastScoreStop(departure, 0) };
}
