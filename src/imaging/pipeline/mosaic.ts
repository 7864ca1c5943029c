import { sizeOf, type NdArray } from '../../common/arrays.js';
import { WellposedError } from '../../common/errors.js';
import { forEachRow, placeIn, wholeBox, type Box } from '../picture/box.js';
import type { Source } from '../picture/source.js';
import { linearToSrgb } from '../picture/srgb.js';
import type { Tile } from './tiles.js';

/** Gathers restored tiles into a region of the picture, in the picture's own layout and units. */
export class Mosaic {
  readonly #data: Float32Array;

  constructor(
    private readonly source: Source,
    private readonly region: Box,
  ) {
    this.#data = new Float32Array(sizeOf(region.shape) * source.layout.stride);
  }

  add(tile: Tile, planes: ArrayLike<number>): void {
    const { channels, stride } = this.source.layout;
    const { kept, shares } = tile;
    const pixels = sizeOf(tile.shape);
    let total = 0;
    forEachRow(kept, (index) => {
      const factor = index.reduce((product, i, axis) => product * shares[axis][i], this.source.unit);
      const from = placeIn(tile, kept.start, index);
      const to = placeIn(this.region, kept.start, index) * stride;
      for (let channel = 0; channel < channels; channel++) {
        const run = from + channel * pixels;
        total += addRun(planes, run, this.#data, to + channel, stride, shares[index.length], factor);
      }
    });
    if (Number.isFinite(total)) return;
    throw new WellposedError(
      'not-finite',
      'The restored picture does not fit float32, which ends at 3e38. Scale the picture down.',
    );
  }

  /** Call once, after the last tile. */
  finish(): NdArray<Float32Array> {
    const { picture, layout, srgbWhite: white } = this.source;
    const data = this.#data;
    if (white) for (let i = 0; i < data.length; i++) data[i] = linearToSrgb(data[i] / white) * white;
    if (layout.channels < layout.stride) this.#copyAlpha();
    return { data, shape: [...this.region.shape, ...picture.shape.slice(layout.space.length)] };
  }

  #copyAlpha(): void {
    const { picture, layout } = this.source;
    const { channels, stride } = layout;
    const width = this.region.shape[layout.space.length - 1];
    forEachRow(this.region, (index, row) => {
      const from = placeIn(wholeBox(layout.space), this.region.start, index);
      for (let i = 0; i < width; i++) {
        this.#data[(row * width + i) * stride + channels] = picture.data[(from + i) * stride + channels];
      }
    });
  }
}

/** Returns the sum of what the target then holds, which shows any overflow. */
function addRun(
  source: ArrayLike<number>,
  from: number,
  target: Float32Array,
  to: number,
  stride: number,
  shares: Float32Array,
  factor: number,
): number {
  let total = 0;
  for (let i = 0; i < shares.length; i++) {
    const value = Math.fround(target[to + i * stride] + source[from + i] * shares[i] * factor);
    target[to + i * stride] = value;
    total += value;
  }
  return total;
}
