// A colour camera's frame before demosaicing. Its four lattices of pixels are restored as four channels.
import type { NdArray } from '../common/arrays.js';
import { buildPatch, flatIndex, skyOf } from '../imaging/psf/patch.js';
import { valueOf } from '../io/fits/header.js';
import type { StoredImage } from '../io/image.js';
import { centreOf, type Psf } from '../operators/psf.js';

export function isBayer({ shape, metadata: { fitsHeader = [] } }: StoredImage): boolean {
  return (
    shape.length === 2 && Math.min(...shape) > 1 && /^[RGB]{4}$/.test(valueOf(fitsHeader, 'BAYERPAT') ?? '')
  );
}

/** A lattice that is a row or a column short repeats its last. */
export function toLattices({ data, shape: [height, width] }: NdArray): NdArray<Float32Array> {
  const shape = [Math.ceil(height / 2), Math.ceil(width / 2), 4];
  const lattices = new Float32Array(shape[0] * shape[1] * 4);
  for (let y = 0; y < 2 * shape[0]; y++) {
    for (let x = 0; x < 2 * shape[1]; x++)
      lattices[placeOf(y, x, width)] = data[(y < height ? y : y - 2) * width + (x < width ? x : x - 2)];
  }
  return { data: lattices, shape };
}

export function fromLattices(lattices: ArrayLike<number>, [height, width]: readonly number[]): Float32Array {
  return new Float32Array(height * width).map(
    (_, i) => lattices[placeOf(Math.floor(i / width), i % width, width)],
  );
}

function placeOf(y: number, x: number, width: number): number {
  return 4 * ((y >> 1) * Math.ceil(width / 2) + (x >> 1)) + 2 * (y & 1) + (x & 1);
}

/** Every other sample, which is what one lattice sees. */
export function latticePsf(psf: Psf): Psf {
  const centre = centreOf(psf);
  const shape = psf.shape.map((length, axis) => Math.ceil((length - (centre[axis] % 2)) / 2));
  const { data } = buildPatch(
    shape,
    (index) =>
      psf.data[
        flatIndex(
          psf.shape,
          index.map((i, axis) => 2 * i + (centre[axis] % 2)),
        )
      ],
  );
  return { data, shape, centre: centre.map((at) => at >> 1) };
}

/** The frame with its lattices at one sky and one brightness, so that its stars show no pattern. Clipped pixels stay so. */
export function balanced(frame: StoredImage): StoredImage {
  const { data } = toLattices(frame);
  const { white = Infinity } = frame;
  const measures = [0, 1, 2, 3].map((lattice) => {
    const values = new Float32Array(data.length / 4)
      .map((_, i) => data[4 * i + lattice])
      .filter(Number.isFinite);
    const { level, noise } = skyOf(values);
    return {
      level,
      light: values.reduce((sum, value) => (value > level + 5 * noise ? sum + value - level : sum), 0),
    };
  });
  const least = Math.min(...measures.map(({ light }) => light));
  const even = data.map((value, i) => {
    const { level, light } = measures[i % 4];
    return value >= white ? value : (value - level) * (least / light || 1);
  });
  return { ...frame, data: fromLattices(even, frame.shape) };
}
