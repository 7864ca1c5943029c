import { badFile } from '../limits.js';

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
