import type { Chart, Curve } from '../plots.js';
import type { Outcome, Stage } from './experiment.js';

/** Of the first, second and third method: Okabe and Ito's, which the colour-blind can tell apart. */
export const COLOURS = ['#d55e00', '#0072b2', '#009e73'];

export function chartsOf({ runs, picard, noise }: Outcome): Chart[] {
  const curves = (across: keyof Stage, up: keyof Stage): Curve[] =>
    runs.map(({ method, stages }, i) => ({
      label: method,
      colour: COLOURS[i],
      // Two methods often agree, and one would hide the other.
      isDashed: i === runs.length - 1 && i > 0,
      points: stages.map((stage) => [stage[across], stage[up]]),
    }));
  const { singularValues, coefficients, isExact } = picard;
  const byIndex = (label: string, colour: string, value: (i: number) => number): Curve => ({
    label,
    colour,
    points: coefficients.map((_, i) => [i + 1, value(i)]),
  });
  return [
    { title: 'Relative error by step', curves: curves('step', 'error'), isLogLog: true },
    { title: 'Residual by step', curves: curves('step', 'residualNorm'), isLogLog: true },
    { title: 'Lambda by step', curves: curves('step', 'lambda'), isLogLog: true },
    {
      title: 'L-curve: solution norm against residual',
      curves: curves('residualNorm', 'solutionNorm'),
      isLogLog: true,
    },
    {
      title: `Picard plot, by index${isExact ? '' : ` of ${coefficients.length} Ritz values`}`,
      isWide: true,
      curves: [
        byIndex('σ', '#56b4e9', (i) => singularValues[i]),
        byIndex('|uᵀb|', '#cc79a7', (i) => coefficients[i]),
        byIndex('|uᵀb| / σ', '#e69f00', (i) => coefficients[i] / singularValues[i]),
        byIndex('noise', '#888', () => noise),
      ],
    },
  ];
}
