import { sizeOf, type Shape } from '../../common/arrays.js';
import {
  allocateSamples,
  bitsOf,
  fromColumnMajor,
  whiteOf,
  type Samples,
  type SampleType,
} from '../binary/samples.js';
import type { StoredImage } from '../image.js';
import { badFile, checkDeclaredShape, damaged } from '../limits.js';

/** The variable that was asked for, or else the only one. `A` will do for the field `Problem.A`. */
export function chooseVariable<Value>(
  variables: ReadonlyMap<string, Value>,
  wanted: string | undefined,
): Value {
  const names = [...variables.keys()];
  if (names.length === 0) throw badFile('The file holds no array of numbers.');
  const matches = names.filter((name) => wanted === undefined || name.endsWith(`.${wanted}`));
  const chosen =
    variables.get(wanted ?? '') ?? (matches.length === 1 ? variables.get(matches[0]) : undefined);
  if (chosen !== undefined) return chosen;
  const list = names.map((name) => JSON.stringify(name)).join(', ');
  throw badFile(
    wanted === undefined
      ? `The file holds several arrays: ${list}. Name the variable to read.`
      : `The file has no array called ${JSON.stringify(wanted)}. It holds ${list}.`,
  );
}

/** An array that MATLAB or Octave stored column by column, perhaps in a narrower type than its own. */
export function fullArray(
  stored: Samples,
  shape: Shape,
  sampleType: SampleType,
  isLogical = false,
): StoredImage {
  checkDeclaredShape(shape, bitsOf(sampleType) / 8);
  if (stored.length !== sizeOf(shape) || shape.length < 2)
    throw damaged('a MATLAB array does not fit its shape');
  const data = allocateSamples(sampleType, stored.length);
  data.set(stored);
  return {
    ...fromColumnMajor(data, shape),
    white: isLogical ? undefined : whiteOf(sampleType),
    metadata: { sampleType },
  };
}
