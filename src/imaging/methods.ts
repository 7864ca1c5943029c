import { METHOD_NAMES, SOLVERS, type MethodName, type Methods } from '../solvers/methods.js';
import type { Solver } from '../solvers/solver.js';
import type { EdgeOptions } from './edge/edge.js';
import type { PictureMethod } from './method.js';
import type { StepLimit } from './solver-method.js';

/** The methods that only `deblur` has, with their options. */
export interface PictureMethods {
  edge: EdgeOptions;
}

/** Loaded on demand, like the methods of `solve`. */
const PICTURE_METHODS: {
  readonly [Name in keyof PictureMethods]: () => Promise<PictureMethod<PictureMethods[Name]>>;
} = {
  edge: async () => (await import('./edge/edge.js')).edge,
};

/** One of the methods for pictures, or one of `solve` that suits them, such as `hybrid`, `pnt` or `lsqr`. */
export type DeblurMethod = keyof PictureMethods | MethodName;

/** The options that only this method takes. */
export type DeblurMethodOptions<Name extends DeblurMethod> = Name extends keyof PictureMethods
  ? PictureMethods[Name]
  : Methods[Name & MethodName]['options'] & StepLimit;

export const DEBLUR_METHODS = [
  ...new Set([...Object.keys(PICTURE_METHODS), ...METHOD_NAMES]),
] as DeblurMethod[];

function isPictureMethod(name: DeblurMethod): name is keyof PictureMethods {
  return Object.hasOwn(PICTURE_METHODS, name);
}

export async function loadPictureMethod(name: DeblurMethod): Promise<PictureMethod> {
  if (isPictureMethod(name)) return PICTURE_METHODS[name]();
  const solver: Solver<object, unknown> = await SOLVERS[name]();
  return (await import('./solver-method.js')).solverMethod(name, solver);
}
