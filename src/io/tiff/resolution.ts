// The fields that give a picture's size in print, or for ImageJ the size of its pixels.
import type { NamedFields } from './container.js';
import { FIELD, type Directory, type Field } from './directory.js';

const UNIT = { none: 1, inch: 2, centimetre: 3 } as const;

export function dpiOf(directory: Directory): number[] | undefined {
  const unit = directory.number('resolutionUnit') ?? UNIT.inch;
  const unitsPerInch = unit === UNIT.centimetre ? 2.54 : 1;
  const dpi = (['yResolution', 'xResolution'] as const).map(
    (tag) => (directory.number(tag) ?? 0) * unitsPerInch,
  );
  return unit !== UNIT.none && dpi.every((dots) => dots > 0 && dots < Infinity) ? dpi : undefined;
}

export function dpiFields(dpi: readonly number[]): NamedFields {
  return resolutionFields(dpi, UNIT.inch);
}

export function resolutionFields(
  [down = 1, across = down]: readonly number[],
  unit: number = UNIT.none,
): NamedFields {
  return {
    xResolution: rational(across),
    yResolution: rational(down),
    resolutionUnit: { type: FIELD.short, words: [unit] },
  };
}

/** ImageJ reads both parts as signed. */
function rational(value: number): Field {
  const denominator = 10 ** Math.max(0, 9 - Math.ceil(Math.log10(Math.max(value, 1))));
  return { type: FIELD.rational, words: [Math.round(value * denominator), denominator] };
}
