import { inverse } from 'ml-matrix';
import { formula } from '../../backends/formula/formula.js';
import { byPrecision } from '../../backends/precision.js';
import type { Scope } from '../../backends/scope.js';
import { dotInto } from '../../backends/vector-ops.js';
import type { Vector } from '../../backends/vector.js';
import { eigensystem } from '../../dense/eigen.js';
import { whiten } from '../../dense/range.js';
import { Basis } from '../../krylov/basis.js';
import { innerProducts, readBasis, transformBasis } from '../../krylov/block.js';
import type { Deflation } from '../../krylov/deflation.js';
import type { RecycleSpace } from './space.js';

const STORE = formula(
  ['p', 'Ap', 'vector', 'image'],
  ['square'],
  'factor = inverse(sqrt(square)); vector = factor * p; image = factor * Ap',
);

/**
 * Builds the next recycle space from BiCG's search directions and their images, so it costs no products. Each
 * time `interval` steps are in, they and the candidate so far are reduced to the harmonic Ritz vectors of least
 * modulus. Side 0 belongs to A and side 1 to its transpose.
 */
export class RecycleSpaceBuilder {
  #candidates = 0;
  #count = 0;
  readonly #sides: { vectors: Basis; images: Basis }[];
  readonly #square: Vector;

  constructor(
    private readonly scope: Scope,
    length: number,
    private readonly size: number,
    private readonly interval: number,
  ) {
    const basis = (): Basis => new Basis(scope, length, size + 1 + interval);
    this.#sides = [0, 1].map(() => ({ vectors: basis(), images: basis() }));
    this.#square = scope.vector(1);
  }

  /** How many more steps can be stored. */
  get room(): number {
    return this.#candidates + this.interval - this.#count;
  }

  /** Begins again, from the spaces that are in use. */
  reset(deflations: readonly Deflation[]): void {
    this.#count = 0;
    const count = Math.min(deflations[0]?.count ?? 0, this.size + 1);
    deflations.forEach(({ U, C }, side) => {
      for (let j = 0; j < count; j++) this.store(side, j, U.at(j), C.at(j));
    });
    this.#count = this.#candidates = count;
  }

  /** Stores a direction of the step that is `ahead` past those accepted. */
  store(side: number, ahead: number, p: Vector, Ap: Vector): void {
    const { vectors, images } = this.#sides[side];
    const [vector, image] = [vectors, images].map((basis) => basis.at(this.#count + ahead));
    dotInto(this.scope.backend, Ap, Ap, this.#square);
    this.scope.backend.run(STORE, { p, Ap, vector, image, square: this.#square });
  }

  async accept(steps: number): Promise<void> {
    this.#count += steps;
    if (this.room === 0) await this.#reduce();
  }

  async read(): Promise<Pick<RecycleSpace, 'right' | 'left'> | undefined> {
    if (this.#count > this.#candidates) await this.#reduce();
    if (this.#count === 0) return undefined;
    const [right, left] = await Promise.all(
      this.#sides.map(({ vectors }) => readBasis(this.scope.backend, vectors, this.#count)),
    );
    return { right, left };
  }

  /** (A'Φ~)'(A Φ) w = λ (A'Φ~)'Φ w, as an ordinary eigenproblem for 1 / λ. */
  async #reduce(): Promise<void> {
    const { backend } = this.scope;
    const [primal, dual] = this.#sides;
    const [F, G] = await Promise.all(
      [primal.images, primal.vectors].map((basis) =>
        innerProducts(backend, dual.images, this.#count, basis, this.#count),
      ),
    );
    const whitened = whiten(F, byPrecision(backend, 1e-5, 1e-10));
    this.#count = this.#candidates;
    if (!whitened) return;
    const { values, vectors } = eigensystem(whitened.left.transpose().mmul(G).mmul(whitened.right));
    let first = Math.max(0, values.length - this.size);
    if (values[first].imaginary < 0) first--;
    const chosen = [...values.keys()].slice(first).reverse();
    const mixings = [
      whitened.right.mmul(vectors.subMatrixColumn(chosen)),
      whitened.left.mmul(inverse(vectors, true).transpose().subMatrixColumn(chosen)),
    ];
    this.#sides.forEach(({ vectors, images }, side) => {
      for (const basis of [vectors, images]) transformBasis(backend, basis, mixings[side]);
    });
    this.#count = 0;
    this.#sides.forEach(({ vectors, images }, side) => {
      for (const j of chosen.keys()) this.store(side, j, vectors.at(j), images.at(j));
    });
    this.#count = this.#candidates = chosen.length;
  }
}
