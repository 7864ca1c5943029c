import type { Taps } from '../backends/contract.js';
import { fastLength, isSmooth } from '../backends/fourier-grid.js';
import { checkShape, formatShape, sizeOf, wrap, type Shape } from '../common/arrays.js';
import { buildCsr } from '../common/csr.js';
import { WellposedError } from '../common/errors.js';
import { checkOptions, oneOf } from '../common/options.js';
import { compose } from './algebra.js';
import { Operator, planProducts } from './operator.js';
import { tapsOf, type Psf } from './psf.js';
import { bindSparseFactors } from './sparse.js';

/**
 * What lies outside the frame: nothing, the frame repeated, its mirror image (c b a | a b c), or a scene that is
 * `unknown` and so part of the operator's input.
 */
export type Boundary = 'zero' | 'periodic' | 'reflect' | 'unknown';

export const BOUNDARY = oneOf('unknown', 'reflect', 'zero', 'periodic');

export interface BlurOperatorOptions {
  /**
   * Default `reflect`. With `unknown` the input is longer than the frame by the PSF's length less one on each
   * axis, and the frame starts at index (the PSF's length - 1 - its centre).
   */
  readonly boundary?: Boundary;
}

/**
 * True convolution with a PSF scaled to sum 1, giving an array of `shape`. The PSF acts on the last axes. Any
 * axes before those count planes, which are blurred separately: all by one PSF, or each by its own from a list.
 */
export function blurOperator(
  shape: Shape,
  psf: Psf | readonly Psf[],
  options: BlurOperatorOptions = {},
): Operator {
  checkShape('the frame', shape);
  checkOptions('blurOperator', options, { boundary: BOUNDARY });
  const psfs = [psf].flat();
  const axes = psfs[0]?.shape?.length ?? 0;
  if (axes > shape.length) {
    throw new WellposedError(
      'shape-mismatch',
      `The PSF is ${formatShape(psfs[0].shape)} but the data is ${formatShape(shape)}. Give a PSF with no more axes than the data.`,
    );
  }
  const planes = sizeOf(shape.slice(0, shape.length - axes));
  if (psfs.length !== 1 && psfs.length !== planes) {
    throw new WellposedError(
      'shape-mismatch',
      `Got ${psfs.length} PSFs for ${planes} planes. Give one, or one for each.`,
    );
  }
  return convolutionOperator(shape, tapsOf(psfs), options.boundary ?? 'reflect');
}

/** How one axis of a bordered convolution becomes a circular one. */
interface AxisLayout {
  readonly frame: number;
  /** The length that is convolved: the frame's, or the frame's with its border. */
  readonly scene: number;
  readonly period: number;
  readonly origin: number;
}

function layOutAxis(frame: number, taps: number, centre: number, boundary: Boundary): AxisLayout {
  if (boundary === 'periodic' && isSmooth(frame))
    return { frame, scene: frame, period: frame, origin: centre };
  if (boundary === 'zero') {
    const reach = Math.max(centre, taps - 1 - centre);
    return { frame, scene: frame, period: fastLength(frame + reach), origin: centre };
  }
  const scene = frame + taps - 1;
  return { frame, scene, period: fastLength(scene), origin: taps - 1 };
}

/** The pixel of the frame that stands at `index` once the frame is repeated or mirrored. */
export function borderSource(index: number, frame: number, boundary: 'periodic' | 'reflect'): number {
  if (boundary === 'periodic') return wrap(index, frame);
  const place = wrap(index, 2 * frame);
  return Math.min(place, 2 * frame - 1 - place);
}

/** Like `blurOperator`, for taps that are taken as they are. */
export function convolutionOperator(shape: Shape, taps: Taps, boundary: Boundary): Operator {
  const planes = shape.slice(0, -taps.shape.length);
  const frame = shape.slice(planes.length);
  const axes = frame.map((length, axis) => layOutAxis(length, taps.shape[axis], taps.origin[axis], boundary));
  const scene = axes.map((axis) => axis.scene);
  const grid = {
    batch: sizeOf(planes),
    period: axes.map((axis) => axis.period),
    inputShape: scene,
    outputShape: frame,
  };
  const shifted = { ...taps, origin: axes.map((axis) => axis.origin) };
  const convolution = new Operator([...planes, ...scene], shape, (scope) =>
    planProducts(scope.own(scope.backend.planConvolution(grid, shifted))),
  );
  if (boundary === 'zero' || boundary === 'unknown' || convolution.columns === convolution.rows)
    return convolution;

  const extension = new Operator(shape, convolution.inputShape, (scope) => {
    const factors = axes.map(({ frame: length, scene: extended, origin }, axis) => {
      const margin = origin - taps.origin[axis];
      return buildCsr(extended, length, (row, add) => add(borderSource(row - margin, length, boundary), 1));
    });
    return bindSparseFactors(scope, [grid.batch, ...factors]);
  });
  return compose(convolution, extension);
}
