/**
 * Denoises data by cutting its Fourier series where the coefficients level off. Levin and Meltzer, "Stopping
 * criterion for iterative regularization of large-scale ill-posed problems using the Picard parameter".
 */
import { complexZeros, fft, type ComplexArray } from '../../backends/reference/fft.js';
import { rankFrequencies, type FrequencyOrder, type Planes } from './frequency-order.js';
import { picardCut } from './picard.js';

export interface PicardFilter {
  /** What the filter takes out of the data. */
  readonly removed: Float64Array;
  /** The standard deviation of one sample. Nothing if the coefficients never level off; all of them then stay. */
  readonly noise: number | undefined;
}

/** Below this many samples, the hyperbolic orders often cut far too early. */
export const SMALL_PICTURE = 128 * 128;

export function picardFilter(
  data: Float64Array,
  [planes, height, width]: Planes,
  order?: FrequencyOrder,
): PicardFilter {
  const size = height * width;
  const isLine = height === 1 || width === 1;
  const ranking = rankFrequencies(
    isLine ? 'elliptic' : (order ?? (size < SMALL_PICTURE ? 'elliptic' : 'shifted')),
    height,
    width,
  );
  const spectra = Array.from({ length: planes }, (_, plane) =>
    periodicSpectrum(data.subarray(plane * size, (plane + 1) * size), height, width),
  );
  const powers = new Float64Array(size);
  for (const { real, imaginary } of spectra) {
    for (let k = 0; k < size; k++)
      powers[k] += (real[ranking[k]] ** 2 + imaginary[ranking[k]] ** 2) / data.length;
  }
  const cut = picardCut(powers);
  const removed = new Float64Array(data.length);
  if (!cut) return { removed, noise: undefined };

  spectra.forEach((spectrum, plane) => {
    for (const place of ranking.subarray(0, cut.index)) spectrum.real[place] = spectrum.imaginary[place] = 0;
    removed.set(
      fft(spectrum, [height, width], 1).real.map((value) => value / size),
      plane * size,
    );
  });
  return { removed, noise: cut.noise };
}

/** The DFT of a picture less its smooth part (Moisan, 2011), which takes with it the jumps across the borders. */
export function periodicSpectrum(picture: Float64Array, height: number, width: number): ComplexArray {
  const [whole, jumps] = [0, 1].map(() => complexZeros(picture.length));
  whole.real.set(picture);
  const join = (first: number, last: number): void => {
    jumps.real[first] += picture[last] - picture[first];
    jumps.real[last] -= picture[last] - picture[first];
  };
  for (let l = 0; l < width; l++) join(l, (height - 1) * width + l);
  for (let j = 0; j < height; j++) join(j * width, j * width + width - 1);

  const [spectrum, source] = [whole, jumps].map((values) => fft(values, [height, width], -1));
  for (let place = 1; place < picture.length; place++) {
    const [j, l] = [Math.floor(place / width), place % width];
    const laplacian = -4 * (Math.sin((Math.PI * j) / height) ** 2 + Math.sin((Math.PI * l) / width) ** 2);
    spectrum.real[place] -= source.real[place] / laplacian;
    spectrum.imaginary[place] -= source.imaginary[place] / laplacian;
  }
  return spectrum;
}
