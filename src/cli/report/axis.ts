export interface Axis {
  /** From 0 at the low end to 1 at the high end. */
  place(value: number): number;
  readonly ticks: readonly { readonly value: number; readonly label: string }[];
}

const TICKS = 6;
const MARGIN = 0.04;
const SUPERSCRIPTS = '⁰¹²³⁴⁵⁶⁷⁸⁹';

/** An axis that shows all of `values`, which must be positive if it is logarithmic. */
export function axisFor(values: readonly number[], scale: 'linear' | 'log' | 'count'): Axis {
  const warp = scale === 'log' ? Math.log10 : (value: number): number => value;
  const [least, most] = [Math.min(...values), Math.max(...values)].map(warp);
  // Values that differ only by rounding error are shown as level.
  const pad = most - least > 1e-9 * Math.abs(most) ? MARGIN * (most - least) : Math.abs(most) / 2 || 1;
  const [low, high] = [least - pad, most + pad];
  const ticks = scale === 'log' ? logTicks(low, high) : evenTicks(low, high, scale === 'count' ? 1 : 0);
  return {
    place: (value) => (warp(value) - low) / (high - low),
    ticks: ticks.map((value) => ({ value, label: labelOf(value) })),
  };
}

function evenTicks(low: number, high: number, leastStep: number): number[] {
  const rough = Math.max((high - low) / TICKS, leastStep);
  const decade = 10 ** Math.floor(Math.log10(rough));
  const step = decade * ([1, 2, 5].find((multiple) => multiple * decade >= rough) ?? 10);
  const first = Math.ceil(low / step);
  return Array.from({ length: Math.floor(high / step) - first + 1 }, (_, i) => (first + i) * step);
}

function logTicks(low: number, high: number): number[] {
  if (high - low < 1) return evenTicks(10 ** low, 10 ** high, 0);
  if (high - low > 2.5) return evenTicks(low, high, 1).map((exponent) => 10 ** exponent);
  const decades = [0, 1, 2, 3].map((i) => 10 ** (Math.floor(low) + i));
  return decades
    .flatMap((decade) => [decade, 2 * decade, 5 * decade])
    .filter((value) => value >= 10 ** low && value <= 10 ** high);
}

function labelOf(value: number): string {
  const size = Math.abs(value);
  const tidy = Number(value.toPrecision(10));
  if (size === 0 || (size > 0.999e-3 && size < 1e6)) return String(tidy).replace('-', '−');
  const [mantissa, exponent] = tidy.toExponential().split('e');
  const power = exponent
    .replace('+', '')
    .replace('-', '⁻')
    .replace(/\d/g, (digit) => SUPERSCRIPTS[Number(digit)]);
  return `${mantissa === '1' ? '' : `${mantissa.replace('-', '−')}·`}10${power}`;
}
