import type { SparsePlan } from '../../backends/contract.js';
import { fastLength, isSmooth } from '../../backends/fourier-grid.js';
import type { Scope } from '../../backends/scope.js';
import { sameShape, wrap, type CsrMatrix, type Shape } from '../../common/arrays.js';
import { buildCsr } from '../../common/csr.js';
import { compose } from '../../operators/algebra.js';
import { convolutionOperator, type Boundary } from '../../operators/blur.js';
import { Operator, planProducts } from '../../operators/operator.js';
import { bindSparseFactors } from '../../operators/sparse.js';
import { varyingConvolution, type Placement } from '../../operators/varying-blur.js';
import type { BlurModel } from './blur-model.js';

/** How a scene becomes a frame. The scene is what methods solve for; it is the larger if the border is unknown. */
export interface Optics extends BlurModel {
  readonly channels: number;
  readonly frame: Shape;
  readonly scene: Shape;
  /** Where the frame starts in the scene. */
  readonly offset: readonly number[];
  readonly boundary: Boundary;
  /** From [channels, ...scene] to [channels, ...frame]. */
  readonly blur: Operator;
  /** Where the frame lies in the picture, if the PSF varies and so that matters. */
  readonly placement?: Placement;
}

export function opticsOf(
  { taps, cells, core }: BlurModel,
  channels: number,
  frame: Shape,
  placement: Placement,
  boundary: Boundary,
): Optics {
  const shape = [channels, ...frame];
  const blur = cells
    ? varyingConvolution(shape, cells.grid, cells.taps, boundary, placement)
    : convolutionOperator(shape, taps, boundary);
  const offset = taps.shape.map((length, axis) =>
    boundary === 'unknown' ? length - 1 - taps.origin[axis] : 0,
  );
  const scene = blur.inputShape.slice(1);
  return { channels, frame, scene, offset, boundary, blur, taps, cells, core, placement: cells && placement };
}

/** The same optics for one channel, if all have one PSF. */
export function greyOptics(optics: Optics): Optics {
  const { frame, boundary, placement = { whole: frame, start: frame.map(() => 0) } } = optics;
  return opticsOf(optics, 1, frame, placement, boundary);
}

/** A scene that ends where the PSF's core no longer reaches the frame, and the period of its convolution. */
export function nearLayout(
  { taps, core }: BlurModel,
  frame: Shape,
): Record<'offset' | 'scene' | 'period', number[]> {
  const axes = frame.map((length, axis) => {
    const reaches = [taps.shape[axis] - 1 - taps.origin[axis], taps.origin[axis]];
    const [before, after] = reaches.map((reach) => Math.min(reach, core[axis]));
    const period = fastLength(length + Math.max(before + reaches[1], after + reaches[0]));
    return { offset: before, scene: before + length + after, period };
  });
  const [offset, scene, period] = (['offset', 'scene', 'period'] as const).map((key) =>
    axes.map((axis) => axis[key]),
  );
  return { offset, scene, period };
}

/**
 * The same optics with no unknown scene beyond the PSF's core. Under a widefield PSF that would be most of it. The
 * margin that is left accounts for the haze from further out.
 */
export function nearScene(optics: Optics): Optics {
  if (optics.boundary !== 'unknown' || optics.placement) return optics;
  const { offset, scene, period } = nearLayout(optics, optics.frame);
  return withScene(optics, scene, offset, period);
}

function withScene(optics: Optics, scene: Shape, offset: readonly number[], period: Shape): Optics {
  const { channels, frame, taps } = optics;
  const grid = { batch: channels, period, inputShape: scene, outputShape: frame };
  const origin = taps.origin.map((centre, axis) => centre + offset[axis]);
  const blur = new Operator([channels, ...scene], optics.blur.outputShape, (scope) =>
    planProducts(scope.own(scope.backend.planConvolution(grid, { ...taps, origin }))),
  );
  return { ...optics, scene, offset, blur };
}

/**
 * A Fourier preconditioner mixes up opposite borders unless some samples that nothing sees lie between them. Those
 * that only the PSF's haze reaches count as such, and serve both borders.
 */
export function periodicLength(frame: number, taps: number, core = Infinity): number {
  const gap = Math.min(taps >> 1, 16);
  return fastLength(frame + Math.min(taps - 1 + gap, Math.max(taps >> 1, 6 * core + gap)));
}

/**
 * The same optics on a scene that the FFT takes as it is, and that may be treated as periodic: opposite borders
 * of the frame are then parted by samples that are not seen, unless they do meet.
 */
export function periodicScene(optics: Optics): Optics {
  const { channels, frame, scene: inputShape, taps, boundary } = optics;
  if (boundary === 'periodic' && frame.every(isSmooth)) return optics;
  const isOpen = boundary === 'unknown' && !optics.placement;
  const scene = frame.map((length, axis) =>
    periodicLength(length, taps.shape[axis], isOpen ? optics.core[axis] : Infinity),
  );
  if (sameShape(scene, inputShape)) return optics;
  if (isOpen) {
    const offset = optics.offset.map((before, axis) =>
      scene[axis] < inputShape[axis] ? (scene[axis] - frame[axis]) >> 1 : before,
    );
    return withScene(optics, scene, offset, scene);
  }
  const shape = [channels, ...scene];
  const cuts = scene.map((length, axis) => cut(length, 0, inputShape[axis]));
  const window = new Operator(shape, optics.blur.inputShape, (scope) =>
    bindSparseFactors(scope, [channels, ...cuts]),
  );
  return { ...optics, scene, blur: compose(optics.blur, window) };
}

export function cut(length: number, start: number, count: number): CsrMatrix {
  return buildCsr(count, length, (row, add) => add(start + row, 1));
}

/** Cuts the frame out of a scene. */
export function planCrop({ channels, frame, scene, offset }: Optics, scope: Scope): SparsePlan {
  const cuts = scene.map((length, axis) => cut(length, offset[axis], frame[axis]));
  return scope.own(scope.backend.planSparse([channels, ...cuts]));
}

/** Makes a first guess at the scene: the frame, with its border pixels repeated as far as the PSF reaches. */
export function planExtension({ channels, frame, scene, offset, taps }: Optics, scope: Scope): SparsePlan {
  const factors = frame.map((length, axis) => {
    const before = offset[axis] || taps.shape[axis] - 1 - taps.origin[axis];
    const after = Math.min(taps.origin[axis], scene[axis] - length - offset[axis]);
    const spare = scene[axis] - length - after - before;
    return buildCsr(scene[axis], length, (row, add) => {
      const place = wrap(row - offset[axis], scene[axis]);
      if (place < length + after) return add(Math.min(place, length - 1), 1);
      // Further on, the last pixel fades round into the first.
      const share = Math.min(1, (place - length - after + 1) / (spare + 1));
      add(0, share);
      add(length - 1, 1 - share);
    });
  });
  return scope.own(scope.backend.planSparse([channels, ...factors]));
}
