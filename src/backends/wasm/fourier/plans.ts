import { sizeOf, type Shape } from '../../../common/arrays.js';
import { invariant } from '../../../common/errors.js';
import type { ConvolutionGrid, FilterPlan, FourierPlan, LinearPlan, Taps } from '../../contract.js';
import { spectrumShape, wrappingFactors } from '../../fourier-grid.js';
import type { Vector } from '../../vector.js';
import type { Machine } from '../machine.js';
import { sparseProduct } from '../sparse.js';
import { makePlan, Tables } from '../tables.js';
import { arraysOf, fromItem, type Arrays } from '../windows.js';
import { FourierGrid, type Spectra } from './grid.js';

export function planFourier(machine: Machine, shape: Shape, batch: number): FourierPlan {
  const bins = sizeOf(spectrumShape(shape));
  const binsOf = (part: Vector, item: number): number =>
    machine.addressOf(part, batch * bins) + 4 * item * bins;
  return makePlan(machine, (tables): Omit<FourierPlan, 'dispose'> => {
    const grid = new FourierGrid(tables, shape, batch);
    return {
      forward(x, real, imaginary) {
        grid.forEachGroup(batch, (work, first) => {
          grid.forward(fromItem(arraysOf(machine, x, batch, shape), first), work);
          grid.exchange('exportSpectra', work, binsOf(real, first), binsOf(imaginary, first), 1 / 2);
        });
      },
      inverse(real, imaginary, x) {
        grid.forEachGroup(batch, (work, first) => {
          grid.exchange('importSpectra', work, binsOf(real, first), binsOf(imaginary, first), 1 / grid.size);
          grid.inverse(work, fromItem(arraysOf(machine, x, batch, shape), first));
        });
      },
    };
  });
}

export function planFftConvolution(machine: Machine, layout: ConvolutionGrid, taps: Taps): LinearPlan {
  const { batch, period, inputShape, outputShape } = layout;
  const count = taps.values.length / sizeOf(taps.shape);
  const input = (x: Vector): Arrays => arraysOf(machine, x, batch, inputShape);
  const output = (y: Vector): Arrays => arraysOf(machine, y, batch, outputShape);
  return makePlan(machine, (tables): Omit<LinearPlan, 'dispose'> => {
    const grid = new FourierGrid(tables, period, batch);
    const spectra = grid.spectraAt(tables.allocate(grid.bytesOfSpectra(count)), count);
    // The taps and the data each come out of the forward transform doubled.
    const values = taps.values.map((value) => value / (4 * grid.size));
    transformTaps(machine, grid, { ...taps, values }, period, spectra);
    return {
      apply: (x, y) => grid.convolve(batch, input(x), output(y), { spectra, kind: 'complex' }),
      adjoint: (y, x) => grid.convolve(batch, output(y), input(x), { spectra, kind: 'conjugate' }),
    };
  });
}

function transformTaps(
  machine: Machine,
  grid: FourierGrid,
  taps: Taps,
  period: Shape,
  spectra: Spectra,
): void {
  const work = new Tables(machine);
  try {
    const [small, wrapped] = [taps.values.length, spectra.items * grid.size].map((length) =>
      work.vector(length),
    );
    machine.writeFloats(machine.addressOf(small), taps.values);
    sparseProduct(work, wrappingFactors(taps, period))(small, wrapped);
    grid.forward(arraysOf(machine, wrapped, spectra.items, period), spectra);
  } finally {
    work.dispose();
  }
}

export function planFilter(
  machine: Machine,
  { batch, period, inputShape, outputShape }: ConvolutionGrid,
): FilterPlan {
  const bins = sizeOf(spectrumShape(period));
  return makePlan(machine, (tables): Omit<FilterPlan, 'dispose'> => {
    const grid = new FourierGrid(tables, period, batch);
    // Room for one set of gains and for a batch of them, each taken when it is first needed.
    const rooms = new Map<number, Spectra>();
    let spectra: Spectra | undefined;
    return {
      setGains(gains) {
        const count = gains.length === bins ? 1 : batch;
        spectra = rooms.get(count) ?? grid.spectraAt(tables.allocate(grid.bytesOfSpectra(count) / 2), count);
        rooms.set(count, spectra);
        const real = machine.addressOf(gains, count * bins);
        grid.exchange('importGains', spectra, real, 0, 1 / (2 * grid.size));
      },
      apply(x, y) {
        invariant(spectra !== undefined, 'a filter has no gains');
        const [input, output] = [
          arraysOf(machine, x, batch, inputShape),
          arraysOf(machine, y, batch, outputShape),
        ];
        grid.convolve(batch, input, output, { spectra, kind: 'real' });
      },
    };
  });
}
