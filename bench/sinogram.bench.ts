/**
 * A real fan-beam scan over 60 degrees: an acrylic disc with holes, from the Helsinki Tomography Challenge 2022. The
 * outline and the material come from the sinogram alone, and the reference serves only to score.
 */
import { mkdirSync, writeFileSync } from 'node:fs';
import { solve as solveDense, Matrix } from 'ml-matrix';
import { sumOf } from '../src/common/arrays.js';
import { solve, tomographyOperator, type SolveOptions } from '../src/index.js';
import { decodeImage, encodeImage } from '../src/io/index.js';
import { dataFile, printTable, variableOf } from './data.js';
import type { Section } from './harness/section.js';

const ORIGIN = 'It is from the University of Helsinki, zenodo.org/records/8041800.';
const [VIEWS, CELLS, BINNING, N] = [121, 560, 4, 128];
const RAYS = CELLS / BINNING;
/** In mm, from the file's parameters. A pixel is as wide as a binned ray at the centre. */
const [SOURCE, PIXEL] = [410.66, BINNING * 0.14832];
const ANGLES = Array.from({ length: VIEWS }, (_, view) => view / 2);
/** The cells at each end that see only air, and the level at which a shadow begins. */
const [AIR_CELLS, SHADOW] = [16, 0.1];

const range = (count: number): number[] => Array.from({ length: count }, (_, i) => i);

function leastSquares(rows: number[][], values: number[]): number[] {
  return solveDense(new Matrix(rows), Matrix.columnVector(values)).to1DArray();
}

/** The line of a detector cell, as the points whose product with (cos, sin) is `distance`, in pixels. */
function lineOf(view: number, cell: number): { cos: number; sin: number; distance: number } {
  const u = (cell - (CELLS - 1) / 2) / BINNING;
  const slant = Math.atan((u * PIXEL) / SOURCE);
  const angle = (ANGLES[view] * Math.PI) / 180 - slant;
  return { cos: Math.cos(angle), sin: Math.sin(angle), distance: u * Math.cos(slant) };
}

/** X, Y and the radius of the circle that touches the edges of the shadow. */
function fitDisc(views: number[][]): number[] {
  const edges = views.flatMap((cells, view) => [
    { side: -1, ...lineOf(view, cells.findIndex((value) => value > SHADOW) - 0.5) },
    { side: 1, ...lineOf(view, cells.findLastIndex((value) => value > SHADOW) + 0.5) },
  ]);
  return leastSquares(
    edges.map(({ cos, sin, side }) => [cos, sin, side]),
    edges.map(({ distance }) => distance),
  );
}

/**
 * Rays near the rim meet no hole, so their lengths in the material are known. A quadratic through them takes a reading
 * to such a length, which undoes the hardening of the beam and makes the material 1.
 */
function calibrate(views: number[][], [X, Y, radius]: number[]): (reading: number) => number {
  const rim = views.flatMap((cells, view) =>
    cells.flatMap((reading, cell) => {
      const { cos, sin, distance } = lineOf(view, cell);
      const share = Math.abs(distance - X * cos - Y * sin) / radius;
      return share > 0.85 && share < 0.99
        ? [{ reading, length: 2 * radius * Math.sqrt(1 - share ** 2) }]
        : [];
    }),
  );
  const [a, b] = leastSquares(
    rim.map(({ reading }) => [reading, reading ** 2]),
    rim.map(({ length }) => length),
  );
  return (reading) => a * reading + b * reading ** 2;
}

function matthews(found: boolean[], truth: boolean[]): number {
  const [tp, fp, fn, tn] = [
    [true, true],
    [true, false],
    [false, true],
    [false, false],
  ].map(([f, t]) => found.filter((value, i) => value === f && truth[i] === t).length);
  return (tp * tn - fp * fn) / Math.sqrt((tp + fp) * (tp + fn) * (tn + fp) * (tn + fn));
}

export default {
  title: 'A real sinogram over 60 degrees, cut at half the density of its material',
  async run() {
    const [scan, segmented] = ['sparse_example.mat', 'full_recon_fbp_seg.png'].map((name) =>
      dataFile(`htc2022_ta_${name}`, ORIGIN),
    );
    if (!scan || !segmented) return;
    const sinogram = await variableOf(scan, 'sinogram');
    const views = range(VIEWS).map((view) => {
      const cells = sinogram.slice(view * CELLS, (view + 1) * CELLS);
      const air = sumOf([...cells.slice(0, AIR_CELLS), ...cells.slice(-AIR_CELLS)]) / (2 * AIR_CELLS);
      return cells.map((value) => value - air);
    });
    const disc = fitDisc(views);
    const lengths = views.flat().map(calibrate(views, disc));
    const b = range(VIEWS * RAYS).map(
      (ray) => sumOf(lengths.slice(ray * BINNING, (ray + 1) * BINNING)) / BINNING,
    );
    const A = tomographyOperator([N, N], { angles: ANGLES, rays: RAYS, sourceDistance: SOURCE / PIXEL });
    const support = range(N * N).map((pixel) => {
      const [X, Y] = [(pixel % N) - (N - 1) / 2, (N - 1) / 2 - Math.floor(pixel / N)];
      return Number(Math.hypot(X - disc[0], Y - disc[1]) < disc[2] + Math.SQRT1_2);
    });

    const reference = (await decodeImage(segmented)).data;
    const truth = range(N * N).map((pixel) => {
      const corner = BINNING * (BINNING * N * Math.floor(pixel / N) + (pixel % N));
      const inside = range(BINNING ** 2).filter(
        (k) => reference[corner + BINNING * N * Math.floor(k / BINNING) + (k % BINNING)] > 0,
      );
      return inside.length > BINNING ** 2 / 2;
    });
    const runs: [string, SolveOptions<'irls'>][] = [
      ['No options', {}],
      ['`tv`, non-negative', { penalty: 'tv', nonNegative: true }],
      ['`tv`, bounds and support', { penalty: 'tv', bounds: [0, support] }],
      ['`edge`, bounds and support', { penalty: 'edge', bounds: [0, support] }],
    ];
    const [rows, pictures]: [(string | number)[][], number[]] = [[], truth.map(Number)];
    for (const [name, options] of runs) {
      const { x, products } = await solve(A, b, { ...options, backend: 'wasm', threads: 1 });
      rows.push([
        name,
        matthews(
          Array.from(x, (value) => value > 0.5),
          truth,
        ).toFixed(3),
        products,
      ]);
      pictures.push(...x);
    }
    printTable(['Options', 'Matthews correlation', 'Products'], rows);
    mkdirSync('out', { recursive: true });
    writeFileSync(
      'out/sinogram.png',
      await encodeImage({ data: pictures, shape: [pictures.length / N, N], white: 1 }, 'png'),
    );
    console.log('out/sinogram.png has the reference, and these results below it.');
  },
} satisfies Section;
