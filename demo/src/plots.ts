import uPlot from 'uplot';
import { brief } from './support.js';

export interface Curve {
  readonly points: readonly (readonly [x: number, y: number])[];
  /** For a legend. */
  readonly label?: string;
  readonly colour?: string;
  readonly isDashed?: boolean;
}

export interface Chart {
  readonly title: string;
  readonly curves: readonly Curve[];
  /** The y axis is always logarithmic. */
  readonly isLogLog?: boolean;
  /** It takes a whole row of the grid. */
  readonly isWide?: boolean;
}

/** Charts in the cells of a CSS grid. One with nothing above zero to show is left out. */
export class Plots {
  #charts: Chart[] = [];
  #plots: uPlot[] = [];
  #width = 0;

  constructor(
    private readonly box: HTMLElement,
    private readonly height: number,
  ) {
    new ResizeObserver(() => {
      if (box.clientWidth !== this.#width) requestAnimationFrame(() => this.#draw());
    }).observe(box);
    matchMedia('(prefers-color-scheme: dark)').addEventListener('change', () => this.#draw());
  }

  show(charts: readonly Chart[]): void {
    const drawable = (curve: Curve): Curve => ({
      ...curve,
      points: curve.points.filter(([x, y]) => x > 0 && y > 0 && y < Infinity).toSorted((a, b) => a[0] - b[0]),
    });
    this.#charts = charts
      .map((chart) => ({
        ...chart,
        curves: chart.curves.map(drawable).filter(({ points }) => points.length > 1),
      }))
      .filter(({ curves }) => curves.length > 0);
    this.#draw();
  }

  #draw(): void {
    for (const plot of this.#plots.splice(0)) plot.destroy();
    this.#width = this.box.clientWidth;
    // Folded away, the box has no width.
    if (this.#width === 0) return;
    this.#plots = this.#charts.map((chart) => {
      const tables = chart.curves.map(({ points }): uPlot.AlignedData => [
        points.map(([x]) => x),
        points.map(([, y]) => y),
      ]);
      return new uPlot(this.#optionsOf(chart), uPlot.join(tables), this.box);
    });
  }

  #optionsOf({ title, curves, isLogLog, isWide }: Chart): uPlot.Options {
    const style = getComputedStyle(this.box);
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
    const logAxis: uPlot.Axis = {
      ...axis,
      splits: (_plot, _axis, low, high) => logTicks(low, high),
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
      class: isWide ? 'wide' : undefined,
      width: isWide ? this.#width : parseFloat(style.gridTemplateColumns),
      height: this.height,
      padding: [6, 8, 0, 0],
      legend: { show: curves.some(({ label }) => label), live: false },
      cursor: { show: false },
      scales: { x: isLogLog ? logScale : { time: false }, y: logScale },
      axes: [
        {
          ...(isLogLog ? logAxis : { ...axis, incrs: [1, 2, 5, 10, 20, 50, 100, 200, 500], space: 28 }),
          size: 18,
        },
        { ...logAxis, size: 48 },
      ],
      series: [
        {},
        ...curves.map(({ label, colour = accent, isDashed, points }) => ({
          label,
          stroke: colour,
          width: 1.5,
          dash: isDashed ? [6, 6] : undefined,
          spanGaps: true,
          points: { show: points.length <= 30, size: 4, fill: colour },
        })),
      ],
    };
  }
}

/** A few powers of ten. These curves often span too little for that, where uPlot's own ticks would leave an axis bare. */
function logTicks(low: number, high: number): number[] {
  const [first, last] = [Math.ceil(Math.log10(low)), Math.floor(Math.log10(high))];
  if (last <= first)
    return [0.1, 0.5, 0.9].map((share) => Number((low * (high / low) ** share).toPrecision(3)));
  const stride = Math.ceil((last - first) / 4);
  return Array.from(
    { length: Math.floor((last - first) / stride) + 1 },
    (_, i) => 10 ** (first + i * stride),
  );
}
