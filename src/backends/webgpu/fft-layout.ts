import { sizeOf, type Shape } from '../../common/arrays.js';
import { padAxes } from './sizes.js';

/** One trip through memory: FFTs of `length` values along an axis. */
export interface Pass {
  readonly axis: number;
  readonly length: number;
  /** How many blocks the earlier passes have cut the axis into. */
  readonly blocks: number;
  /** The product of the lengths of the axis's later passes. */
  readonly rest: number;
}

/**
 * How a real FFT is cut into passes, and where it keeps its bins: complex pairs in a row-major array of three
 * axes, whose last holds half the frequencies.
 *
 * An axis that is too long for workgroup memory is read as a matrix, and transformed down its columns and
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
  /** In the order of a forward transform. */
  readonly complexPasses: readonly Pass[];

  /** `tile` is how many complex values fit in workgroup memory. */
  constructor(shape: Shape, tile: number) {
    this.shape = padAxes(shape, 1, 3);
    this.lengths = this.shape.map((length) => passLengths(length, tile));
    const [first, ...later] = this.lengths[2];
    this.rowBins = ((first >> 1) + 1) * sizeOf(later);
    // Rows start on 32-byte sectors, so that a strip of columns touches as few as it can.
    const pitch = this.rowBins < 64 ? this.rowBins : 4 * Math.ceil(this.rowBins / 4);
    this.strides = [this.shape[1] * pitch, pitch, 1];
    this.size = this.shape[0] * this.strides[0];

    const [realPass, ...others] = [2, 1, 0].flatMap((axis) => {
      const lengths = this.lengths[axis];
      const kept = axis === 2 ? [(first >> 1) + 1, ...later] : lengths;
      return lengths.map((length, k) => ({
        axis,
        length,
        blocks: sizeOf(kept.slice(0, k)),
        rest: sizeOf(lengths.slice(k + 1)),
      }));
    });
    this.realPass = realPass;
    this.complexPasses = others.filter((pass) => pass.length > 1);
  }
}

/** One pass takes an even line of two tiles: real values in pairs, or complex ones in halves. */
function passLengths(length: number, tile: number): number[] {
  if (length <= (length % 2 === 0 ? 2 * tile : tile)) return [length];
  const passes = Math.ceil(Math.log(length) / Math.log(tile));
  let first = Math.min(Math.ceil(length ** (1 / passes)), tile);
  while (length % first !== 0) first--;
  return [first, ...passLengths(length / first, tile)];
}
