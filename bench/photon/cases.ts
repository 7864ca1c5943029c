/** Star fields and cells with a known truth: the scene through a Gaussian half as wide as the PSF. */
import { forEachIndex, sizeOf, type Shape } from '../../src/common/arrays.js';
import { Random } from '../../src/common/random.js';
import { buildPatch, flatIndex, type Patch } from '../../src/imaging/psf/patch.js';
import { FWHM_PER_SIGMA, widthsOf } from '../../src/imaging/psf/width.js';
import { airyPsf, gaussianPsf, moffatPsf, widefieldPsf, type Psf } from '../../src/index.js';
import { blurred, expose } from '../../test/imaging/photon/scenes.js';

export interface Star {
  readonly y: number;
  readonly x: number;
  readonly flux: number;
}

export interface Case {
  readonly kind: string;
  readonly picture: Patch & { readonly white: number };
  /** In every other case, up to 8 % too wide or too narrow. */
  readonly psf: Psf;
  readonly fwhm: number;
  readonly truth: Patch;
  /** The level of the sky, the noise there, and what a photon adds. */
  readonly base: number;
  readonly sigma: number;
  readonly gain: number;
  /** Where the scale on which errors are measured turns from linear to logarithmic. */
  readonly soft: number;
  readonly field?: { readonly stars: readonly Star[]; readonly starless: Patch };
}

const WHITE = 65535;
/** Light comes from this far outside the frame. */
const MARGIN = 12;

class Dice extends Random {
  between(least: number, most: number): number {
    return least + (most - least) * this.uniform();
  }

  scaleBetween(least: number, most: number): number {
    return least * (most / least) ** this.uniform();
  }

  place(shape: Shape): number[] {
    return shape.map((length) => (length - 1) * this.uniform());
  }
}

export const KINDS = ['stars', 'cluster', 'galaxy', 'nebula', 'filaments', 'nuclei', 'widefield', 'confocal'];

/** The kinds take turns as the seed counts up. */
export function caseOf(seed: number): Promise<Case> {
  const [kind, dice] = [KINDS[seed % KINDS.length], new Dice(seed + 1)];
  const error = (seed + Math.floor(seed / KINDS.length)) % 2 ? dice.between(0.92, 1.08) : 1;
  return (KINDS.indexOf(kind) < 4 ? skyCase : cellCase)(kind, error, dice);
}

async function skyCase(kind: string, error: number, dice: Dice): Promise<Case> {
  const shape = [160 + 2 * MARGIN, 160 + 2 * MARGIN];
  const [fwhm, beta, sky] = [dice.between(2.6, 5.5), dice.between(2.5, 4.5), dice.scaleBetween(30, 1000)];
  const [gain, readNoise] = [dice.scaleBetween(0.5, 3), dice.between(2, 8)];
  const sigma = Math.sqrt(gain * sky + readNoise ** 2);
  const stars = Array.from({ length: kind === 'cluster' ? 700 : 70 }, (): Star => {
    const [y, x] =
      kind === 'cluster' ? shape.map((length) => length / 2 + 40 * dice.normal()) : dice.place(shape);
    return {
      y,
      x,
      flux: 3 * sigma * fwhm ** 2 * Math.min(dice.uniform() ** (kind === 'cluster' ? -1.1 : -1.7), 2000),
    };
  });

  const [clouds, height, turn] = [
    await texture(shape, dice),
    sigma * dice.scaleBetween(8, 150),
    6 * dice.uniform(),
  ];
  const glow = buildPatch(shape, ([i, j], flat) => {
    if (kind === 'nebula') return (height / 3) * Math.max(clouds[flat] + 0.3, 0) ** 1.5;
    if (kind !== 'galaxy') return 0;
    const [u, v] = [1.3 * (i - shape[0] / 2), j - shape[1] / 2];
    const r = Math.hypot(u, v) + 1;
    const arms = (1 + Math.cos(2 * Math.atan2(u, v) - 5 * Math.log(r) + turn)) ** 2 / 2;
    return height * (Math.exp(-r / 20) * (0.3 + arms) * Math.exp(0.4 * clouds[flat]) + 5 * Math.exp(-r / 3));
  });

  const alpha = fwhm ** 2 / (4 * (2 ** (1 / beta) - 1));
  const moffat = (r2: number): number => ((beta - 1) / (Math.PI * alpha)) * (1 + r2 / alpha) ** -beta;
  const spread = fwhm / 2 / FWHM_PER_SIGMA;
  const bell = (r2: number): number => Math.exp(-r2 / (2 * spread ** 2)) / (2 * Math.PI * spread ** 2);
  const lit = (ground: Patch, profile: typeof bell, reach: number): Patch =>
    buildPatch(ground.shape, ([i, j], flat) => {
      let sum = ground.data[flat];
      for (const { y, x, flux } of stars) {
        const r2 = (i + MARGIN - y) ** 2 + (j + MARGIN - x) ** 2;
        if (r2 < reach ** 2) sum += flux * profile(r2);
      }
      return sum;
    });
  const base = sky + 100;
  const starless = await frameOf(glow, gaussianPsf(spread), base);
  const light = lit(await frameOf(glow, moffatPsf(fwhm, beta), sky), moffat, 8 * fwhm);
  return {
    kind,
    fwhm,
    base,
    sigma,
    gain,
    soft: 5 * sigma,
    picture: digitized(light, { gain, readNoise }, dice),
    psf: moffatPsf(error * fwhm, beta),
    truth: lit(starless, bell, 2 * fwhm),
    field: { starless, stars: stars.map(({ y, x, flux }) => ({ y: y - MARGIN, x: x - MARGIN, flux })) },
  };
}

async function cellCase(kind: string, error: number, dice: Dice): Promise<Case> {
  const isStack = kind === 'widefield' || kind === 'confocal';
  const shape = (isStack ? [20, 48, 48] : [160, 160]).map((length) => length + 2 * MARGIN);
  const size = dice.between(0.85, 1.25);
  const psfOf = (scale: number): Psf => {
    if (!isStack) return airyPsf(4.5 * scale);
    if (kind === 'confocal') return gaussianPsf([1.7 * scale, 1.3 * scale, 1.3 * scale]);
    const voxelSize = [0.22 / scale, 0.075 / scale, 0.075 / scale];
    return widefieldPsf({ na: 1.3, wavelength: 520, immersionIndex: 1.515, voxelSize, shape: [33, 49, 49] });
  };
  const scene = buildPatch(shape, () => 0);
  // The specimen is thinner than the stack in every other case.
  const depth = isStack && dice.uniform() < 0.5 ? 0.15 : 0.5;
  const somewhere = (): number[] =>
    dice
      .place(shape)
      .map((at, axis) => (isStack && axis === 0 ? shape[0] / 2 + 2 * depth * (at - shape[0] / 2) : at));
  for (let i = 0; i < (kind === 'nuclei' ? 0 : 25); i++) addFilament(scene, somewhere(), dice);
  for (let i = 0; i < (kind === 'filaments' ? 10 : 120); i++)
    addPoint(scene, somewhere(), dice.scaleBetween(3, 30));
  const grain = await texture(shape, dice);
  for (let i = 0; i < (kind === 'nuclei' ? 8 : 2); i++) {
    const [centre, radius, level] = [
      somewhere(),
      dice.between(8, 22),
      dice.between(0.05, 0.3) / (isStack ? 4 : 1),
    ];
    forEachIndex(shape, (index, flat) => {
      const r = Math.hypot(...index.map((at, axis) => (at - centre[axis]) * (isStack && axis === 0 ? 3 : 1)));
      if (r < radius) scene.data[flat] += level * (Math.exp(0.4 * grain[flat]) + (r > radius - 1.5 ? 1 : 0));
    });
  }

  const [gain, readNoise] = [dice.scaleBetween(1, 6), dice.between(1.5, 5)];
  const photons = kind === 'confocal' ? dice.scaleBetween(10, 100) : dice.scaleBetween(40, 2000);
  const glow = gain * (kind === 'confocal' ? 0.5 : dice.scaleBetween(2, 30));
  const factor = (gain * photons) / quantileOf((await frameOf(scene, psfOf(size), 0)).data, 0.999);
  scene.data.forEach((value, i) => (scene.data[i] = factor * value));
  const widths = widthsOf(psfOf(size));
  const [base, sigma] = [glow + 100, Math.sqrt(gain * glow + readNoise ** 2)];
  const truth = await frameOf(scene, gaussianPsf(widths.map((width) => width / 2 / FWHM_PER_SIGMA)), base);
  return {
    kind,
    truth,
    base,
    sigma,
    gain,
    fwhm: widths[widths.length - 1],
    picture: digitized(await frameOf(scene, psfOf(size), glow), { gain, readNoise }, dice),
    psf: psfOf(error * size),
    soft: Math.max(5 * sigma, (quantileOf(truth.data, 0.99) - base) / 5),
  };
}

export function quantileOf(values: ArrayLike<number>, share: number): number {
  return Float64Array.from(values).sort()[Math.floor(share * (values.length - 1))];
}

/** The blurred scene without its margin. */
async function frameOf(scene: Patch, psf: Psf, level: number): Promise<Patch> {
  const { data } = await blurred(scene, psf);
  const inner = (index: readonly number[]): number[] => index.map((i) => i + MARGIN);
  return buildPatch(
    scene.shape.map((length) => length - 2 * MARGIN),
    (index) => level + Math.max(data[flatIndex(scene.shape, inner(index))], 0),
  );
}

function digitized(light: Patch, camera: { gain: number; readNoise: number }, dice: Dice): Case['picture'] {
  const { data, shape } = expose(light, { ...camera, offset: 100, seed: Math.floor(1e6 * dice.uniform()) });
  return { data: data.map((value) => Math.min(Math.round(value), WHITE)), shape, white: WHITE };
}

/** Clouds of three sizes, with a variance of 1. */
async function texture(shape: Shape, dice: Dice): Promise<Float64Array> {
  const sum = new Float64Array(sizeOf(shape));
  for (const size of [1.5, 4, 9]) {
    const psf = gaussianPsf(shape.map(() => size));
    const { data } = await blurred(
      buildPatch(shape, () => dice.normal()),
      psf,
      'periodic',
    );
    const factor = Math.sqrt(size / 14.5 / psf.data.reduce((squares, value) => squares + value ** 2, 0));
    data.forEach((value, i) => (sum[i] += factor * value));
  }
  return sum;
}

function addPoint({ data, shape }: Patch, place: readonly number[], light: number): void {
  if (place.some((at, axis) => at < 0 || at >= shape[axis] - 1)) return;
  forEachIndex(
    shape.map(() => 2),
    (corner) => {
      const index = corner.map((step, axis) => Math.floor(place[axis]) + step);
      data[flatIndex(shape, index)] += index.reduce(
        (share, i, axis) => share * (1 - Math.abs(i - place[axis])),
        light,
      );
    },
  );
}

function addFilament(scene: Patch, start: readonly number[], dice: Dice): void {
  const light = dice.scaleBetween(0.2, 0.8);
  const flatness = start.map((_, axis) => (start.length - axis > 2 ? 0.1 : 1));
  let [place, heading] = [start, flatness.map((share) => share * dice.normal())];
  for (let step = 0; step < 250; step++) {
    const length = Math.hypot(...heading);
    heading = heading.map((part, axis) => part / length + 0.04 * flatness[axis] * dice.normal());
    place = place.map((at, axis) => at + heading[axis] / 2);
    addPoint(scene, place, light);
  }
}
