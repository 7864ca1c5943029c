// The names that ImageJ and OME give to units of length and time.
import type { XmlElement } from '../xml.js';

export const MICROMETRES = new Map([
  ['pm', 1e-6],
  ['Å', 1e-4],
  ['nm', 1e-3],
  ['nanometer', 1e-3],
  ['µm', 1],
  ['μm', 1],
  ['\uFFFDm', 1],
  ['\\u00B5m', 1],
  ['um', 1],
  ['micron', 1],
  ['microns', 1],
  ['micrometer', 1],
  ['mm', 1e3],
  ['cm', 1e4],
  ['m', 1e6],
  ['meter', 1e6],
]);
export const SECONDS = new Map([
  ['ms', 1e-3],
  ['msec', 1e-3],
  ['s', 1],
  ['sec', 1],
  ['min', 60],
  ['h', 3600],
  ['hr', 3600],
]);

export function convert(
  amount: string | number | undefined,
  unit: string | undefined,
  units: Map<string, number>,
): number | undefined {
  const value = Math.abs(Number(amount)) * (units.get(unit ?? '') ?? NaN);
  return value > 0 && value < Infinity ? value : undefined;
}

/** OME gives a quantity's unit in a second attribute, unless it is the `usual` one. */
export function quantityOf(
  { attributes }: XmlElement,
  key: string,
  usual: string,
  units: Map<string, number>,
): number | undefined {
  return convert(attributes.get(key), attributes.get(`${key}Unit`) ?? usual, units);
}
