// Levin and Meltzer, "Stopping criterion for iterative regularization of large-scale ill-posed problems using the
// Picard parameter".
import { it } from 'vitest';
import { picardNoise } from 'wellposed';
import { fft } from '../../../src/backends/reference/fft.js';
import { periodicSpectrum } from '../../../src/rules/noise/picard-filter.js';
import { expectNear, withNoise } from '../../solvers/support.js';
import { expectClose, range } from '../../support/numbers.js';

it('splits a ramp as Moisan does', () => {
  const rows = Float64Array.from(range(32), (i) => i >> 2);
  const periodic = fft(periodicSpectrum(rows, 8, 4), [8, 4], 1).real.map((value) => value / 32);
  expectClose(
    periodic,
    rows.map((j) => j - (7 / 8) * (j - 3.5)),
    1e-14,
  );
});

it('estimates the noise of several planes of an awkward size', () => {
  const shape = [2, 131, 149];
  const smooth = range(2 * 131 * 149).map(
    (i) => 100 * Math.sin((i % 149) / 20) + (Math.floor(i / 149) % 131),
  );
  expectNear(picardNoise({ data: withNoise(smooth, 3, 0), shape }), 3, 0.03);
});
