import type { Methods } from '../solvers/method-table.js';
import type { Solver } from '../solvers/solver.js';
import type { EdgeOptions } from './methods/edge.js';
import type { MethodChooser, PictureMethod } from './method.js';
import type { PhotonOptions } from './methods/photon.js';
import type { RichardsonLucyOptions } from './methods/richardson-lucy.js';
import type { RobustOptions } from './methods/robust.js';
import type { StepLimit } from './methods/solver-method.js';
import type { TubeRestorationOptions } from './methods/tgkt.js';

type SolverOptions<Name extends keyof Methods> = Methods[Name]['options'] & StepLimit;

/** The methods of `deblur`, by name, with the options that only they take. */
export interface DeblurMethods {
  /** `photon` or `edge`, as suits each picture. An option that only one of them takes chooses that one. */
  auto: EdgeOptions & PhotonOptions;
  hybrid: SolverOptions<'hybrid'>;
  lsqr: SolverOptions<'lsqr'>;
  pnt: SolverOptions<'pnt'>;
  lsmr: SolverOptions<'lsmr'>;
  idarr: SolverOptions<'idarr'>;
  'iterated-tikhonov': SolverOptions<'iterated-tikhonov'>;
  'reweighted-hybrid': SolverOptions<'reweighted-hybrid'>;
  edge: EdgeOptions;
  photon: PhotonOptions;
  'richardson-lucy': RichardsonLucyOptions;
  robust: RobustOptions;
  tgkt: TubeRestorationOptions;
}

export type DeblurMethod = keyof DeblurMethods;

/** Loaded on demand. A bundle holds all that is listed here, so the other methods of `solve` stay out of it. */
const PICTURE_METHODS: {
  readonly [Name in DeblurMethod]: () => Promise<PictureMethod<DeblurMethods[Name]> | MethodChooser>;
} = {
  auto: async () => (await import('./methods/auto.js')).auto,
  hybrid: async () => adapt('hybrid', (await import('../solvers/methods/hybrid.js')).hybrid),
  lsqr: async () => adapt('lsqr', (await import('../solvers/methods/lsqr.js')).lsqr),
  pnt: async () =>
    adapt(
      'pnt',
      (await import('../solvers/methods/pnt.js')).pnt,
      (await import('../solvers/methods/hybrid.js')).hybrid,
    ),
  lsmr: async () => adapt('lsmr', (await import('../solvers/methods/lsmr.js')).lsmr),
  idarr: async () => adapt('idarr', (await import('../solvers/methods/idarr.js')).idarr),
  'iterated-tikhonov': async () =>
    adapt('iterated-tikhonov', (await import('../solvers/methods/iterated-tikhonov.js')).iteratedTikhonov),
  'reweighted-hybrid': async () =>
    adapt('reweighted-hybrid', (await import('../solvers/methods/reweighted-hybrid.js')).reweightedHybrid),
  edge: async () => (await import('./methods/edge.js')).edge,
  photon: async () => (await import('./methods/photon.js')).photon,
  'richardson-lucy': async () => (await import('./methods/richardson-lucy.js')).richardsonLucy,
  robust: async () => (await import('./methods/robust.js')).robust,
  tgkt: async () => (await import('./methods/tgkt.js')).tubeRestoration,
};

export const DEBLUR_METHODS = Object.keys(PICTURE_METHODS) as DeblurMethod[];

export function loadPictureMethod(name: DeblurMethod): Promise<PictureMethod | MethodChooser> {
  return PICTURE_METHODS[name]();
}

async function adapt<Options>(
  name: string,
  solver: Solver<Options, unknown>,
  withLambda?: Pick<Solver<Options, unknown>, 'run'>,
): Promise<PictureMethod<Options & StepLimit>> {
  return (await import('./methods/solver-method.js')).solverMethod(name, solver, withLambda);
}
