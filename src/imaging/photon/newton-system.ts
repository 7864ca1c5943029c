/**
 * Solves (A'DA + mu L'L) s = r on the pixels where x > 0, by conjugate gradients with the preconditioner
 *
 *     M = d (A'A + mu L'L / mean(d)^2) d,      d^2 = A2'D / sum(PSF^2),
 *
 * where A2 blurs with the squared PSF. So d A'A d has the diagonal of A'DA, and the middle factor is a Fourier filter.
 */
import type { LinearPlan, SparsePlan, Taps } from '../../backends/contract.js';
import { formula } from '../../backends/formula/formula.js';
import type { Scope } from '../../backends/scope.js';
import { fill } from '../../backends/vector-ops.js';
import type { Vector } from '../../backends/vector.js';
import { sizeOf, sumOf, type Shape } from '../../common/arrays.js';
import type { BoundOperator } from '../../operators/operator.js';
import { FourierPreconditioner } from '../edge/preconditioner.js';
import { planExtension, type Optics } from '../optics/scene.js';
import type { Laplacian } from './laplacian.js';

/** d^2 is at least this share of its mean. Where samples are left out, the penalty sets the curvature. */
const LEAST_CURVATURE = 0.01;

const TOTAL = formula(['x'], ['total'], 'total = sum(x)');
const SCALING = formula(
  ['scaling'],
  ['total', 'pixels', 'roots'],
  `d = sqrt(max(scaling, max(${LEAST_CURVATURE} * total / pixels, 1e-6))); scaling = 1 / d; roots = sum(d)`,
);
const FACTOR = formula(['factor', 'mu', 'roots'], ['pixels'], 'factor = mu * (pixels / roots)^2');

const BEGIN = formula(
  ['r', 'rightSide', 'x', 'scaling', 'q'],
  ['sign', 'first'],
  'r = (x > 0) * sign * rightSide; q = scaling * r; first = sum(r^2)',
);
const PRECONDITIONED = formula(['z', 'r', 'x', 'scaling'], ['rz'], 'z *= (x > 0) * scaling; rz = sum(r * z)');
const DIRECTION = formula(['p', 'z'], ['rz', 'rzBefore'], 'p = z + (rzBefore > 0 ? rz / rzBefore : 0) * p');
const WEIGH = formula(['frame', 'curvature'], [], 'frame *= curvature');
const CURVATURE = formula(['q', 'p', 'x'], ['pq'], 'q *= x > 0; pq = sum(p * q)');
// Once the tolerance is met alpha is 0, so steps that are taken before the host knows it change nothing.
const ALPHA = formula(
  ['alpha', 'steps', 'rzBefore', 'rz', 'pq', 'rr', 'first'],
  ['tolerance'],
  'going = (rr > tolerance^2 * first) * (pq > 0); alpha = going > 0 ? rz / pq : 0; steps += going; rzBefore = rz',
);
const UPDATE = formula(
  ['s', 'r', 'p', 'q', 'scaling'],
  ['alpha', 'rr'],
  's += alpha * p; r -= alpha * q; q = scaling * r; rr = sum(r^2)',
);

export interface Hessian {
  readonly A: BoundOperator;
  /** D, on the frame. */
  readonly curvature: Vector;
  /** For each channel. */
  readonly mu: Vector;
  /** The pixels where this is above 0 are free. */
  readonly x: Vector;
}

export class NewtonSystem {
  /** 1 / d, as of the last solve. */
  readonly scaling: Vector;
  readonly #shape: Shape;
  readonly #extension: SparsePlan;
  readonly #squaredBlur: LinearPlan;
  readonly #filter: FourierPreconditioner;
  readonly #frame: Vector;
  readonly #vectors: Readonly<Record<'r' | 'z' | 'p' | 'q', Vector>>;
  readonly #scalars: Vector;
  readonly #perChannel: readonly Vector[];

  constructor(
    private readonly scope: Scope,
    optics: Optics,
    private readonly laplacian: Laplacian,
  ) {
    const { channels, scene, blur } = optics;
    const grid = { batch: channels, period: scene, inputShape: scene, outputShape: scene };
    const [r, z, p, q, scaling] = [0, 1, 2, 3, 4].map(() => scope.vector(blur.columns));
    this.scaling = scaling;
    this.#shape = [channels, ...scene];
    this.#extension = planExtension(optics, scope);
    this.#squaredBlur = scope.own(scope.backend.planConvolution(grid, squaredTaps(optics.taps)));
    this.#filter = new FourierPreconditioner(scope, optics, laplacian.squared);
    this.#frame = scope.vector(blur.rows);
    this.#vectors = { r, z, p, q };
    this.#scalars = scope.vector(7);
    this.#perChannel = scope.vector(3 * channels).split(3);
  }

  /**
   * Solves for `sign` times the right side until the residual has fallen by `tolerance`, and returns the number of
   * steps. Each costs three convolutions. The scalars stay on the back end.
   */
  async solve(
    hessian: Hessian,
    sign: number,
    rightSide: Vector,
    s: Vector,
    tolerance: number,
    limit: number,
  ): Promise<number> {
    const { backend } = this.scope;
    const { r, z, p, q } = this.#vectors;
    const [steps, rr, first, alpha, rz, rzBefore, pq] = this.#scalars.split(7);
    const [{ x }, { scaling }] = [hessian, this];
    this.#tunePreconditioner(hessian);
    for (const vector of [this.#scalars, s, p]) fill(backend, vector, 0);
    backend.run(BEGIN, { r, rightSide, x, scaling, q, sign, first });
    fill(backend, rr, first);
    for (let step = 1; ; step++) {
      this.#filter.apply(q, z);
      backend.run(PRECONDITIONED, { z, r, x, scaling, rz });
      backend.run(DIRECTION, { p, z, rz, rzBefore });
      await this.#multiply(hessian);
      backend.run(CURVATURE, { q, p, x, pq });
      backend.run(ALPHA, { alpha, steps, rzBefore, rz, pq, rr, first, tolerance });
      backend.run(UPDATE, { s, r, p, q, scaling, alpha, rr });
      if (step % backend.stepsPerRead !== 0 && step < limit) continue;
      const [taken, now, before] = await backend.read(this.#scalars);
      if (taken < step || now <= tolerance ** 2 * before || step === limit) return taken;
    }
  }

  /** q = (A'DA + mu L'L) p. z is free at that point, and is overwritten. */
  async #multiply({ A, curvature, mu }: Hessian): Promise<void> {
    const { backend } = this.scope;
    const { z, p, q } = this.#vectors;
    await A.apply(p, this.#frame);
    backend.run(WEIGH, { frame: this.#frame, curvature });
    await A.adjoint(this.#frame, q);
    backend.run(this.laplacian.apply, { x: p, y: z, squares: this.#perChannel[0] }, this.#shape);
    backend.run(this.laplacian.add, { x: z, y: q, mu }, this.#shape);
  }

  #tunePreconditioner({ curvature, mu }: Hessian): void {
    const { backend } = this.scope;
    const [total, roots, factor] = this.#perChannel;
    const [{ scaling }, { z }, pixels] = [this, this.#vectors, sizeOf(this.#shape.slice(1))];
    // Beyond the frame D is taken as at the border, since the filter knows of no border.
    this.#extension.apply(curvature, z);
    this.#squaredBlur.adjoint(z, scaling);
    backend.run(TOTAL, { x: scaling, total }, this.#shape);
    backend.run(SCALING, { scaling, total, pixels, roots }, this.#shape);
    backend.run(FACTOR, { factor, mu, roots, pixels });
    this.#filter.tune(factor, 1);
  }
}

/** Each PSF squared, and scaled to sum 1 again. */
function squaredTaps(taps: Taps): Taps {
  const size = sizeOf(taps.shape);
  const values = new Float64Array(taps.values).map((value) => value ** 2);
  for (let start = 0; start < values.length; start += size) {
    const sum = sumOf(values.subarray(start, start + size));
    for (let i = start; i < start + size; i++) values[i] /= sum;
  }
  return { ...taps, values };
}
