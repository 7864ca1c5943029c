import type { DeblurReport, Step } from 'wellposed';
import type { Chart, Curve } from '../plots.js';

/** Residual and lambda by step, and the L-curve of the methods that have one. */
export function chartsOf({ history, method }: DeblurReport): Chart[] {
  const curves = (across: keyof Step, up: keyof Step): Curve[] => [
    { points: history.map((step) => [step[across] ?? 0, step[up] ?? 0]) },
  ];
  return [
    { title: 'Residual by step', curves: curves('iteration', 'residualNorm') },
    { title: 'Lambda by step', curves: curves('iteration', 'lambda') },
    {
      title: 'L-curve: solution norm against residual',
      // Reweighting changes the penalty from step to step, so its norms lie on no one curve.
      curves: method === 'edge' ? [] : curves('residualNorm', 'solutionNorm'),
      isLogLog: true,
      isWide: true,
    },
  ];
}
