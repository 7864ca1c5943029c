import type { Backend } from '../../backends/contract.js';
import { formula } from '../../backends/formula/formula.js';
import type { StoredSamples } from '../../backends/pixel-rows.js';
import { hasOverflowed } from '../../backends/precision.js';
import { withScopeNow } from '../../backends/scope.js';
import { readScalars } from '../../backends/vector-ops.js';
import type { Vector } from '../../backends/vector.js';
import { sizeOf, type NdArray } from '../../common/arrays.js';
import { WellposedError } from '../../common/errors.js';
import { inBackground } from '../../common/next-task.js';
import { rowsOf, rowStarts, wholeBox, type Box } from '../picture/box.js';
import type { Source } from '../picture/source.js';
import { TO_SRGB } from '../picture/srgb.js';

/** What rounding to a picture's own type cut off. The amounts are sums of magnitudes, in the picture's units. */
export interface Clipping {
  /** The number of samples that lay outside the type's range. */
  readonly clipped: number;
  readonly above: number;
  readonly below: number;
  /** Of all the samples, before they were clipped. */
  readonly signal: number;
  /** The largest sample, before it was clipped. */
  readonly peak: number;
}

export function allClipping(parts: readonly Clipping[]): Clipping {
  return parts.reduce((a, b) => ({
    clipped: a.clipped + b.clipped,
    above: a.above + b.above,
    below: a.below + b.below,
    signal: a.signal + b.signal,
    peak: Math.max(a.peak, b.peak),
  }));
}

export function samplesLike({ data }: NdArray, length: number, quantize = false): StoredSamples {
  // Not by its constructor, which for Node's Buffer is deprecated.
  const Own = [Uint8Array, Uint8ClampedArray, Uint16Array].find((Type) => quantize && data instanceof Type);
  return new (Own ?? Float32Array)(length);
}

/** Where the cells of a restored picture go. */
export interface Output {
  /** The planes are in the units of the samples, and valid only during the call. */
  put(box: Box, planes: Vector): void;
  /** Call once, after the last cell. */
  finish(): Promise<{ image?: NdArray<StoredSamples>; clipping?: Clipping }>;
}

const TALLY = formula(
  ['x'],
  ['half', 'top', 'signal', 'peak', 'clipped', 'above', 'below'],
  `over = x > top + half; under = x < -half; signal = sum(abs(x)); peak = largest(x);
   clipped = sum(over + under); above = sum(over * (x - top)); below = sum(under * -x)`,
);
const EXTENT = formula(['x'], ['signal', 'peak'], 'signal = sum(abs(x)); peak = largest(abs(x))');

/** An array in the picture's own layout and units: of floats, or with `quantize` of the picture's own type. */
export class ArrayOutput implements Output {
  readonly #data: StoredSamples;
  readonly #packing: Promise<void>[] = [];
  readonly #tallies: Promise<Clipping>[] = [];

  constructor(
    private readonly backend: Backend,
    private readonly source: Source,
    private readonly region: Box,
    private readonly quantize = false,
  ) {
    this.#data = samplesLike(source.picture, sizeOf(region.shape) * source.layout.stride, quantize);
  }

  put(box: Box, planes: Vector): void {
    const { backend, source } = this;
    const rows = rowsOf(this.#data, source.layout.stride, this.region, box);
    withStoredValues(backend, source, planes, (x) => {
      this.#tallies.push(inBackground(this.#tally(x)));
      this.#packing.push(inBackground(backend.pack(x, source.unit, rows)));
    });
  }

  async finish(): Promise<{ image: NdArray<StoredSamples>; clipping?: Clipping }> {
    const { picture, layout, unit } = this.source;
    const [tallies] = await Promise.all([Promise.all(this.#tallies), ...this.#packing]);
    const clipping = allClipping(tallies);
    if (hasOverflowed(this.backend, clipping.signal / unit) || Math.fround(clipping.peak) === Infinity) {
      throw new WellposedError(
        'not-finite',
        'The restored picture does not fit float32, which ends at 3e38. Scale the picture down.',
      );
    }
    if (layout.channels < layout.stride) this.#copyAlpha();
    const image = {
      data: this.#data,
      shape: [...this.region.shape, ...picture.shape.slice(layout.space.length)],
    };
    return this.quantize ? { image, clipping } : { image };
  }

  async #tally(x: Vector): Promise<Clipping> {
    const { backend } = this;
    const { unit } = this.source;
    const sums = await readScalars(backend, this.quantize ? 5 : 2, (results) => {
      const [signal, peak, above, below, clipped] = results.split(results.length);
      const [half, top] = [0.5 / unit, (256 ** this.#data.BYTES_PER_ELEMENT - 1) / unit];
      if (this.quantize) backend.run(TALLY, { x, half, top, signal, peak, clipped, above, below });
      else backend.run(EXTENT, { x, signal, peak });
    });
    const [signal, peak, above = 0, below = 0] = sums.map((sum) => unit * sum);
    return { signal, peak, above, below, clipped: sums[4] ?? 0 };
  }

  #copyAlpha(): void {
    const { picture, layout } = this.source;
    const { channels, stride } = layout;
    const [from, to] = [picture.data, this.#data];
    const length = stride * this.region.shape[layout.space.length - 1];
    rowStarts(wholeBox(layout.space), this.region, stride).forEach((start, row) => {
      for (let i = channels; i < length; i += stride) to[row * length + i] = from[start + i];
    });
  }
}

/** Puts the curve back on linear light. */
export function withStoredValues(
  backend: Backend,
  { srgbWhite }: Source,
  light: Vector,
  use: (values: Vector) => void,
): void {
  if (!srgbWhite) return use(light);
  withScopeNow(backend, (scope) => {
    const value = scope.vector(light.length);
    backend.run(TO_SRGB, { light, value });
    use(value);
  });
}
