import type { ArnoldiTikhonovOptions } from './arnoldi-tikhonov.js';
import type { CycleDetails, SquareSystemOptions } from './cycles.js';
import type { GksOptions } from './gks.js';
import type { DeflatedGmresDetails, DeflatedGmresOptions } from './deflated-gmres.js';
import type { GmresOptions } from './gmres.js';
import type { HybridDetails, HybridOptions } from './hybrid.js';
import type { LsqrOptions } from './lsqr.js';
import type { PntOptions } from './pnt.js';
import type { BicgDetails, BicgOptions } from './recycling/bicg.js';
import type { RecyclingDetails, RecyclingOptions } from './recycling/two-sided.js';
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
  gmres: Method<GmresOptions, CycleDetails>;
  minres: Method<SquareSystemOptions, CycleDetails>;
  symmlq: Method<SquareSystemOptions, CycleDetails>;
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
