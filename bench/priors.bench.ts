/** The relative error of each penalty with x >= 0 and no noise level, and which of them `auto` takes. */
import { euclideanNorm } from '../src/common/arrays.js';
import { solve, type ArrayInput, type OperatorLike, type Shape } from '../src/index.js';
import { decodeMatrix } from '../src/io/index.js';
import { INSTRUMENTS, priorProblem, SCENES } from '../test/support/prior-problems.js';
import { dataFile, printTable, variableOf } from './data.js';
import type { Section } from './harness/section.js';

const ORIGIN =
  'It holds A, b with 1 % noise, x and its shape xs, from the PR function of that name in IR Tools (github.com/jnagy1/IRtools).';
const PUBLIC = ['tomo', 'tomofan', 'seismic', 'spherical', 'invinterp2'];
const PENALTIES = ['d2', 'tv', 'edge'] as const;
const ON = { backend: 'wasm', threads: 1 } as const;
const HEADER = ['Problem', 'No options', ...PENALTIES, 'auto', 'Took'];

let mostProducts = 0;

async function rowFor(
  name: string,
  A: OperatorLike,
  b: ArrayInput,
  truth: ArrayLike<number>,
  shape?: Shape,
): Promise<string[]> {
  const errorOf = ({ x }: { x: Float64Array }): string =>
    (euclideanNorm(x.map((value, j) => value - truth[j])) / euclideanNorm(truth)).toFixed(3);
  const row = [name, errorOf(await solve(A, b, ON))];
  for (const penalty of PENALTIES) {
    const result = await solve(A, b, { ...ON, penalty, nonNegative: true, shape });
    mostProducts = Math.max(mostProducts, result.products);
    row.push(errorOf(result));
  }
  const auto = await solve(A, b, { ...ON, penalty: 'auto', nonNegative: true, shape });
  return [...row, errorOf(auto), auto.details?.penalty ?? ''];
}

export default {
  title: 'Priors with x >= 0: relative error at 1 % noise',
  async run() {
    const generated: string[][] = [];
    for (const scene of Object.keys(SCENES)) {
      for (const instrument of Object.keys(INSTRUMENTS)) {
        const { A, b, x } = await priorProblem(scene, instrument, { seed: 100 + generated.length });
        generated.push(await rowFor(`${scene}, ${instrument}`, A, b, x));
      }
    }
    printTable(HEADER, generated);

    const rows: string[][] = [];
    for (const name of PUBLIC) {
      const bytes = dataFile(`${name}.mat`, ORIGIN);
      if (!bytes) continue;
      const [b, x, shape] = await Promise.all(
        ['b', 'x', 'xs'].map((variable) => variableOf(bytes, variable)),
      );
      rows.push(await rowFor(name, await decodeMatrix(bytes, { variable: 'A' }), b, x, shape.toReversed()));
    }
    printTable(HEADER, rows);
    console.log(`A named penalty took at most ${mostProducts} products.`);
  },
} satisfies Section;
