import { blur, type Box, type NdArray, type Psf } from 'wellposed';
import { decodeImage, encodeImage, type StoredImage } from 'wellposed/io';
import type { Rectangle } from '../support.js';
import type { Patch, PictureFacts } from './protocol.js';
import { screenColours, type ToScreen } from './screen-colours.js';

export type Blur = Psf | readonly Psf[];

const SAMPLED_VALUES = 100_000;
/** Pixels between the values that `busiest` compares. */
const STEP = 4;

/** A picture or a stack that is open, and how its values become pixels on the screen. */
export class Subject implements PictureFacts {
  readonly width: number;
  readonly height: number;
  readonly planes: number;
  readonly kind: string;
  readonly isMeasured: boolean;
  readonly #planeShape: readonly number[];
  readonly #channels: number;
  #toScreen: Promise<ToScreen> | undefined;

  constructor(
    readonly image: StoredImage,
    /** The values that are shown as black and as white. */
    private readonly range = shownRange(image),
  ) {
    const { shape, colour = shape.length >= 3 && shape[shape.length - 1] <= 4, metadata } = image;
    const space = colour ? shape.slice(0, -1) : shape;
    if (space.length < 2)
      throw new Error('It holds a signal, not a picture. The wellposed command can deblur it.');
    [this.height, this.width] = space.slice(-2);
    this.#planeShape = space.slice(0, -2);
    this.#channels = colour ? shape[shape.length - 1] : 1;
    this.planes = this.#planeShape.reduce((count, length) => count * length, 1);
    const depth = metadata.sampleType.replace(/^u?int(\d+)/, '$1-bit');
    this.kind = `${depth} ${this.#channels - (image.alpha ? 1 : 0) > 1 ? 'colour' : 'grey'}`;
    this.isMeasured =
      this.planes > 1 || Boolean(metadata.fitsHeader ?? metadata.microscope) || !hasOwnLook(image);
  }

  get whole(): Rectangle {
    return { x: 0, y: 0, width: this.width, height: this.height };
  }

  /** The same area of one plane, counted from 0, as `deblur` takes a region. */
  boxOf({ x, y, width, height }: Rectangle, plane: number): Box {
    const stride = (axis: number): number =>
      this.#planeShape.slice(axis + 1).reduce((count, n) => count * n, 1);
    const index = this.#planeShape.map((length, axis) => Math.floor(plane / stride(axis)) % length);
    return { start: [...index, y, x], shape: [...index.map(() => 1), height, width] };
  }

  /** As a picture of its own. */
  plane(plane: number): StoredImage {
    const { data, shape, voxelSize } = this.image;
    const length = data.length / this.planes;
    return {
      ...this.image,
      data: data.subarray(plane * length, (plane + 1) * length),
      shape: shape.slice(this.#planeShape.length),
      colour: shape.length - this.#planeShape.length > 2,
      voxelSize: voxelSize?.slice(-2),
    };
  }

  /** Of some squares across an area, the one whose values vary most: there a restoration shows. */
  busiest(area: Rectangle, side: number, plane: number): Rectangle {
    const { data } = this.plane(plane);
    const [width, height] = [Math.min(side, area.width), Math.min(side, area.height)];
    const at = (x: number, y: number): number => data[(y * this.width + x) * this.#channels];
    const shares = [0.5, 0.3, 0.7, 0.1, 0.9];
    const squares = shares.flatMap((down) =>
      shares.map((across) => {
        const x = area.x + Math.floor(across * (area.width - width));
        const y = area.y + Math.floor(down * (area.height - height));
        let variation = 0;
        for (let row = y + STEP; row < y + height; row += STEP)
          for (let column = x + STEP; column < x + width; column += STEP)
            variation += Math.abs(at(column, row) - at(column - STEP, row - STEP)) || 0;
        return { square: { x, y, width, height }, variation };
      }),
    );
    return squares.reduce((best, each) => (each.variation > best.variation ? each : best)).square;
  }

  async draw(values: ArrayLike<number>, stretch: number, area = this.whole): Promise<Patch> {
    const pixels = new ImageData(area.width, area.height);
    const level = toneCurve(this.range, stretch);
    const channels = this.#channels;
    const colours = channels - (this.image.alpha ? 1 : 0);
    const opaque = this.image.white ?? 1;
    const [green, blue] = [Math.min(1, colours - 1), colours > 2 ? 2 : 0];
    const { data } = pixels;
    for (let from = 0, to = 0; to < data.length; from += channels, to += 4) {
      data[to] = level(values[from]);
      data[to + 1] = level(values[from + green]);
      data[to + 2] = level(values[from + blue]);
      data[to + 3] = colours < channels ? (255 * values[from + colours]) / opaque : 255;
    }
    const { iccProfile } = this.image.metadata;
    if (iccProfile && colours === 3) (await (this.#toScreen ??= screenColours(iccProfile)))(data);
    return { bitmap: await createImageBitmap(pixels), area };
  }

  /** What a camera with this blur would have stored, rounding and clipping included. */
  async photograph(psf: Blur, noisePerCent: number): Promise<Subject> {
    const noise = (noisePerCent / 100) * (this.range[1] - this.range[0]);
    const { data } = await blur(this.image, { psf, noise, backend: 'wasm' });
    const stored = await decodeImage(await encodeImage({ ...this.image, data }, 'tiff'));
    return new Subject({ ...this.image, data: stored.data }, this.range);
  }

  /** The PSNR of `values`, as they would be stored, against one plane of this picture. */
  psnr(values: ArrayLike<number>, plane: number): number {
    const sharp = this.plane(plane).data;
    const [low, high] = this.image.white === undefined ? [-Infinity, Infinity] : [0, this.image.white];
    let sum = 0;
    for (let i = 0; i < sharp.length; i++) sum += (Math.min(Math.max(values[i], low), high) - sharp[i]) ** 2;
    return 10 * Math.log10(((this.range[1] - this.range[0]) ** 2 * sharp.length) / sum);
  }
}

/** To levels from 0 to 255. A stretch above 0 lifts faint values by asinh, and one below 0 makes room for bright ones. */
function toneCurve([black, white]: readonly number[], stretch: number): (value: number) => number {
  const gain = 2 ** stretch / (white - black);
  if (stretch <= 0) return (value) => 255 * gain * (value - black);
  const bend = 2 ** stretch - 1;
  const [inner, outer] = [bend / (white - black), 255 / Math.asinh(bend)];
  return (value) => outer * Math.asinh(inner * (value - black));
}

function hasOwnLook({ white, metadata }: StoredImage): boolean {
  return white === 255 || Boolean(white && metadata.iccProfile);
}

/** Scientific files seldom fill their type's range, and would look black. They are stretched, for the screen only. */
function shownRange(image: StoredImage): [number, number] {
  const { data, white } = image;
  if (white && hasOwnLook(image)) return [0, white];
  const step = Math.ceil(data.length / SAMPLED_VALUES) | 1;
  const sample = Float64Array.from({ length: Math.ceil(data.length / step) }, (_, i) => data[i * step]);
  const sorted = sample.filter(Number.isFinite).sort();
  const [low = 0, high = 1] = [0.001, 0.999].map((share) => sorted.at(share * sorted.length));
  if (white !== undefined && high > white / 2) return [0, white];
  return [low, high > low ? high : low + 1];
}

/** The brightest value along any further axes, on a square-root scale that shows the wings. */
export function drawPsf({ data, shape }: NdArray): Promise<ImageBitmap> {
  const hasChannels = shape.length === 3 && shape[2] <= 4;
  const [height, width] = [1, ...(hasChannels ? shape.slice(0, 2) : shape)].slice(-2);
  const brightest = new Float64Array(height * width);
  for (let i = 0; i < data.length; i++) {
    const pixel = hasChannels ? Math.floor(i / shape[2]) : i % brightest.length;
    brightest[pixel] = Math.max(brightest[pixel], data[i]);
  }
  const peak = brightest.reduce((a, b) => Math.max(a, b));
  const pixels = new ImageData(width, height);
  brightest.forEach((value, pixel) => {
    const grey = 255 * Math.sqrt(value / peak);
    pixels.data.set([grey, grey, grey, 255], 4 * pixel);
  });
  return createImageBitmap(pixels);
}
