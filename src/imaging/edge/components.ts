import { matrixView, transposed, type MatrixView } from '../../backends/matrix-view.js';
import type { Scope } from '../../backends/scope.js';
import type { Vector } from '../../backends/vector.js';
import type { Measurement } from '../measure/measure.js';

/**
 * The orthogonal map Q from a scene's components to its channels. The unknowns are the components, so that each
 * can have its own strength: the colour differences of a photograph bear far more smoothing than its brightness.
 */
export class Components {
  readonly #matrix: MatrixView;
  #isIdentity = true;
  #scratch: Vector | undefined;

  constructor(
    private readonly scope: Scope,
    private readonly count: number,
  ) {
    this.#matrix = matrixView(scope.vector(count ** 2), count, count);
  }

  choose(colours: Measurement['colours']): void {
    this.#isIdentity = colours === undefined;
    if (colours) this.scope.backend.write(this.#matrix.vector, colours.flat());
  }

  /** Q x, valid until the next call. */
  toChannels(x: Vector): Vector {
    if (this.#isIdentity) return x;
    const channels = (this.#scratch ??= this.scope.vector(x.length));
    this.scope.backend.multiply(transposed(this.#matrix), this.#rowsOf(x), this.#rowsOf(channels));
    return channels;
  }

  /** x = Q' c, for the channels c that `write` makes. */
  async fromChannels(x: Vector, write: (channels: Vector) => Promise<void>): Promise<void> {
    if (this.#isIdentity) return write(x);
    const channels = (this.#scratch ??= this.scope.vector(x.length));
    await write(channels);
    this.scope.backend.multiply(this.#matrix, this.#rowsOf(channels), this.#rowsOf(x));
  }

  #rowsOf(x: Vector): MatrixView {
    return matrixView(x, this.count, x.length / this.count);
  }
}
