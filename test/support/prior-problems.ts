/** Generated problems for the priors. Their data comes from a grid twice as fine, so no x fits it exactly. */
import { forEachIndex } from '../../src/common/arrays.js';
import { buildCsr } from '../../src/common/csr.js';
import { Random } from '../../src/common/random.js';
import {
  applyOperator,
  blurOperator,
  compose,
  gaussianPsf,
  scale,
  tomographyOperator,
  type Operator,
} from '../../src/index.js';
import { addNoise } from '../../src/problems/index.js';

type Scene = (u: number, v: number) => number;

function spots(seed: number, count: number, size: number, profile: (square: number) => number): Scene {
  const random = new Random(seed);
  const draw = (low: number, high: number) => low + (high - low) * random.uniform();
  const list = Array.from({ length: count }, () => [
    draw(-0.6, 0.6),
    draw(-0.6, 0.6),
    size * draw(0.25, 1),
    size * draw(0.25, 1),
    draw(0, Math.PI),
    draw(0.3, 1),
  ]);
  return (u, v) =>
    list.reduce((sum, [u0, v0, a, b, turn, height]) => {
      const [cos, sin] = [Math.cos(turn), Math.sin(turn)];
      const [along, across] = [(u - u0) * cos + (v - v0) * sin, (v - v0) * cos - (u - u0) * sin];
      return sum + height * profile((along / a) ** 2 + (across / b) ** 2);
    }, 0);
}

/** On the square from -1 to 1. */
export const SCENES: Record<string, (seed: number) => Scene> = {
  blocks: (seed) => spots(seed, 7, 0.55, (square) => Number(square < 1)),
  smooth: (seed) => spots(seed, 7, 0.6, (square) => Math.exp(-square)),
  mixed(seed) {
    const [blocks, smooth] = [SCENES.blocks(seed), SCENES.smooth(seed + 1)];
    return (u, v) => blocks(u, v) + smooth(u, v);
  },
  points: (seed) => spots(seed, 15, 0.06, (square) => Math.exp(-square)),
};

/** The mean of each 2 x 2 cell. */
function binning(n: number) {
  return buildCsr(n * n, 4 * n * n, (pixel, put) => {
    const corner = 4 * n * Math.floor(pixel / n) + 2 * (pixel % n);
    for (const offset of [0, 1, 2 * n, 2 * n + 1]) put(corner + offset, 0.25);
  });
}

const scan = (views: number, arc: number) => (n: number, fineness: number) => {
  const angles = Array.from({ length: views }, (_, i) => 1 + (i * arc) / views);
  return scale(
    1 / fineness,
    tomographyOperator([fineness * n, fineness * n], {
      angles,
      spacing: fineness,
      rays: Math.round(1.4 * n),
    }),
  );
};

export const INSTRUMENTS: Record<string, (n: number, fineness: number) => Operator> = {
  '60 views': scan(60, 180),
  '15 views': scan(15, 180),
  '90 degrees': scan(40, 90),
  blur(n: number, fineness: number) {
    const blur = blurOperator([fineness * n, fineness * n], gaussianPsf(1.5 * fineness));
    return fineness === 1 ? blur : compose(binning(n), blur);
  },
};

export async function priorProblem(
  scene: string,
  instrument: string,
  { n = 48, level = 0.01, seed = 1 } = {},
) {
  const [valueAt, fine] = [SCENES[scene](seed), new Float64Array(4 * n * n)];
  forEachIndex(
    [2 * n, 2 * n],
    ([i, j], flat) => (fine[flat] = valueAt((j + 0.5) / n - 1, (i + 0.5) / n - 1)),
  );
  const on = { backend: 'wasm', threads: 1 } as const;
  const exact = await applyOperator(INSTRUMENTS[instrument](n, 2), fine, on);
  return {
    A: INSTRUMENTS[instrument](n, 1),
    x: await applyOperator(binning(n), fine, on),
    ...addNoise(exact, level, seed),
  };
}
