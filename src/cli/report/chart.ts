// Line charts as plain SVG, so that the page needs no script and prints as it shows.
import { axisFor, type Axis } from './axis.js';
import { markup, type Markup } from './markup.js';

export type Point = readonly [x: number, y: number];

export interface Series {
  readonly label: string;
  readonly points: readonly Point[];
  /** Also its class in the style sheet. */
  readonly style: 'main' | 'second' | 'guide' | 'mark';
}

interface AxisSpecification {
  readonly label: string;
  readonly scale: Parameters<typeof axisFor>[1];
}

export interface Chart {
  readonly x: AxisSpecification;
  readonly y: AxisSpecification;
  readonly series: readonly Series[];
  readonly width: number;
}

const HEIGHT = 320;
const INSET = { left: 76, right: 16, top: 10, bottom: 48 };
const MAX_POINTS = 2000;

export function renderChart({ x, y, series, width }: Chart): Markup {
  const fits = (value: number, { scale }: AxisSpecification): boolean =>
    Number.isFinite(value) && (scale !== 'log' || value > 0);
  const shown = series
    .map((one) => ({
      ...one,
      points: thin(one.points.filter((point) => fits(point[0], x) && fits(point[1], y))),
    }))
    .filter(({ points }) => points.length > 0);
  if (shown.length === 0) return markup`<p class="note">This run has nothing to show here.</p>`;
  const all = shown.flatMap(({ points }) => points);
  const [across, up] = [x, y].map(({ scale }, i) =>
    axisFor(
      all.map((point) => point[i]),
      scale,
    ),
  );
  const [right, bottom] = [width - INSET.right, HEIGHT - INSET.bottom];
  const toX = pixelsOf(across, INSET.left, right);
  const toY = pixelsOf(up, bottom, INSET.top);
  const draw = ({ points, style }: Series): Markup =>
    points.length === 1
      ? markup`<circle class="${style}" cx="${toX(points[0][0])}" cy="${toY(points[0][1])}" r="5"/>`
      : markup`<polyline class="${style}" points="${points.map(([px, py]) => `${toX(px)},${toY(py)}`).join(' ')}"/>`;
  return markup`<svg viewBox="0 0 ${width} ${HEIGHT}" role="img" aria-label="${y.label} against ${x.label}">
${across.ticks.map(({ value, label }) => markup`<path class="grid" d="M${toX(value)} ${INSET.top}V${bottom}"/><text x="${toX(value)}" y="${bottom + 18}">${label}</text>`)}
${up.ticks.map(({ value, label }) => markup`<path class="grid" d="M${INSET.left} ${toY(value)}H${right}"/><text class="left" x="${INSET.left - 8}" y="${toY(value)}">${label}</text>`)}
<text class="title" x="${(INSET.left + right) / 2}" y="${HEIGHT - 6}">${x.label}</text>
<text class="title" transform="translate(14 ${(INSET.top + bottom) / 2}) rotate(-90)">${y.label}</text>
${shown.map(draw)}
</svg>
${shown.length > 1 ? markup`<ul class="legend">${shown.map(({ style, label }) => markup`<li class="${style}">${label}</li>`)}</ul>` : undefined}`;
}

function pixelsOf(axis: Axis, from: number, to: number): (value: number) => string {
  return (value) => (from + axis.place(value) * (to - from)).toFixed(1);
}

/** Keeps the lowest and the highest of each run of points, so that no spike is lost. */
function thin(points: readonly Point[]): readonly Point[] {
  if (points.length <= MAX_POINTS) return points;
  const run = Math.ceil((2 * points.length) / MAX_POINTS);
  return Array.from({ length: Math.ceil(points.length / run) }, (_, i) => {
    const part = points.slice(i * run, (i + 1) * run);
    const lowest = part.reduce((a, b) => (b[1] < a[1] ? b : a));
    const highest = part.reduce((a, b) => (b[1] > a[1] ? b : a));
    return lowest[0] < highest[0] ? [lowest, highest] : [highest, lowest];
  }).flat();
}
