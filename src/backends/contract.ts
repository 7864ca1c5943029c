import type { CsrMatrix, Floats, Shape } from '../common/arrays.js';
import type { Formula, Operands } from './formula/formula.js';
import type { MatrixView, ProductOptions } from './matrix-view.js';
import type { PixelRows } from './pixel-rows.js';
import type { Resource, Vector } from './vector.js';

export type BackendName = 'webgpu' | 'wasm' | 'reference';

/**
 * Everything that a solver may ask of a back end.
 *
 * Calls take effect in the order they are made, but only `read` and `pack` wait, so a run of calls costs one round
 * trip. The same calls on the same data give the same bits, which lets a Krylov basis be regenerated.
 * Each call stands alone, so several solves may interleave theirs.
 *
 * Failures are `WellposedError`s (`out-of-memory`, `backend-failed`), thrown by the call at fault or at the
 * latest by the next `read`. A `read` never returns stale numbers.
 */
export interface Backend extends Resource {
  readonly name: BackendName;
  /** The adapter, or the number of threads, for people to read. */
  readonly device: string;
  readonly precision: 'float32' | 'float64';
  /** The most elements in one allocation. */
  readonly maxLength: number;
  /** How many Krylov steps are worth recording before waiting for their scalars. */
  readonly stepsPerRead: number;
  /** Bytes held by the vectors and plans that have not been disposed. */
  readonly bytesInUse: number;

  /** The contents are unspecified until written. Allocate through a `Scope`, which frees. */
  allocate(length: number): Vector;
  /** Copies at once: the caller may reuse `values`. */
  write(target: Vector, values: ArrayLike<number>): void;
  /** A fresh array with the contents as they are at this call. */
  read(source: Vector): Promise<Floats>;

  /** Takes the first samples of each pixel, times `factor`, into one plane each. Copies at once, as `write` does. */
  unpack(rows: PixelRows, planes: Vector, factor: number): void;
  /**
   * Undoes `unpack`, and waits as `read` does. Whole-number samples are rounded and clamped, and those that have no
   * plane become 0.
   */
  pack(planes: Vector, factor: number, rows: PixelRows): Promise<void>;

  /** Runs a pointwise map, stencil or reduction in one pass. `formula` documents the language. */
  run<V extends string, S extends string>(
    formula: Formula<V, S>,
    operands: Operands<NoInfer<V>, NoInfer<S>>,
    shape?: Shape,
  ): void;

  /** c = alpha a b + beta c. Serves dense operators, basis products, mode products and tensor faces. */
  multiply(a: MatrixView, b: MatrixView, c: MatrixView, options?: ProductOptions): void;
  /** Transposes each of the consecutive row-major matrices in `x`. */
  transpose(x: Vector, y: Vector, rows: number, columns: number): void;

  /**
   * y = (F1 ⊗ F2 ⊗ ...) x for one to four factors, each acting along one axis of a row-major array; a number
   * stands for the identity of that size. One factor is the plain sparse product. Several pad, crop, reflect
   * or difference an array in one pass, at a cost per output of the product of their row lengths.
   */
  planSparse(factors: readonly (CsrMatrix | number)[]): SparsePlan;
  planFourier(shape: Shape, batch: number): FourierPlan;
  /** The back end chooses between the FFT and a direct sum. */
  planConvolution(grid: ConvolutionGrid, taps: Taps): LinearPlan;
  /** A convolution given by a real spectrum that can change, such as a preconditioner's. */
  planFilter(grid: ConvolutionGrid): FilterPlan;
  planProjection(geometry: RayGeometry): LinearPlan;

  /** Gives back the memory that is kept for reuse. A back end that can do so stays open for longer when idle. */
  trim?(): void;
}

/** Plans overwrite their output, leave their input alone, and need the two not to overlap. */
export interface SparsePlan extends Resource {
  apply(x: Vector, y: Vector): void;
}

export interface LinearPlan extends SparsePlan {
  adjoint(y: Vector, x: Vector): void;
}

/**
 * NumPy's `rfftn` and `irfftn` over one to three axes whose lengths have no prime factor above 5, for `batch`
 * consecutive arrays. A spectrum is two row-major vectors whose last axis has floor(n / 2) + 1 entries.
 */
export interface FourierPlan extends Resource {
  forward(x: Vector, real: Vector, imaginary: Vector): void;
  /** Divides by the number of samples. The spectrum must be that of a real array. */
  inverse(real: Vector, imaginary: Vector, x: Vector): void;
}

/**
 * A circular convolution of `batch` consecutive arrays. Each is padded with zeros from `inputShape` to
 * `period`, convolved, and cut to `outputShape`; both windows start at index 0. `period` is a shape that
 * `planFourier` takes.
 */
export interface ConvolutionGrid {
  readonly batch: number;
  readonly period: Shape;
  readonly inputShape: Shape;
  readonly outputShape: Shape;
}

/** y[i] = sum over k of values[k] x[(i + origin - k) mod period]. The taps may be longer than the period. */
export interface Taps {
  /** One array of `shape` for the whole batch, or one for each member. */
  readonly values: Floats;
  readonly shape: Shape;
  readonly origin: readonly number[];
}

export interface FilterPlan extends SparsePlan {
  /**
   * Copies the factor for each frequency, laid out like a `FourierPlan` spectrum: one for the whole batch, or
   * one for each member. A frequency and its negative have the same factor.
   */
  setGains(gains: Vector): void;
}

/**
 * Rays through a picture of unit pixels centred on the origin, with X to the right and Y up. A view at an angle has
 * the coordinates S = X cos + Y sin across its rays and T = Y cos - X sin along them. Its ray r is the line
 * S = u (1 + divergence T), where u = (r - middle) spacing.
 */
export interface RayGeometry {
  readonly height: number;
  readonly width: number;
  /** In radians. */
  readonly angles: readonly number[];
  readonly rays: number;
  /** Where the origin falls among the rays. */
  readonly middle: number;
  readonly spacing: number;
  /** 0 for parallel rays. For a fan, one over the distance of the source, which lies outside the picture. */
  readonly divergence: number;
}
