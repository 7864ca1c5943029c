import uPlot from 'uplot';
import type { DeblurReport } from 'wellposed';
import { element } from '../dom.js';
import { brief } from '../support.js';

type Pair = [x: number, y: number];

interface Chart {
  readonly title: string;
  readonly points: readonly Pair[];
  /** The L-curve is wide, and logarithmic both ways. */
  readonly isLCurve?: boolean;
}

const GAP = 8;

/** Residual and lambda by step, and the L-curve of the methods that have one. */
export class Plots {
  readonly #box = element('plots');
  #charts: Chart[] = [];
  #plots: uPlot[] = [];
  #width = 0;

  constructor() {
    new ResizeObserver(() => {
      if (this.#box.clientWidth !== this.#width) requestAnimationFrame(() => this.#draw());
    }).observe(this.#box);
    matchMedia('(prefers-color-scheme: dark)').addEventListener('change', () => this.#draw());
  }

  show(report: DeblurReport | undefined): void {
    const { history = [], method } = report ?? {};
    const charts: Chart[] = [
      { title: 'Residual by step', points: history.map((step) => [step.iteration, step.residualNorm]) },
      { title: 'Lambda by step', points: history.map((step) => [step.iteration, step.lambda ?? 0]) },
    ];
    // Reweighting changes the penalty from step to step, so its norms lie on no one curve.
    if (method !== 'edge') {
      const points = history.map((step): Pair => [step.residualNorm, step.solutionNorm ?? 0]);
      charts.push({
        title: 'L-curve: solution norm against residual',
        points: points.sort((a, b) => a[0] - b[0]),
        isLCurve: true,
      });
    }
    this.#charts = charts
      .map((chart) => ({ ...chart, points: chart.points.filter(([x, y]) => x > 0 && y > 0) }))
      .filter(({ points }) => points.length > 1);
    this.#draw();
  }

  #draw(): void {
    for (const plot of this.#plots) plot.destroy();
    this.#width = this.#box.clientWidth;
    this.#plots = this.#charts.map((chart) => {
      const columns = [0, 1].map((axis) => chart.points.map((point) => point[axis]));
      return new uPlot(this.#optionsOf(chart), [columns[0], columns[1]], this.#box);
    });
  }

  #optionsOf({ title, points, isLCurve }: Chart): uPlot.Options {
    const style = getComputedStyle(this.#box);
    const [text, line, accent] = ['--muted', '--line', '--accent'].map((name) =>
      style.getPropertyValue(name),
    );
    const axis: uPlot.Axis = {
      stroke: text,
      font: '10px system-ui',
      gap: 3,
      grid: { stroke: line, width: 1 },
      ticks: { show: false },
    };
    // These curves often span less than a decade, where uPlot's own ticks would leave an axis bare.
    const logAxis: uPlot.Axis = {
      ...axis,
      splits: (_plot, _axis, low, high) => [0.1, 0.5, 0.9].map((share) => low * (high / low) ** share),
      filter: (_plot, splits) => splits,
      values: (_plot, splits) => splits.map(brief),
    };
    const logScale: uPlot.Scale = {
      time: false,
      distr: 3,
      range: (_plot, low, high) => [low / 1.02, high * 1.02],
    };
    return {
      title,
      class: isLCurve ? 'wide' : undefined,
      width: isLCurve ? this.#width : (this.#width - GAP) / 2,
      height: 104,
      padding: [6, 8, 0, 0],
      legend: { show: false },
      cursor: { show: false },
      scales: { x: isLCurve ? logScale : { time: false }, y: logScale },
      axes: [
        {
          ...(isLCurve ? logAxis : { ...axis, incrs: [1, 2, 5, 10, 20, 50, 100, 200, 500], space: 28 }),
          size: 18,
        },
        { ...logAxis, size: 48 },
      ],
      series: [
        {},
        { stroke: accent, width: 1.5, points: { show: points.length <= 30, size: 4, fill: accent } },
      ],
    };
  }
}
