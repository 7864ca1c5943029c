import { FUNCTIONS } from '../../backends/formula/program.js';
import { runPass, type Field, type Pass } from '../../backends/formula/pass.js';
import { matrixView, transposed, type MatrixView } from '../../backends/matrix-view.js';
import type { Scope } from '../../backends/scope.js';
import type { Vector } from '../../backends/vector.js';
import { sizeOf, type Shape } from '../../common/arrays.js';
import type { Measurement } from '../measure/measure.js';

/** Statements for `Components.run`. They replace the local `m` by Q m, and by Q' m. */
export const [TO_CHANNELS, TO_COMPONENTS] = ['m = Q m;', "m = Q' m;"];

const MIXING = /m = Q('?) m;/;
/** A formula holds the square of this many coefficients. */
const MOST_FUSED = 4;

const unrolled = new Map<string, string>();

/**
 * The orthogonal map Q from a scene's components to its channels. The unknowns are the components, so that each
 * can have its own strength: the colour differences of a photograph bear far more smoothing than its brightness.
 */
export class Components {
  #colours: Measurement['colours'];
  #unfused: { readonly matrix: MatrixView; readonly scratch: Vector[] } | undefined;

  constructor(
    private readonly scope: Scope,
    private readonly count: number,
    private readonly scene: Shape,
  ) {}

  choose(colours: Measurement['colours']): void {
    this.#colours = colours;
    if (!colours || this.count <= MOST_FUSED) return;
    const { scope, count } = this;
    this.#unfused ??= {
      matrix: matrixView(scope.vector(count ** 2), count, count),
      scratch: scope.vector(2 * count * sizeOf(this.scene)).split(2),
    };
    scope.backend.write(this.#unfused.matrix.vector, colours.flat());
  }

  toChannels(x: Vector, y: Vector): void {
    this.run({ source: `m = x; ${TO_CHANNELS} y = m`, fields: { x, y } });
  }

  /** In place. */
  fromChannels(x: Vector): void {
    this.run({ source: `m = x; ${TO_COMPONENTS} x = m`, fields: { x } });
  }

  /**
   * Runs a pass that is written for one plane on all of them, and sums over them too. A field may be one plane that all
   * share, and a scalar may have an entry for each. No local but `m` lasts across a change of basis.
   */
  run(pass: Pass): void {
    const own = this.#colours ? pass : { ...pass, source: pass.source.replace(new RegExp(MIXING, 'g'), '') };
    if (this.count <= MOST_FUSED) this.#runFused(own);
    else this.#runInStages(own);
  }

  /** One sweep, in which each pixel's planes are mixed in registers and what they share is read once. */
  #runFused({ source, fields, scalars = {} }: Pass): void {
    const { count, scene } = this;
    const shared: string[] = [];
    const spread = (given: Pass['fields'], length: number): Record<string, Field> => {
      const own: Record<string, Field> = {};
      for (const [name, value] of Object.entries(given)) {
        if (count > 1 && typeof value !== 'number' && value.length === length) {
          value.split(count).forEach((plane, k) => (own[`${name}_${k}`] = plane));
        } else {
          own[name] = value;
          shared.push(name);
        }
      }
      return own;
    };
    const operands = { fields: spread(fields, count * sizeOf(scene)), scalars: spread(scalars, count) };
    if (MIXING.test(source))
      this.#colours?.forEach((row, k) =>
        row.forEach((weight, c) => (operands.scalars[`Q${k}${c}`] = weight)),
      );
    const key = `${count} ${shared.join()} ${source}`;
    if (!unrolled.has(key)) unrolled.set(key, unroll(source, count, shared));
    runPass(this.scope.backend, { ...operands, source: unrolled.get(key) as string }, scene);
  }

  #runInStages({ source, fields, scalars = {} }: Pass): void {
    const { backend } = this.scope;
    const [first, ...rest] = source.split(MIXING);
    const stage = (text: string, m?: Vector): void => {
      const named = <Value>(all: Record<string, Value>): Record<string, Value> =>
        Object.fromEntries(Object.entries(all).filter(([name]) => new RegExp(`\\b${name}\\b`).test(text)));
      const operands = { fields: { ...named(fields), ...(m && { m }) }, scalars: named(scalars) };
      runPass(backend, { ...operands, source: text }, [this.count, ...this.scene]);
    };
    if (rest.length === 0 || !this.#unfused) return stage(first);
    const { matrix, scratch } = this.#unfused;
    const rowsOf = (x: Vector): MatrixView => matrixView(x, this.count, x.length / this.count);
    let [m, next] = scratch;
    stage(first, m);
    for (let i = 0; i < rest.length; i += 2) {
      backend.multiply(rest[i] ? matrix : transposed(matrix), rowsOf(m), rowsOf(next));
      [m, next] = [next, m];
      stage(rest[i + 1], m);
    }
  }
}

/** Spells each statement out for every plane, with the plane's number after each name that is not shared. */
function unroll(source: string, count: number, shared: readonly string[]): string {
  const planes = Array.from({ length: count }, (_, k) => k);
  const inPlane = (text: string, k: number): string =>
    text.replace(/\b[a-z]\w*/gi, (name) =>
      shared.includes(name) || name in FUNCTIONS ? name : `${name}_${k}`,
    );
  const statements = source.split(';').flatMap((statement) => {
    const mixing = MIXING.exec(`${statement};`);
    if (mixing) {
      const weight = (to: number, from: number): string => (mixing[1] ? `Q${to}${from}` : `Q${from}${to}`);
      return [
        ...planes.map(
          (to) => `mixed${to} = ${planes.map((from) => `${weight(to, from)} * m_${from}`).join(' + ')}`,
        ),
        ...planes.map((k) => `m_${k} = mixed${k}`),
      ];
    }
    const [target, term] = statement.split(/= sum(?=\()/);
    if (term) return `${target} = sum(${planes.map((k) => inPlane(term, k)).join(' + ')})`;
    return statement.trim() ? planes.map((k) => inPlane(statement, k)) : [];
  });
  return statements.join(';\n');
}
