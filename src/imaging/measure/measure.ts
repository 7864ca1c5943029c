import type { Backend, Taps } from '../../backends/contract.js';
import { spectrumShape, wrapTaps } from '../../backends/fourier-grid.js';
import { withScope } from '../../backends/scope.js';
import { euclideanNorm, sizeOf, type Floats, type Shape } from '../../common/arrays.js';
import { clamp } from '../../common/numbers.js';
import { powerSpectrum, psfCount } from '../optics/power-spectrum.js';
import type { Source } from '../picture/source.js';
import { mixChannels, principalColours } from './colours.js';
import { patchShape, samplePatches, type Patch } from './patches.js';
import { bandsOf, type Band } from './periodogram.js';
import { fitSpectrum, type SpectralFit } from './spectral-model.js';
import { whiteNoise } from './white-noise.js';
import { taper } from './window.js';

/** What one channel, or one mixture of channels, is like. */
export interface Component extends SpectralFit {
  /** The standard deviation of the white noise, as given or estimated. `error` is never less. */
  readonly noise: number;
  /** What `noise` and `error` would be if the noise had not been given. */
  readonly estimatedNoise: number;
  readonly estimatedError: number;
  readonly bands: readonly Band[];
}

/** All that methods know of a picture when they choose their strength, in the units of its samples. */
export interface Measurement {
  /** Each component's weights on the channels, orthonormal. Left out if the components are the channels. */
  readonly colours?: readonly (readonly number[])[];
  readonly components: readonly Component[];
  /** The root mean square of the components' white noise, which is also that of the channels'. */
  readonly noise: number;
  /** The largest sample less the smallest. */
  readonly range: number;
  /** It is a photograph with coarse noise, as demosaicing and compression leave it. */
  readonly isProcessed: boolean;
}

/** No picture is trusted further than this share of its gradient, or than float32 can hold it. */
const LEAST_RELATIVE_ERROR = 0.003;
const LEAST_ERROR = 1e-6;
/** A spectrum of fewer bands cannot settle the model's numbers. */
const LEAST_BANDS = 5;
/** White noise is fitted with a coarseness of up to 1.5, and a camera's with 4 or more. */
const PROCESSED_COARSENESS = 2.7;

/** Measures a sample of the picture, with one read from the back end. */
export async function measure(
  source: Source,
  taps: Taps,
  spacing: readonly number[],
  givenNoise: number | undefined,
  backend: Backend,
): Promise<Measurement> {
  const { space, channels } = source.layout;
  const shape = patchShape(space.slice(-taps.shape.length), taps.shape);
  const pixels = sizeOf(shape);
  const patches = samplePatches(source, shape);
  // A mixture of channels has a PSF only if they share one.
  const colours =
    channels > 1 && psfCount(taps) === 1
      ? principalColours(
          patches.map(({ data }) => data),
          shape,
          channels,
        )
      : undefined;
  const samples = Array.from({ length: channels }, (_, k) =>
    patches.map(({ data, window }) => ({
      data: colours ? mixChannels(data, colours[k]) : data.subarray(k * pixels, (k + 1) * pixels),
      window,
    })),
  );
  const power = await readPower(samples.flat(), taps, shape, backend);
  const size = sizeOf(spectrumShape(shape));
  const spectra = (first: number, count: number): Floats =>
    power.subarray(first * size, (first + count) * size);

  const components = samples.map((sample, k): Component => {
    const psfPower = spectra(channels * patches.length + (k % psfCount(taps)), 1);
    const bands = bandsOf(spectra(k * patches.length, patches.length), psfPower, shape, spacing);
    const fit =
      bands.length >= LEAST_BANDS && bands.some((band) => band.power > 0)
        ? fitSpectrum(bands, shape.filter((length) => length > 1).length, source.isPhotograph)
        : { gradient: source.range / 8, error: 0, psfError: 0, coarseness: 0 };
    const estimate = reconcile(
      whiteNoise(
        sample.map(({ data }) => data),
        shape,
      ),
      fit,
    );
    const noise = givenNoise ?? estimate;
    const excess = Math.sqrt(Math.max(0, fit.error ** 2 - estimate ** 2));
    const [error, estimatedError] = [noise, estimate].map((white) =>
      Math.hypot(white, excess, LEAST_RELATIVE_ERROR * fit.gradient, LEAST_ERROR),
    );
    return {
      ...fit,
      bands,
      noise,
      error,
      estimatedNoise: estimate,
      estimatedError,
      gradient: Math.max(fit.gradient, LEAST_ERROR),
    };
  });
  const isProcessed = components[0].coarseness > PROCESSED_COARSENESS;
  // Where colour differences have any signal, they are as noisy as the brightness. Too little of their spectrum is
  // left to show that.
  const leastError = isProcessed && colours ? components[0].error : 0;
  const noise = euclideanNorm(components.map((component) => component.noise)) / Math.sqrt(channels);
  return {
    colours,
    components: components.map((each) => ({ ...each, error: Math.max(each.error, leastError) })),
    noise,
    range: source.range,
    isProcessed,
  };
}

/**
 * Under a slight blur, fine detail raises the estimate from the pixels and lowers that from the spectrum, which
 * takes some noise for scene. The truth lies between them.
 */
function reconcile(fromPixels: number, { error }: SpectralFit): number {
  return error > 0 ? fromPixels * Math.sqrt(clamp(error / fromPixels, 0.25, 1)) : fromPixels;
}

/** The power spectra of the tapered patches, then of the PSFs. */
function readPower(patches: readonly Patch[], taps: Taps, shape: Shape, backend: Backend): Promise<Floats> {
  const pixels = sizeOf(shape);
  const batch = new Float32Array((patches.length + psfCount(taps)) * pixels);
  patches.forEach(({ data, window }, i) => taper(data, window, batch.subarray(i * pixels)));
  wrapTaps(taps, shape, batch.subarray(patches.length * pixels));
  return withScope(backend, (scope) => backend.read(powerSpectrum(scope, batch, shape)));
}
