import type { StopOptions } from '../rules/stop/stop-choice.js';
import type { IteratedTikhonovOptions } from './filtering/iterated.js';
import type { CycleDetails, SquareSystemOptions } from './loops/cycles.js';
import type { LsqrOptions } from './loops/least-squares.js';
import type { ArnoldiTikhonovOptions } from './methods/arnoldi-tikhonov.js';
import type { BicgDetails, BicgOptions } from './methods/bicg.js';
import type { ChebyshevOptions } from './methods/chebyshev.js';
import type { CraigDetails, CraigOptions } from './methods/craig.js';
import type { DartrOptions } from './methods/dartr.js';
import type { DeflatedGmresDetails, DeflatedGmresOptions } from './methods/deflated-gmres.js';
import type { ExponentialFilterDetails, ExponentialFilterOptions } from './methods/exponential-filter.js';
import type { GksOptions } from './methods/gks.js';
import type { GmresOptions } from './methods/gmres.js';
import type { HybridDetails, HybridOptions } from './methods/hybrid.js';
import type { IdarrOptions } from './methods/idarr.js';
import type { IrlsDetails, IrlsOptions } from './methods/irls.js';
import type { LavrentievDetails, LavrentievOptions } from './methods/lavrentiev.js';
import type { PntOptions } from './methods/pnt.js';
import type { ReweightedHybridOptions } from './methods/reweighted-hybrid.js';
import type { SubspaceLsqrDetails, SubspaceLsqrOptions } from './methods/subspace-lsqr.js';
import type { TensorGmresOptions } from './methods/tensor-gmres.js';
import type { TlsDetails, TlsOptions } from './methods/tls.js';
import type { PreconditionerOptions } from './preconditioning.js';
import type { RecyclingDetails, RecyclingOptions } from './recycling/two-sided.js';
import type { Solver } from './solver.js';
import type { TensorDetails, TensorTikhonovOptions } from './tensor/options.js';

/** What a method takes, and what it puts in a solution's `details`. */
export interface Method<Options, Details = undefined> {
  readonly options: Options;
  readonly details: Details;
}

/** The methods of `solve`, by name. */
export interface Methods {
  hybrid: Method<HybridOptions, HybridDetails>;
  lsqr: Method<LsqrOptions>;
  pnt: Method<PntOptions>;
  gks: Method<GksOptions>;
  irls: Method<IrlsOptions, IrlsDetails>;
  lsmr: Method<LsqrOptions>;
  craig: Method<CraigOptions, CraigDetails>;
  wlsqr: Method<StopOptions>;
  idarr: Method<IdarrOptions>;
  dartr: Method<DartrOptions>;
  'subspace-lsqr': Method<SubspaceLsqrOptions, SubspaceLsqrDetails>;
  'reweighted-hybrid': Method<ReweightedHybridOptions>;
  'iterated-tikhonov': Method<IteratedTikhonovOptions>;
  'iterated-arnoldi': Method<IteratedTikhonovOptions>;
  chebyshev: Method<ChebyshevOptions>;
  'exponential-filter': Method<ExponentialFilterOptions, ExponentialFilterDetails>;
  lavrentiev: Method<LavrentievOptions, LavrentievDetails>;
  gmres: Method<GmresOptions & PreconditionerOptions, CycleDetails>;
  minres: Method<SquareSystemOptions & PreconditionerOptions, CycleDetails>;
  symmlq: Method<Pick<SquareSystemOptions, 'tolerance'>, CycleDetails>;
  'arnoldi-tikhonov': Method<ArnoldiTikhonovOptions>;
  tgkt: Method<TensorTikhonovOptions, TensorDetails>;
  'tensor-arnoldi': Method<TensorTikhonovOptions, TensorDetails>;
  'tensor-gmres': Method<TensorGmresOptions, TensorDetails>;
  'deflated-gmres': Method<DeflatedGmresOptions, DeflatedGmresDetails>;
  bicg: Method<BicgOptions, BicgDetails>;
  cgs: Method<RecyclingOptions, RecyclingDetails>;
  bicgstab: Method<RecyclingOptions, RecyclingDetails>;
  tls: Method<TlsOptions, TlsDetails>;
}

export type MethodName = keyof Methods;
export type SolverOf<Name extends MethodName> = Solver<Methods[Name]['options'], Methods[Name]['details']>;

/** Loaded on demand, so that a page or a command pays only for the method it runs. */
export const SOLVERS: { readonly [Name in MethodName]: () => Promise<SolverOf<Name>> } = {
  hybrid: async () => (await import('./methods/hybrid.js')).hybrid,
  lsqr: async () => (await import('./methods/lsqr.js')).lsqr,
  pnt: async () => (await import('./methods/pnt.js')).pnt,
  gks: async () => (await import('./methods/gks.js')).gks,
  irls: async () => (await import('./methods/irls.js')).irls,
  lsmr: async () => (await import('./methods/lsmr.js')).lsmr,
  craig: async () => (await import('./methods/craig.js')).craig,
  wlsqr: async () => (await import('./methods/wlsqr.js')).wlsqr,
  idarr: async () => (await import('./methods/idarr.js')).idarr,
  dartr: async () => (await import('./methods/dartr.js')).dartr,
  'subspace-lsqr': async () => (await import('./methods/subspace-lsqr.js')).subspaceLsqr,
  'reweighted-hybrid': async () => (await import('./methods/reweighted-hybrid.js')).reweightedHybrid,
  'iterated-tikhonov': async () => (await import('./methods/iterated-tikhonov.js')).iteratedTikhonov,
  'iterated-arnoldi': async () => (await import('./methods/iterated-arnoldi.js')).iteratedArnoldi,
  chebyshev: async () => (await import('./methods/chebyshev.js')).chebyshev,
  'exponential-filter': async () => (await import('./methods/exponential-filter.js')).exponentialFilter,
  lavrentiev: async () => (await import('./methods/lavrentiev.js')).lavrentiev,
  gmres: async () => (await import('./methods/gmres.js')).gmres,
  minres: async () => (await import('./methods/minres.js')).minres,
  symmlq: async () => (await import('./methods/symmlq.js')).symmlq,
  'arnoldi-tikhonov': async () => (await import('./methods/arnoldi-tikhonov.js')).arnoldiTikhonov,
  tgkt: async () => (await import('./methods/tgkt.js')).tgkt,
  'tensor-arnoldi': async () => (await import('./methods/tensor-arnoldi.js')).tensorArnoldi,
  'tensor-gmres': async () => (await import('./methods/tensor-gmres.js')).tensorGmres,
  'deflated-gmres': async () => (await import('./methods/deflated-gmres.js')).deflatedGmres,
  bicg: async () => (await import('./methods/bicg.js')).bicg,
  cgs: async () => (await import('./methods/cgs.js')).cgs,
  bicgstab: async () => (await import('./methods/bicgstab.js')).bicgstab,
  tls: async () => (await import('./methods/tls.js')).tls,
};

export const METHOD_NAMES = Object.keys(SOLVERS) as MethodName[];

/** The order of the differences that a word for a penalty stands for. Every method with a penalty takes these. */
export function differenceOrder(penalty: unknown): number | undefined {
  return penalty === 'd1' ? 1 : penalty === 'd2' ? 2 : undefined;
}

/** The method for options that name none. */
export function defaultMethod({
  penalty,
  nonNegative,
  bounds,
}: {
  penalty?: unknown;
  nonNegative?: unknown;
  bounds?: unknown;
}): MethodName {
  if (nonNegative || bounds || (typeof penalty === 'string' && !differenceOrder(penalty))) return 'irls';
  return penalty === undefined ? 'hybrid' : 'gks';
}
