import type { Backend, Taps } from '../../backends/contract.js';
import { formula, type Formula, type Scalar } from '../../backends/formula/formula.js';
import type { Scope } from '../../backends/scope.js';
import type { Vector } from '../../backends/vector.js';
import { sizeOf, type Shape } from '../../common/arrays.js';
import { at, axisOffsets, negated, plus, type Offset } from '../../backends/formula/neighbours.js';
import { uploadGates } from '../picture/gates.js';

/** More would not fit a formula's arguments. */
const PLANES_PER_PASS = 3;

/** One way from a pixel to a neighbour. */
interface Direction {
  readonly offset: Offset;
  readonly distanceSquared: number;
  /** Its part of the penalty where the scene is flat. The parts add up to 1. */
  readonly share: number;
}

/** The axes and the diagonals of the last two, so that smoothing can go on along an edge at any slant. */
function directionsOf(spacing: readonly number[]): Direction[] {
  const offsets = axisOffsets(spacing.length);
  if (spacing.length > 1) {
    const [down, right] = offsets.slice(-2);
    offsets.push(plus(down, right), plus(down, negated(right)));
  }
  const distances = offsets.map((offset) => Math.hypot(...offset.map((step, axis) => step * spacing[axis])));
  const total = distances.reduce((sum, distance) => sum + distance ** -3, 0);
  return offsets.map((offset, d) => ({
    offset,
    distanceSquared: distances[d] ** 2,
    share: distances[d] ** -3 / total,
  }));
}

/**
 * The quadratic form x'Rx = sum over pixels p and directions d of w_d(p) (x(p + d) - x(p))^2 over a scene.
 * All channels share the weights. Unless the scene is periodic, those that would join opposite borders are 0.
 */
export class EdgePenalty {
  /** The fields that `times` and `form` name. */
  readonly weights: Readonly<Record<string, Vector>>;
  readonly #backend: Backend;
  readonly #directions: readonly Direction[];
  readonly #names: readonly string[];
  readonly #gates: Readonly<Record<string, Vector>>;
  readonly #reweightings = new Map<string, Formula>();

  constructor(
    scope: Scope,
    private readonly scene: Shape,
    spacing: readonly number[],
    isPeriodic: boolean,
  ) {
    this.#backend = scope.backend;
    this.#directions = directionsOf(spacing);
    this.#names = this.#directions.map((_, d) => `w${d}`);
    const weights = scope.vector(this.#names.length * sizeOf(scene)).split(this.#names.length);
    this.weights = Object.fromEntries(this.#names.map((name, d) => [name, weights[d]]));
    const gates = uploadGates(scope, scene, isPeriodic ? 0 : 1);
    this.#gates = Object.fromEntries(gates.map((gate, axis) => [`gate${axis}`, gate]));
  }

  /** R x, as an expression for a formula. */
  times(x: string): string {
    const terms = this.#directions.flatMap(({ offset }, d) => [
      `${this.#names[d]} * (${x} - ${at(x, offset)})`,
      `${at(this.#names[d], negated(offset))} * (${x} - ${at(x, negated(offset))})`,
    ]);
    return `(${terms.join(' + ')})`;
  }

  /** A pixel's term of x'Rx, which takes half the work. */
  form(x: string): string {
    const terms = this.#directions.map(({ offset }, d) => `${this.#names[d]} * (${x} - ${at(x, offset)})^2`);
    return `(${terms.join(' + ')})`;
  }

  /** Sets every weight as if the scene were flat, times `level`. */
  flatten(level: number): void {
    const statements = this.#directions.map(
      (direction, d) => `${this.#names[d]} = ${weightOf(direction)} * level`,
    );
    this.#run(this.#weightFormula([], ['level'], statements), { level }, this.scene);
  }

  /**
   * w_d = share_d (level / (1 + E_d) + floor), where E_d is the squared slope of x in direction d, averaged over the
   * pixel and its nearest neighbours and summed over the channels, each in units of its `thresholds` entry.
   * Where `echoes` is given, it adds to the square of the largest threshold, and the others grow in proportion.
   */
  reweight(x: Vector, thresholds: readonly number[], floor: number, level = 1, echoes?: Vector): void {
    const shared = { floor, level, echoGain: Math.max(...thresholds) ** -2, ...(echoes && { echoes }) };
    const planes = x.split(thresholds.length);
    for (let first = 0; first < planes.length; first += PLANES_PER_PASS) {
      const group = planes.slice(first, first + PLANES_PER_PASS);
      const own = group.flatMap((plane, k) => [
        [`x${k}`, plane],
        [`gain${k}`, thresholds[first + k] ** -2],
      ]);
      const pass = this.#reweightingFormula(
        group.length,
        first === 0,
        first + group.length === planes.length,
        !!echoes,
      );
      this.#run(pass, { ...shared, ...Object.fromEntries(own) }, this.scene);
    }
  }

  /** R for a flat scene, as the kernel of a convolution. */
  get flatKernel(): Taps {
    const shape = this.scene.map(() => 3);
    const values = new Float64Array(sizeOf(shape));
    const centre = values.length >> 1;
    for (const { offset, share } of this.#directions) {
      const step = offset.reduce((place, i) => 3 * place + i, 0);
      values[centre] += 2 * share;
      values[centre - step] = values[centre + step] = -share;
    }
    return { values, shape, origin: shape.map(() => 1) };
  }

  #run(pass: Formula, operands: Record<string, Scalar>, shape: Shape): void {
    // The formulas are generated, so the compiler cannot tell their vectors from their scalars.
    this.#backend.run(
      pass,
      { ...this.weights, ...this.#gates, ...operands } as Record<string, Vector>,
      shape,
    );
  }

  /** Until the last group of planes, the weights' vectors hold the sums of E so far. */
  #reweightingFormula(count: number, first: boolean, last: boolean, echoes: boolean): Formula {
    const key = [count, first, last, echoes].join();
    const known = this.#reweightings.get(key);
    if (known) return known;
    const axes = axisOffsets(this.scene.length);
    const around = [this.scene.map(() => 0), ...axes, ...axes.map(negated)];
    const [planes, gains] = ['x', 'gain'].map((name) => Array.from({ length: count }, (_, k) => name + k));
    const statements = this.#directions.map((direction, d) => {
      const { offset, distanceSquared } = direction;
      const w = this.#names[d];
      const slopes = planes.map((x, k) => {
        const squares = around.map((place) => `(${at(x, plus(place, offset))} - ${at(x, place)})^2`);
        return `${gains[k]} * ${1 / (around.length * distanceSquared)} * (${squares.join(' + ')})`;
      });
      const own = slopes.join(' + ');
      const energy = first ? own : `${w} + ${own}`;
      if (!last) return `${w} = ${energy}`;
      const doubt = echoes ? ` / (1 + echoGain * min(echoes, ${at('echoes', offset)}))` : '';
      return `${w} = ${weightOf(direction)} * (level / (1 + (${energy})${doubt}) + floor)`;
    });
    const vectors = echoes ? [...planes, 'echoes'] : planes;
    const made = this.#weightFormula(vectors, [...gains, 'floor', 'level', 'echoGain'], statements);
    this.#reweightings.set(key, made);
    return made;
  }

  #weightFormula(
    vectors: readonly string[],
    scalars: readonly string[],
    statements: readonly string[],
  ): Formula {
    const [first, ...others] = Object.keys(this.#gates);
    return formula([...vectors, ...this.#names, ...others], [...scalars, first], statements.join(';\n'));
  }
}

/** A direction's weight where the scene is flat, as a formula. Only the last axis is ever stepped back along. */
function weightOf({ offset, share }: Direction): string {
  const gates = offset.flatMap((step, axis) =>
    step === 0 ? [] : [step > 0 ? `gate${axis}` : `gate${axis}[-1]`],
  );
  return [share, ...gates].join(' * ');
}
