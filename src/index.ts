/**
 * Deblurring, and regularized solutions of linear systems, in browsers and in Node.
 * @module wellposed
 */
export type { ArrayInput } from './common/array-input.js';
export type { NdArray, Shape } from './common/arrays.js';
export { WellposedError, type ErrorCode } from './common/errors.js';

export {
  listDevices,
  openBackend,
  type BackendHandle,
  type BackendOptions,
  type BackendReport,
  type DeviceInfo,
} from './backends/choice.js';
export type { BackendName } from './backends/contract.js';

export { add, adjoint, compose, scale, stack } from './operators/algebra.js';
export { blurOperator, type BlurOperatorOptions, type Boundary } from './operators/blur.js';
export { covarianceOperator, type CovarianceOptions } from './operators/covariance.js';
export { customOperator, type CustomOperatorDefinition, type HostProduct } from './operators/custom.js';
export { denseOperator, type DenseMatrix } from './operators/dense.js';
export {
  derivativeOperator,
  laplacianOperator,
  type DerivativeOptions,
  type LaplacianOptions,
} from './operators/derivative.js';
export { diagonalOperator } from './operators/diagonal.js';
export { applyOperator, checkAdjoint, type AdjointCheck } from './operators/evaluate.js';
export {
  kernelOperator,
  type Kernel,
  type KernelOperator,
  type KernelOptions,
} from './operators/hierarchical/kernel.js';
export { einsteinOperator, kronecker, modeOperator } from './operators/kronecker.js';
export { maskOperator } from './operators/mask.js';
export type { OperatorLike } from './operators/operator-like.js';
export type { Operator } from './operators/operator.js';
export { nystromOperator, type NystromOptions, type NystromRule } from './operators/nystrom.js';
export type { Psf } from './operators/psf.js';
export { sparseOperator, type SparseMatrix } from './operators/sparse.js';
export { varyingBlurOperator, type PsfGrid } from './operators/varying-blur.js';
export { tProductOperator, type TubeTimesMatrix } from './operators/tensor/t-product.js';
export { tubeBlurOperator } from './operators/tensor/tube-blur.js';
export { tomographyOperator, type TomographyOptions } from './operators/tomography.js';

export type { JobOptions, JobReport, Progress, Step } from './job/job.js';
export type { MethodName, Methods } from './solvers/method-table.js';
export { solve, type CommonSolveOptions, type Solution, type SolveOptions } from './solvers/solve.js';
export { coarseLambda, type CoarseLambda, type CoarseLambdaOptions } from './analysis/coarse-lambda.js';
export {
  estimateNoise,
  picardNoise,
  type NoiseEstimate,
  type NoiseEstimateOptions,
} from './analysis/estimate-noise.js';
export { lanczosDelay, type LanczosDelay, type LanczosDelayOptions } from './analysis/lanczos-delay.js';
export { picardLambda, type PicardLambda } from './analysis/picard-lambda.js';
export { weightedSvd, type WeightedSvd, type WeightedSvdOptions } from './analysis/weighted-svd.js';
export type { StopReason } from './job/problem.js';

export type { Eigenvalue } from './dense/eigen.js';
export { eigenvaluesNearZero, type EigenvalueOptions, type Eigenvalues } from './analysis/eigenvalues.js';
export type { RecycleSpace } from './solvers/recycling/space.js';
export {
  solveSaddlePoint,
  type SaddlePointOptions,
  type SaddlePointSolution,
  type SaddlePointSystem,
} from './solvers/saddle-point/solve.js';
export {
  solveEdgePreserving,
  type EdgePreservingOptions,
  type EdgePreservingSolution,
} from './solvers/sweep/edge-preserving.js';
export { sweepLambda, type LambdaSweep, type SweepPoint } from './solvers/sweep/lambda.js';
export { solveShifted, type ShiftedSolution, type ShiftedSolutions } from './solvers/sweep/shifted.js';
export type { CurvePoint, LambdaSweepOptions } from './solvers/sweep/l-curve.js';
export type { SystemReport } from './solvers/sweep/shifted-minres.js';
export type { SweepOptions } from './solvers/sweep/sweep.js';

export { blur, type BlurOptions } from './imaging/blur.js';
export type { Box } from './imaging/picture/box.js';
export { deblur } from './imaging/deblur.js';
export { prepareDeblur, type Deblurrer } from './imaging/prepare-deblur.js';
export type {
  CommonDeblurOptions,
  DeblurOptions,
  DeblurReport,
  FrameOptions,
  Restoration,
} from './imaging/deblur-options.js';
export type { EdgeOptions } from './imaging/methods/edge.js';
export type { PhotonOptions } from './imaging/methods/photon.js';
export type { Loss } from './imaging/photon/losses.js';
export type { RichardsonLucyOptions } from './imaging/methods/richardson-lucy.js';
export type { RobustOptions } from './imaging/methods/robust.js';
export type { DeblurMethod, DeblurMethods } from './imaging/method-table.js';
export type { Picture } from './imaging/picture/picture.js';
export { gaussianPsf, type GaussianPsfOptions } from './imaging/psf/gaussian.js';
export { diskPsf, motionPsf } from './imaging/psf/geometric.js';
export type { ModelPsf } from './imaging/psf/sampling.js';
export { isPsfSpec, parsePsf, PSF_SPECS } from './imaging/psf/spec.js';
export { airyPsf } from './imaging/psf/airy.js';
export {
  confocalPsf,
  widefieldPsf,
  type ConfocalOptions,
  type WidefieldOptions,
} from './imaging/psf/microscope.js';
export { centrePsf, resamplePsf } from './imaging/psf/resample.js';
export { psfFromStars, type StarsPsf } from './imaging/psf/stars.js';
export { psfsFromOptics, type OpticsPsfs } from './imaging/psf/stated-optics.js';
export { moffatPsf } from './imaging/psf/moffat.js';
export { psfFromStar, type StarOptions, type StarPsf } from './imaging/psf/star.js';
export { estimatePsf, type EstimatePsfOptions, type PsfEstimate } from './imaging/estimate-psf.js';
export type { PsfGuess } from './imaging/blind/guess.js';
