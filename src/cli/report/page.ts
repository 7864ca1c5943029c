// The page of `solve --report`: one file, with no script and nothing to fetch.
import { euclideanNorm, formatShape } from '../../common/arrays.js';
import { encodeImage } from '../../io/encode.js';
import type { Operator } from '../../operators/operator.js';
import type { Solution } from '../../solvers/solve.js';
import { formatNumber } from '../terminal.js';
import { renderChart, type Point } from './chart.js';
import { traceLCurve } from './l-curve.js';
import { Markup, markup } from './markup.js';
import styles from './report.css?raw';

export interface Solved {
  readonly A: Operator;
  readonly b: ArrayLike<number>;
  readonly solution: Solution;
  readonly names: { readonly matrix: string; readonly data: string; readonly output: string };
}

const [FULL_WIDTH, HALF_WIDTH] = [1000, 480];

export async function renderReport(solved: Solved): Promise<string> {
  const { A, solution, names } = solved;
  return markup`<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<link rel="icon" href="data:,">
<title>${names.output} · wellposed solve</title>
<style>${new Markup(styles)}</style>
</head>
<body>
<header>
<p class="note">wellposed solve</p>
<h1>${names.output}</h1>
<p>A is <code>${names.matrix}</code>, ${A.rows} × ${A.columns}. b is <code>${names.data}</code>.</p>
</header>
${facts(solved)}
${solution.warnings.map((warning) => markup`<p class="warning">${warning}</p>`)}
<main>
<section class="wide"><h2>Solution</h2>${await solutionFigure(solution)}</section>
${scoresSection(solution)}
<section><h2>Convergence</h2>${convergenceFigure(solved)}</section>
<section><h2>L-curve</h2>${await lCurveFigure(solved)}</section>
</main>
</body>
</html>
`.source;
}

function facts({ b, solution }: Solved): Markup {
  const { method, lambda, noise, iterations, stopReason, residualNorm, backend, device, seconds } = solution;
  const share = residualNorm / euclideanNorm(b) || 0;
  const entries = [
    ['Method', method, `${solution.products} products with A`],
    [
      'Lambda',
      lambda > 0 ? formatNumber(lambda) : 'none',
      noise ? `noise ${formatNumber(noise)}` : 'noise not given',
    ],
    ['Steps', iterations, stopReason],
    ['Residual', formatNumber(residualNorm), `${formatNumber(100 * share)} % of ‖b‖`],
    ['Time', `${formatNumber(seconds)} s`, `${backend}, ${device}`],
  ];
  return markup`<dl>${entries.map(([term, value, note]) => markup`<div><dt>${term}</dt><dd>${value}</dd><dd class="note">${note}</dd></div>`)}</dl>`;
}

async function solutionFigure({ x, shape }: Solution): Promise<Markup> {
  if (shape.length !== 2 || shape.includes(1)) {
    return renderChart({
      x: { label: 'index', scale: 'count' },
      y: { label: 'x', scale: 'linear' },
      series: [{ label: 'x', style: 'main', points: Array.from(x, (value, i) => [i, value]) }],
      width: FULL_WIDTH,
    });
  }
  const [low, high] = [Math.min, Math.max].map((pick) => x.reduce((a, b) => pick(a, b)));
  const levels = x.map((value) => (255 * (value - low)) / (high - low || 1));
  const png = await encodeImage({ data: levels, shape, white: 255 }, 'png');
  return markup`<img alt="The solution" src="data:image/png;base64,${Buffer.from(png).toString('base64')}">
<p class="note">${formatShape(shape)} values, from ${formatNumber(low)} (black) to ${formatNumber(high)} (white).</p>`;
}

function scoresSection({ details }: Solution): Markup {
  if (!details || !('scores' in details) || !details.scores) return markup``;
  const entries = details.scores.map(({ penalty, score, isTied }) => {
    const note = penalty === details.penalty ? 'chosen' : isTied ? 'tied' : '';
    return markup`<div><dt>${penalty}</dt><dd>${formatNumber(score)}</dd><dd class="note">${note}</dd></div>`;
  });
  return markup`<section class="wide"><h2>Choice of penalty</h2><dl>${entries}</dl>
<p class="note">The root mean square error in predicting rows of b that were left out. Of those that tie, the smoothest is chosen.</p></section>`;
}

function convergenceFigure({ A, solution: { history, noise } }: Solved): Markup {
  const residuals = history.map(({ iteration, residualNorm }): Point => [iteration, residualNorm]);
  const lambdas = history.map(({ iteration, lambda = 0 }): Point => [iteration, lambda]);
  const ends = residuals.filter((_, i) => i === 0 || i === residuals.length - 1);
  const noiseNorm = (noise ?? 0) * Math.sqrt(A.rows);
  return renderChart({
    x: { label: 'step', scale: 'count' },
    y: { label: 'size', scale: 'log' },
    series: [
      { label: 'residual ‖Ax − b‖', style: 'main', points: residuals },
      { label: 'λ', style: 'second', points: lambdas },
      { label: 'norm of the noise', style: 'guide', points: ends.map(([step]) => [step, noiseNorm]) },
    ],
    width: HALF_WIDTH,
  });
}

async function lCurveFigure({ A, b, solution }: Solved): Promise<Markup> {
  const chart = renderChart({
    x: { label: '‖Ax − b‖', scale: 'log' },
    y: { label: '‖x‖', scale: 'log' },
    series: [
      {
        label: 'Tikhonov solutions with L = I, as λ varies',
        style: 'main',
        points: await traceLCurve(A, b, solution),
      },
      { label: 'this solution', style: 'mark', points: [[solution.residualNorm, euclideanNorm(solution.x)]] },
    ],
    width: HALF_WIDTH,
  });
  return markup`${chart}<p class="note">Up the steep branch noise takes over. Along the flat one detail is lost.</p>`;
}
