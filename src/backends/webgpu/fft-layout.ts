import { sizeOf, type Shape } from '../../common/arrays.js';
import { roundUp } from '../../common/numbers.js';
import { tilingOf, type GroupLimits, type Tiling } from './fft-tiling.js';
import { padAxes } from './sizes.js';

/** One trip through memory: FFTs of `length` values along an axis. */
export interface Pass {
  readonly axis: number;
  readonly length: number;
  /** How many blocks the earlier passes have cut the axis into. */
  readonly blocks: number;
  /** The product of the lengths of the axis's later passes. */
  readonly rest: number;
  readonly tiling: Tiling;
}

/**
 * How a real FFT is cut into passes, and where it keeps its bins: complex pairs in a row-major array of three
 * axes, whose last holds half the frequencies.
 *
 * An axis that is too long for a workgroup is read as a matrix, and transformed down its columns and
 * then along its rows (Bailey, "FFTs in external or hierarchical memory"). Nothing is transposed afterwards:
 * a convolution does not mind the order of the frequencies.
 */
export class FourierLayout {
  readonly shape: Shape;
  /** For each axis, the lengths of its passes. */
  readonly lengths: readonly number[][];
  readonly rowBins: number;
  /** The distance between bins along each axis. */
  readonly strides: readonly number[];
  /** Bins of one array, with the gaps at the ends of the rows. */
  readonly size: number;
  readonly realPass: Pass;
  /** In the order of a forward transform. Those of length 1 do nothing, but can multiply by a response. */
  readonly complexPasses: readonly Pass[];

  constructor(shape: Shape, limits: GroupLimits) {
    this.shape = padAxes(shape, 1, 3);
    const cuts = this.shape.map((length, axis) => cutAxis(length, axis === 2, axis < 2, limits));
    this.lengths = cuts.map((passes) => passes.map(({ length }) => length));
    const [first, ...later] = this.lengths[2];
    this.rowBins = ((first >> 1) + 1) * sizeOf(later);
    // Rows start on 32-byte sectors, so that a strip of columns touches as few as it can.
    const pitch = this.rowBins < 64 ? this.rowBins : roundUp(this.rowBins, 4);
    this.strides = [this.shape[1] * pitch, pitch, 1];
    this.size = this.shape[0] * this.strides[0];

    const [realPass, ...complexPasses] = [2, 1, 0].flatMap((axis) => {
      const lengths = this.lengths[axis];
      const kept = axis === 2 ? [(first >> 1) + 1, ...later] : lengths;
      return cuts[axis].map((cut, k) => ({
        ...cut,
        axis,
        blocks: sizeOf(kept.slice(0, k)),
        rest: sizeOf(lengths.slice(k + 1)),
      }));
    });
    this.realPass = realPass;
    this.complexPasses = complexPasses;
  }
}

type Cut = Pick<Pass, 'length' | 'tiling'>;

/** Only the first pass can be real, and all but the last are strided. */
function cutAxis(length: number, real: boolean, strided: boolean, limits: GroupLimits): Cut[] {
  const whole = tilingOf(length, { real, strided }, limits);
  if (whole) return [{ length, tiling: whole }];
  for (let first = Math.floor(Math.sqrt(length)); ; first--) {
    const tiling = length % first === 0 && tilingOf(first, { real, strided: true }, limits);
    if (tiling) return [{ length: first, tiling }, ...cutAxis(length / first, false, strided, limits)];
  }
}
