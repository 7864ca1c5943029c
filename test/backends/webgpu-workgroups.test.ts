// What decides how well a workgroup uses a GPU's core, counted.

import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { COMPATIBLE, DESKTOP, groupLimits } from '../../bench/webgpu/limits.js';
import { constantOf, shadersOf } from '../../bench/webgpu/shaders.js';
import dft from '../../shaders/dft.wgsl?raw';
import fftTile from '../../shaders/fft-tile.wgsl?raw';
import { formula } from '../../src/backends/formula/formula.js';
import { fastLength, isSmooth } from '../../src/backends/fourier-grid.js';
import { FourierLayout } from '../../src/backends/webgpu/fft-layout.js';
import { radicesOf, swizzleOf, tilingOf } from '../../src/backends/webgpu/fft-tiling.js';
import { Gpu } from '../../src/backends/webgpu/gpu.js';
import { Kernel, LANES } from '../../src/backends/webgpu/kernel.js';
import { sizeOf } from '../../src/common/arrays.js';
import { Random } from '../../src/common/random.js';
import { defaultDevice, gpuAvailable } from '../support/gpu.js';
import { range } from '../support/numbers.js';

const CORE = groupLimits(16_384, 256);
const LIMITS = [COMPATIBLE, CORE, DESKTOP, groupLimits(49_152, 1024), groupLimits(65_536, 1024)];
const SMOOTH = range(20_000).filter(isSmooth);
const FAST = SMOOTH.filter((length) => length > 64 && length <= 4096 && fastLength(length) === length);

function passesOf(shape, limits) {
  const { realPass, complexPasses } = new FourierLayout(shape, limits);
  return [realPass, ...complexPasses.filter(({ length }) => length > 1)];
}

describe('the tiles of the FFT', () => {
  it.each(LIMITS)('keep to %j, and read whole sectors', (limits) => {
    for (const length of [...SMOOTH, 2 ** 30, 3 ** 18, 5 ** 12]) {
      const passes = passesOf([length, length], limits);
      for (const [k, { axis, rest, tiling }] of passes.entries()) {
        const { cells, lanes, lines, width, parts } = tiling;
        expect(8 * cells).toBeLessThanOrEqual(limits.maxComputeWorkgroupStorageSize);
        expect(lanes).toBeLessThanOrEqual(limits.maxComputeInvocationsPerWorkgroup);
        expect(lines * tiling.length).toBeLessThanOrEqual(cells);
        expect((parts - 1) * Math.ceil(cells / lanes)).toBeLessThanOrEqual(64);
        if (axis < 2 || rest > 1) expect(width * (k === 0 ? 4 : 8)).toBeGreaterThanOrEqual(32);
      }
      expect(passes.filter(({ axis }) => axis === 1).length).toBeLessThanOrEqual(4);
    }
  });

  it.each([
    [2560, COMPATIBLE],
    [4096, CORE],
    [4096, DESKTOP],
  ])('take an axis of up to %i in one pass at %j', (longest, limits) => {
    for (const length of FAST.filter((fast) => fast <= longest))
      expect(passesOf([length, length], limits), `${length}`).toHaveLength(2);
  });

  it('are as large as their lines, and have a lane for every eight cells', () => {
    for (const { tiling } of FAST.flatMap((length) => passesOf([length, length], DESKTOP))) {
      const { cells, lanes, lines, width, length } = tiling;
      // Past 8 KiB there is less than a KiB to spare. Up to there, there is no room for another strip.
      expect(cells - lines * length).toBeLessThan(cells > 1024 ? 128 : width * length);
      expect(8 * lanes).toBeGreaterThanOrEqual(cells);
    }
  });
});

/** Writes the cells that the shader's own code picks for each butterfly of one stage, a leg at a time. */
const PROBE = new Kernel(
  'probe',
  dft,
  fftTile,
  `struct Parameters {
     blocks: u32,
     radix: u32,
     step: u32,
   }`,
  'var<storage, read_write> cells: array<f32>;',
  `fn work(group: u32, lane: u32) {
     let count = p.lines * p.blocks * p.step;
     for (var index = lane; index < count; index += LANES) {
       cells[p.cellsStart + group * count + index] = f32(legCell(butterflyOf(index, p.blocks, p.radix, p.step), group));
     }
   }`,
);

describe.skipIf(!gpuAvailable)('the stages of the FFT', () => {
  let gpu: Gpu;
  beforeAll(async () => void (gpu = new Gpu(await defaultDevice())));
  afterAll(() => {
    gpu.dispose();
    gpu.device.destroy();
  });

  /** The most turns that 32 banks of four bytes take to serve 16 neighbouring lanes, in any stage. */
  async function worstConflict(tiling, swizzle = swizzleOf(tiling)) {
    const { length, lines, width } = tiling;
    const radices = radicesOf(length);
    const all = gpu.allocate(radices.length * lines * length);
    all.split(radices.length).forEach((cells, stage) => {
      const [blocks, radix] = [sizeOf(radices.slice(0, stage)), radices[stage]];
      const unused = { radices: 0, stages: 0, rootStride: 0 };
      gpu.launch(PROBE, {
        arrays: { cells },
        constants: { TILE: 1, LANES },
        parameters: {
          ...unused,
          ...swizzle,
          length,
          lines,
          width,
          blocks,
          radix,
          step: length / blocks / radix,
        },
        groups: radix,
        traffic: 0,
      });
    });
    const cells = await gpu.read(all);
    all.storage.dispose();
    let [worst, start] = [0, 0];
    for (const radix of radices) {
      expect(new Set(cells.subarray(start, start + lines * length)).size).toBe(lines * length);
      for (let leg = 0; leg < radix; leg++) {
        const ofLeg = cells.subarray(start, (start += (lines * length) / radix));
        for (let lane = 0; lane < ofLeg.length; lane += 16) {
          const banks = new Uint8Array(16);
          for (const cell of ofLeg.subarray(lane, lane + 16)) worst = Math.max(worst, ++banks[cell % 16]);
        }
      }
    }
    return worst;
  }

  it('meet no bank conflicts, at any length that a period is padded to', async () => {
    for (const length of FAST) {
      for (const { axis, tiling } of passesOf([length, length], DESKTOP))
        expect(await worstConflict(tiling), `${length} along axis ${axis}`).toBe(1);
    }
  });

  it('would meet them without the swizzle', async () => {
    const tiling = tilingOf(1024, { real: true, strided: false }, DESKTOP);
    expect(await worstConflict(tiling, { swizzle: 0, swizzleMask: 0 })).toBe(8);
  });
});

describe('a direct convolution', () => {
  // The inputs of 32 x 32 outputs, and a word in 32 to spread them over the banks, in whole KiB.
  it.each([
    [3, 5],
    [9, 7],
  ])('with %i taps a side holds %i KiB', (side, kibibytes) => {
    const period = [256, 256];
    const [shader] = shadersOf(COMPATIBLE, (scope) => {
      const taps = { values: new Random(1).normals(side ** 2), shape: [side, side], origin: [0, 0] };
      const plan = scope.backend.planConvolution(
        { batch: 1, period, inputShape: period, outputShape: period },
        taps,
      );
      plan.apply(scope.vector(256 ** 2), scope.vector(256 ** 2));
    });
    expect(4 * constantOf(shader, 'WORDS')).toBe(1024 * kibibytes);
  });
});

describe('a stencil', () => {
  it.each([64, 65])('finds its neighbours with no division, in rows of %i', (width) => {
    const [shader] = shadersOf(COMPATIBLE, (scope) => {
      const [x, y, w] = [3, 3, 1].map((planes) => scope.vector(planes * 10 * width));
      const stencil = formula(['x', 'y', 'w'], [], 'y = w * x[1, 0] + w[-1, 1] * x[-1]');
      scope.backend.run(stencil, { x, y, w }, [3, 10, width]);
    });
    const loop = shader.slice(shader.lastIndexOf('for (var k'), shader.lastIndexOf('p.leap'));
    const called = new Set([loop]);
    for (const code of called) {
      for (const [, name] of code.matchAll(/(\w+)\(/g))
        called.add(new RegExp(`fn ${name}\\([^}]*`).exec(shader)?.[0] ?? '');
    }
    const code = [...called].join('\n');
    expect(code).toContain('fn advanced');
    // A division by four is a shift.
    expect(code).not.toMatch(/%|\/(?! 4\b)/);
  });
});
