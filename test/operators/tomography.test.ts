import { describe, expect, it } from 'vitest';
import { applyOperator, checkAdjoint, tomographyOperator } from 'wellposed';
import { gpuAvailable } from '../support/gpu.js';
import { expectClose, range } from '../support/numbers.js';

describe('a fan beam', () => {
  const [n, radius, X, Y] = [96, 25, 12, -9];
  const fan = {
    angles: [0, 35, 90, 200],
    rays: 121,
    spacing: 1.5,
    offset: 3.25,
    sourceDistance: 110,
    detectorDistance: 70,
  };
  const A = tomographyOperator([n, n], fan);

  it('measures the chords of a disc', async () => {
    const disc = range(n * n).map((i) => {
      const distance = Math.hypot((i % n) - (n - 1) / 2 - X, (n - 1) / 2 - Math.floor(i / n) - Y);
      return Math.min(Math.max(radius - distance + 0.5, 0), 1);
    });
    const chords = fan.angles.flatMap((degrees) =>
      range(fan.rays).map((ray) => {
        const [cos, sin] = [Math.cos, Math.sin].map((f) => f((degrees * Math.PI) / 180));
        const along = (ray - 60 - fan.offset) * fan.spacing;
        const [sx, sy] = [110 * sin, -110 * cos];
        const [dx, dy] = [along * cos - 70 * sin - sx, along * sin + 70 * cos - sy];
        const miss = ((X - sx) * dy - (Y - sy) * dx) / Math.hypot(dx, dy);
        return 2 * Math.sqrt(Math.max(radius ** 2 - miss ** 2, 0));
      }),
    );
    // The rest is the staircase at the disc's edge.
    expectClose(await applyOperator(A, disc, { backend: 'reference' }), chords, 0.012);
  });

  it.for(['reference', 'wasm', 'webgpu'])('has an exact adjoint on %s', async (backend, { skip }) => {
    skip(backend === 'webgpu' && !gpuAvailable);
    expect((await checkAdjoint(A, { backend })).passed).toBe(true);
  });

  it('by default has rays that reach past the corners', async () => {
    const wide = tomographyOperator([20, 20], { angles: [0, 17, 45], sourceDistance: 20, offset: -4 });
    const y = await applyOperator(wide, range(400).fill(1), { backend: 'reference' });
    const rays = wide.outputShape[1];
    for (const view of range(3)) expect(y[view * rays] + y[(view + 1) * rays - 1]).toBeLessThan(1);
  });

  it.each([{ sourceDistance: 60 }, { detectorDistance: 60 }])('refuses %o', (options) => {
    expect(() => tomographyOperator([n, n], { angles: [0], ...options })).toThrow(/sourceDistance beyond/);
  });
});
