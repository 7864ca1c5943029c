/** What a picture's log spectrum owes to the directions in which its scene runs. */
import { spectrumShape } from '../../backends/fourier-grid.js';
import { formula } from '../../backends/formula/formula.js';
import type { Scope } from '../../backends/scope.js';
import type { Vector } from '../../backends/vector.js';
import { sumOf, wrap, type Floats, type Shape } from '../../common/arrays.js';
import { roughnessOf } from '../measure/periodogram.js';
import { namedSlices } from './level.js';
import { SCENE_POWER } from './sample.js';
import { planSectors, SECTORS, type Sectors } from './sectors.js';

/** Low frequencies are few, so a mean weighs by 1 / (this + the frequency), in radians per pixel. */
const EVEN_BELOW = 0.2;
/** Sectors overlap, so one pass leaves some of a narrow ridge. */
const PASSES = 2;

const WEIGH = formula(['x', 'weight', 'y'], [], 'y = weight * x');
const DIVIDE = formula(['mean', 'total'], [], 'mean *= inverse(total)');
const SUBTRACT = formula(['x', 'y'], [], 'x -= y');

export class DirectionalMeans {
  readonly #sectors: Sectors;
  readonly #spectra: Record<'weight' | 'y', Vector>;
  readonly #bySector: Record<'mean' | 'total', Vector>;

  constructor(
    private readonly scope: Scope,
    period: Shape,
  ) {
    const weights = roughnessOf(period).map((gain) => 1 / (EVEN_BELOW + Math.sqrt(gain)));
    this.#sectors = planSectors(scope, period);
    this.#spectra = { weight: scope.upload(weights), y: scope.vector(weights.length) };
    this.#bySector = namedSlices(scope, ['mean', 'total'], SECTORS);
    this.#sectors.gather.apply(this.#spectra.weight, this.#bySector.total);
  }

  removeFrom(x: Vector): void {
    const { backend } = this.scope;
    const [{ y }, { mean }] = [this.#spectra, this.#bySector];
    for (let pass = 0; pass < PASSES; pass++) {
      backend.run(WEIGH, { x, ...this.#spectra });
      this.#sectors.gather.apply(y, mean);
      backend.run(DIVIDE, this.#bySector);
      this.#sectors.spread.apply(mean, y);
      backend.run(SUBTRACT, { x, y });
    }
  }
}

/** In cycles per pixel. */
const [LOWEST, HIGHEST] = [0.02, 0.15];
const DIRECTIONS = 12;

/** The logarithm of the mean power of the directions over their geometric mean: 0 for gravel, 2 or more for stripes. */
export function anisotropyOf(logPower: Floats, side: number): number {
  const [sums, counts] = [0, 1].map(() => new Float64Array(DIRECTIONS));
  const [reach, [, width]] = [Math.floor(HIGHEST * side), spectrumShape([side, side])];
  for (let y = -reach; y <= reach; y++) {
    for (let x = 0; x <= reach; x++) {
      const frequency = Math.hypot(y, x) / side;
      if (frequency < LOWEST || frequency > HIGHEST) continue;
      const direction = wrap(Math.round((DIRECTIONS * Math.atan2(y, x)) / Math.PI), DIRECTIONS);
      sums[direction] += Math.exp(logPower[wrap(y, side) * width + x]) * frequency ** (2 * SCENE_POWER);
      counts[direction]++;
    }
  }
  const powers = sums.map((sum, direction) => sum / counts[direction]);
  return Math.log(sumOf(powers) / DIRECTIONS) - sumOf(powers.map(Math.log)) / DIRECTIONS;
}
