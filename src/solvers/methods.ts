import type { ArnoldiTikhonovOptions } from './arnoldi-tikhonov.js';
import type { CycleDetails, SquareSystemOptions } from './cycles.js';
import type { GksOptions } from './gks.js';
import type { DeflatedGmresDetails, DeflatedGmresOptions } from './deflated-gmres.js';
import type { CraigDetails, CraigOptions } from './early-stopping/craig.js';
import type { IdarrOptions } from './early-stopping/idarr.js';
import type { SubspaceLsqrDetails, SubspaceLsqrOptions } from './early-stopping/subspace-lsqr.js';
import type { ChebyshevOptions } from './filtering/chebyshev.js';
import type { DartrOptions } from './filtering/dartr.js';
import type { ExponentialFilterDetails, ExponentialFilterOptions } from './filtering/exponential-filter.js';
import type { IteratedTikhonovOptions } from './filtering/iterated-tikhonov.js';
import type { LavrentievDetails, LavrentievOptions } from './filtering/lavrentiev.js';
import type { ReweightedHybridOptions } from './filtering/reweighted-hybrid.js';
import type { GmresOptions } from './gmres.js';
import type { HybridDetails, HybridOptions } from './hybrid.js';
import type { LsqrOptions } from './lsqr.js';
import type { PntOptions } from './pnt.js';
import type { BicgDetails, BicgOptions } from './recycling/bicg.js';
import type { RecyclingDetails, RecyclingOptions } from './recycling/two-sided.js';
import type { StopOptions } from './rules/stop-choice.js';
import type { Solver } from './solver.js';
import type { TensorDetails, TensorTikhonovOptions } from './tensor/options.js';
import type { TensorGmresOptions } from './tensor/tensor-gmres.js';
import type { TlsDetails, TlsOptions } from './tls.js';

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
  gmres: Method<GmresOptions, CycleDetails>;
  minres: Method<SquareSystemOptions, CycleDetails>;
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
  hybrid: async () => (await import('./hybrid.js')).hybrid,
  lsqr: async () => (await import('./lsqr.js')).lsqr,
  pnt: async () => (await import('./pnt.js')).pnt,
  gks: async () => (await import('./gks.js')).gks,
  lsmr: async () => (await import('./early-stopping/lsmr.js')).lsmr,
  craig: async () => (await import('./early-stopping/craig.js')).craig,
  wlsqr: async () => (await import('./early-stopping/wlsqr.js')).wlsqr,
  idarr: async () => (await import('./early-stopping/idarr.js')).idarr,
  dartr: async () => (await import('./filtering/dartr.js')).dartr,
  'subspace-lsqr': async () => (await import('./early-stopping/subspace-lsqr.js')).subspaceLsqr,
  'reweighted-hybrid': async () => (await import('./filtering/reweighted-hybrid.js')).reweightedHybrid,
  'iterated-tikhonov': async () => (await import('./filtering/iterated-tikhonov.js')).iteratedTikhonov,
  'iterated-arnoldi': async () => (await import('./filtering/iterated-arnoldi.js')).iteratedArnoldi,
  chebyshev: async () => (await import('./filtering/chebyshev.js')).chebyshev,
  'exponential-filter': async () => (await import('./filtering/exponential-filter.js')).exponentialFilter,
  lavrentiev: async () => (await import('./filtering/lavrentiev.js')).lavrentiev,
  gmres: async () => (await import('./gmres.js')).gmres,
  minres: async () => (await import('./minres.js')).minres,
  symmlq: async () => (await import('./symmlq.js')).symmlq,
  'arnoldi-tikhonov': async () => (await import('./arnoldi-tikhonov.js')).arnoldiTikhonov,
  tgkt: async () => (await import('./tensor/tgkt.js')).tgkt,
  'tensor-arnoldi': async () => (await import('./tensor/tensor-arnoldi.js')).tensorArnoldi,
  'tensor-gmres': async () => (await import('./tensor/tensor-gmres.js')).tensorGmres,
  'deflated-gmres': async () => (await import('./deflated-gmres.js')).deflatedGmres,
  bicg: async () => (await import('./recycling/bicg.js')).bicg,
  cgs: async () => (await import('./recycling/cgs.js')).cgs,
  bicgstab: async () => (await import('./recycling/bicgstab.js')).bicgstab,
  tls: async () => (await import('./tls.js')).tls,
};

export const METHOD_NAMES = Object.keys(SOLVERS) as MethodName[];

/** The method for options that name none. */
export function defaultMethod(options: object): MethodName {
  return 'penalty' in options && options.penalty !== undefined ? 'gks' : 'hybrid';
}
