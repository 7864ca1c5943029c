import { sizeOf } from '../common/arrays.js';
import { checkOptions, checkValue } from '../common/options.js';
import { runJob, type Job, type Progress } from '../job/job.js';
import type { FoundPsf } from './blind/guess.js';
import { wholeBox } from './picture/box.js';
import { checkMask, checkRegion, spacingOf } from './picture/checks.js';
import {
  DEBLUR_OPTIONS,
  type CommonDeblurOptions,
  type DeblurOptions,
  type KnownBlurOptions,
  type Restoration,
} from './deblur-options.js';
import { blurModelOf } from './optics/blur-model.js';
import type { MethodChooser, PictureMethod } from './method.js';
import { loadPictureMethod, type DeblurMethod } from './method-table.js';
import { layoutOf, type Picture } from './picture/picture.js';
import { preparePsfs } from './psf/prepare.js';
import { restore, type Task } from './pipeline/restore.js';
import { Source } from './picture/source.js';
import { PlanCache } from './pipeline/plan-cache.js';

/**
 * Removes blur from a picture, a signal or a stack. The strength is chosen from the picture and the PSF, and a
 * photograph's PSF is found if it is not given. The inputs are not changed.
 */
export async function deblur<Name extends DeblurMethod = 'edge'>(
  picture: Picture,
  options: DeblurOptions<Name> = {} as DeblurOptions<Name>,
): Promise<Restoration> {
  const method = await methodOf(options);
  return findAndRun(picture, method, options);
}

export async function methodOf(options: CommonDeblurOptions): Promise<PictureMethod | MethodChooser> {
  const name = options?.method ?? 'edge';
  checkValue('The method', name, DEBLUR_OPTIONS.method);
  const method = await loadPictureMethod(name);
  checkOptions(`The method ${name}`, options, { ...method.options, ...DEBLUR_OPTIONS });
  return method;
}

function isNoBlur(psf: KnownBlurOptions['psf']): boolean {
  return [psf].flat().some((each) => (each as FoundPsf | undefined)?.noBlur);
}

function taskOf(picture: Picture, method: PictureMethod, options: KnownBlurOptions, psfIndex: number): Task {
  const layout = layoutOf(picture);
  const { mask, region = wholeBox(layout.space), boundary = method.boundary ?? 'unknown' } = options;
  if (mask) checkMask(mask, picture, layout);
  checkRegion(region, layout.space);
  const { psf, warnings } = preparePsfs(options.psf, layout, options.cleanPsf ?? true);
  const blurModel = blurModelOf(psf, layout);
  const spacing = spacingOf(picture, blurModel.taps.shape.length);
  return {
    source: new Source(picture, options, method.calibrate !== undefined),
    region,
    blurModel,
    spacing,
    boundary,
    method,
    options,
    warnings,
    psfIndex,
    isSharp: isNoBlur(options.psf),
  };
}

/** The share of the progress that finding the PSF stands for. */
const SEARCH_SHARE = 0.5;

/** The plans that are kept from picture to picture, on the job's back end. */
type KeptPlans = (job: Job) => PlanCache;

export async function findAndRun(
  picture: Picture,
  method: PictureMethod | MethodChooser,
  options: CommonDeblurOptions,
  kept?: KeptPlans,
): Promise<Restoration> {
  const { psf, backend, device, threads, signal, mask, linearLight, onProgress, onWarning } = options;
  if (psf) return run(picture, method, { ...options, psf }, kept);
  const { estimatePsf } = await import('./estimate-psf.js');
  const psfEstimate = await estimatePsf(picture, {
    backend,
    device,
    threads,
    signal,
    mask,
    linearLight,
    onProgress:
      onProgress &&
      (({ fraction }) => onProgress({ iteration: 0, residualNorm: NaN, fraction: SEARCH_SHARE * fraction })),
  });
  for (const warning of psfEstimate.warnings) onWarning?.(warning);
  const relay = (progress: Progress): void =>
    onProgress?.({ ...progress, fraction: SEARCH_SHARE + (1 - SEARCH_SHARE) * progress.fraction });
  // What is kept was planned for another PSF.
  const { image, report } = await run(picture, method, {
    ...options,
    psf: psfEstimate.psf,
    onProgress: onProgress && relay,
  });
  const [seconds, warnings] = [
    psfEstimate.seconds + report.seconds,
    [...psfEstimate.warnings, ...report.warnings],
  ];
  return { image, report: { ...report, psfEstimate, seconds, warnings } };
}

async function run(
  picture: Picture,
  method: PictureMethod | MethodChooser,
  options: KnownBlurOptions,
  kept?: KeptPlans,
): Promise<Restoration> {
  if ('choose' in method) {
    const { name, method: chosen, reason } = method.choose(picture, options);
    const { image, report } = await run(picture, chosen, { ...options, method: name }, kept);
    return { image, report: { ...report, methodReason: reason } };
  }
  const { channels, stride } = layoutOf(picture);
  if (!picture.independentChannels || isNoBlur(options.psf) || channels === 1 || channels < stride)
    return runTask(taskOf(picture, method, options, 0), kept);
  const { restoreChannels } = await import('./pipeline/channels.js');
  return restoreChannels(picture, options, (channel, own, psfIndex) =>
    runTask(taskOf(channel, method, own, psfIndex), kept),
  );
}

async function runTask(task: Task, kept?: KeptPlans): Promise<Restoration> {
  const { options } = task;
  const plansOf = kept ?? ((job) => job.scope.own(new PlanCache(job.backend, options)));
  const size = sizeOf(task.region.shape) * task.source.layout.channels;
  const { image, ...report } = await runJob(options, (job) => restore(task, plansOf(job), job), size);
  return { image, report: { method: options.method ?? 'edge', ...report } };
}
