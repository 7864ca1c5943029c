/** The measurement behind the default of `solve`: each rule's error over that of the best Tikhonov lambda. */
import { solve, type SolveOptions } from '../src/index.js';
import { addNoise, baart, deriv2, foxgood, gravity, heat, phillips, shaw } from '../src/problems/index.js';
import { SvdOracle } from '../test/support/tikhonov.js';
import type { Section } from './harness/section.js';

const PROBLEMS = { shaw, heat, gravity, deriv2, phillips, baart, foxgood };
const SIZE = 200;
const LEVELS = [1e-4, 1e-3, 1e-2, 1e-1];
const SEEDS = 20;

const CONTENDERS: [string, SolveOptions][] = [
  ['the default, float32', {}],
  ['the default, float64', { backend: 'reference' }],
  ...(
    [
      'discrepancy',
      'gcv',
      'projected-gcv',
      'adaptive-gcv',
      'l-curve',
      'upre',
      'weighted-gcv',
      'projected-discrepancy',
    ] as const
  ).map((rule): [string, SolveOptions] => [rule, { rule }]),
  ...(['gcv', 'projected-gcv', 'adaptive-gcv', 'l-curve'] as const).map((rule): [string, SolveOptions] => [
    `${rule}, no safeguard`,
    { rule, safeguard: false },
  ]),
];

function quantile(values: number[], share: number): string {
  const value = values.toSorted((a, b) => a - b)[Math.ceil(share * values.length) - 1];
  return value < 1000 ? value.toPrecision(3) : String(Number(value.toPrecision(2)));
}

export default {
  title: 'Error with no noise level given, over that of the best Tikhonov lambda',
  async run() {
    const problems = Object.values(PROBLEMS).map((make) => make(SIZE));
    const oracles = problems.map((problem) => new SvdOracle(problem));
    console.log(
      `${Object.keys(PROBLEMS).join(', ')}; n = ${SIZE}; noise ${LEVELS.join(', ')}; ${SEEDS} seeds\n`,
    );
    console.log(
      '| Rule | Median | 90 % | 99 % | Worst | At a bound |\n| --- | --- | --- | --- | --- | --- |',
    );
    for (const [name, options] of CONTENDERS) {
      const ratios: number[] = [];
      let atBound = 0;
      for (const [index, { A, b: exact }] of problems.entries()) {
        for (const level of LEVELS) {
          for (let seed = 0; seed < SEEDS; seed++) {
            const { b } = addNoise(exact, level, ratios.length);
            const { x, details } = await solve(A, b, { backend: 'wasm', threads: 1, ...options });
            if (details?.isAtBound) atBound++;
            ratios.push(oracles[index].errorRatio(b, x));
          }
        }
      }
      const cells = [0.5, 0.9, 0.99, 1].map((share) => quantile(ratios, share));
      console.log(`| ${name} | ${cells.join(' | ')} | ${Math.round((100 * atBound) / ratios.length)} % |`);
    }
  },
} satisfies Section;
