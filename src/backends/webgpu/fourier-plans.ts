import { sizeOf, type Shape } from '../../common/arrays.js';
import type { ConvolutionGrid, FilterPlan, FourierPlan, LinearPlan, Taps } from '../contract.js';
import { spectrumShape, wrapTaps } from '../fourier-grid.js';
import type { Scope } from '../scope.js';
import { expectLength, type Resource, type Vector } from '../vector.js';
import { Fft, type Response } from './fft.js';
import type { Gpu } from './gpu.js';

/** A plan's methods. The scope that it is made in frees its memory. */
export type Methods<Plan> = Omit<Plan, keyof Resource>;

/** The members of a batch whose bins are in memory together: all of them, unless that passes a buffer's limit. */
class Round {
  constructor(
    private readonly first: number,
    readonly count: number,
    private readonly batch: number,
  ) {}

  static cover(gpu: Gpu, fft: Fft, batch: number): Round[] {
    const most = Math.max(1, Math.floor(gpu.maxLength / fft.binsLength));
    return Array.from(
      { length: Math.ceil(batch / most) },
      (_, k) => new Round(k * most, Math.min(most, batch - k * most), batch),
    );
  }

  /** This round's part of a vector that has an array of `shape` for each member. */
  of(vector: Vector, shape: Shape): Vector {
    const size = sizeOf(shape);
    expectLength(vector, this.batch * size);
    return vector.slice(this.first * size, this.count * size);
  }
}

export function planFourier(gpu: Gpu, scope: Scope, shape: Shape, batch: number): Methods<FourierPlan> {
  const fft = new Fft(gpu, scope, shape);
  const half = spectrumShape(shape);
  const eachRound = (record: (round: Round, bins: Vector) => void): void => {
    for (const round of Round.cover(gpu, fft, batch)) {
      gpu.withScratch(round.count * fft.binsLength, (bins) => record(round, bins));
    }
  };
  return {
    forward: (x, real, imaginary) =>
      eachRound((round, bins) => {
        fft.forward({ vector: round.of(x, shape), shape }, bins);
        fft.reorder('EXPORT', bins, round.of(real, half), round.of(imaginary, half));
      }),
    inverse: (real, imaginary, x) =>
      eachRound((round, bins) => {
        fft.reorder('IMPORT', bins, round.of(real, half), round.of(imaginary, half));
        fft.inverse(bins, { vector: round.of(x, shape), shape });
      }),
  };
}

export function planFftConvolution(
  gpu: Gpu,
  scope: Scope,
  grid: ConvolutionGrid,
  taps: Taps,
): Methods<LinearPlan> {
  const { period } = grid;
  const fft = new Fft(gpu, scope, period);
  const kernels = taps.values.length / sizeOf(taps.shape);
  let start = 0;
  const responses = Round.cover(gpu, fft, kernels).map(({ count }) => {
    const wrapped = new Float32Array(count * sizeOf(period));
    const values = taps.values.subarray(start, (start += count * sizeOf(taps.shape)));
    wrapTaps({ ...taps, values }, period, wrapped);
    const response = scope.vector(count * fft.binsLength);
    gpu.withScratch(wrapped.length, (vector) => {
      gpu.write(vector, wrapped);
      fft.forward({ vector, shape: period }, response);
    });
    return response;
  });
  const reversed = { ...grid, inputShape: grid.outputShape, outputShape: grid.inputShape };
  return {
    apply: (x, y) => convolve(gpu, fft, grid, responses, { complex: true, conjugated: false }, x, y),
    adjoint: (y, x) => convolve(gpu, fft, reversed, responses, { complex: true, conjugated: true }, y, x),
  };
}

export function planFilter(gpu: Gpu, scope: Scope, grid: ConvolutionGrid): Methods<FilterPlan> {
  const fft = new Fft(gpu, scope, grid.period);
  const half = spectrumShape(grid.period);
  let responses: Vector[] = [];
  let kernels = 0;
  return {
    setGains(gains) {
      const rounds = Round.cover(gpu, fft, gains.length / sizeOf(half));
      if (gains.length !== kernels * sizeOf(half)) {
        for (const response of responses) response.storage.dispose();
        responses = rounds.map((round) => scope.vector(round.count * fft.layout.size));
        kernels = gains.length / sizeOf(half);
      }
      rounds.forEach((round, k) => fft.reorder('GAINS', responses[k], round.of(gains, half)));
    },
    apply: (x, y) => convolve(gpu, fft, grid, responses, { complex: false, conjugated: false }, x, y),
  };
}

/** There is one response for each round, or one for them all. */
function convolve(
  gpu: Gpu,
  fft: Fft,
  { batch, inputShape, outputShape }: ConvolutionGrid,
  responses: readonly Vector[],
  kind: Omit<Response, 'vector'>,
  x: Vector,
  y: Vector,
): void {
  Round.cover(gpu, fft, batch).forEach((round, k) => {
    const input = { vector: round.of(x, inputShape), shape: inputShape };
    const output = { vector: round.of(y, outputShape), shape: outputShape };
    const response = { ...kind, vector: responses[k % responses.length] };
    gpu.withScratch(round.count * fft.binsLength, (bins) => fft.convolve(input, response, output, bins));
  });
}
