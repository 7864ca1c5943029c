import { sizeOf } from '../common/arrays.js';
import { WellposedError } from '../common/errors.js';
import { checkOptions, checkValue } from '../common/options.js';
import { runJob, type Progress } from '../job/job.js';
import type { FoundPsf } from './blind/guess.js';
import { wholeBox } from './picture/box.js';
import { checkMask, checkRegion, spacingOf } from './picture/checks.js';
import {
  DEBLUR_OPTIONS,
  type CommonDeblurOptions,
  type DeblurOptions,
  type KnownBlurOptions,
  type QuantizedSamples,
  type Restoration,
} from './deblur-options.js';
import { blurModelOf } from './optics/blur-model.js';
import type { MethodChooser, PictureMethod } from './method.js';
import { loadPictureMethod, type DeblurMethod } from './method-table.js';
import { layoutOf, type Picture } from './picture/picture.js';
import { preparePsfs } from './psf/prepare.js';
import { keptAssessment } from './pipeline/assessment.js';
import type { Part } from './pipeline/channels.js';
import { restore, type Result, type Setup, type Task } from './pipeline/restore.js';
import { Source, whiteOfType } from './picture/source.js';

/**
 * Removes blur from a picture, a signal or a stack. The strength is chosen from the picture and the PSF, and a
 * photograph's PSF is found if it is not given. The inputs are not changed.
 */
export function deblur<Name extends DeblurMethod = 'edge'>(
  picture: Picture,
  options: DeblurOptions<Name> & { readonly quantize: true },
): Promise<Restoration<QuantizedSamples>>;
export function deblur<Name extends DeblurMethod = 'edge'>(
  picture: Picture,
  options?: DeblurOptions<Name>,
): Promise<Restoration>;
export async function deblur(picture: Picture, options: CommonDeblurOptions = {}): Promise<Result> {
  return findAndRun(picture, await methodOf(options), options, {});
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

function taskOf(
  picture: Picture,
  method: PictureMethod,
  options: KnownBlurOptions,
  setup: Setup,
  { channel, psfIndex }: Part = { channel: 0, psfIndex: 0 },
): Task {
  const layout = layoutOf(picture);
  const { mask, region = wholeBox(layout.space), boundary = method.boundary ?? 'unknown' } = options;
  if (mask) checkMask(mask, picture, layout);
  checkRegion(region, layout.space);
  const { psf, warnings } = preparePsfs(options.psf, layout, options.cleanPsf ?? true);
  const blurModel = blurModelOf(psf, layout);
  const spacing = spacingOf(picture, blurModel.taps.shape.length);
  const kept = keptAssessment(setup.assessments, channel, options);
  const assessment = kept && isAlike(kept.source, picture) ? kept : undefined;
  return {
    ...setup,
    source:
      setup.resident && assessment
        ? assessment.source
        : new Source(picture, options, method.calibrate !== undefined, assessment?.source.unit),
    assessment,
    channel,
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

function isAlike({ picture: earlier }: Source, picture: Picture): boolean {
  const [a, b] = [earlier, picture].map((each) =>
    JSON.stringify([layoutOf(each), each.white ?? whiteOfType(each.data)]),
  );
  return a === b;
}

function checkFit(
  picture: Picture,
  { quantize, keepStrength, psf, method = 'edge' }: CommonDeblurOptions,
): void {
  if (quantize && whiteOfType(picture?.data) === undefined) {
    throw new WellposedError(
      'invalid-input',
      'quantize needs a picture in a Uint8Array, Uint8ClampedArray or Uint16Array. Drop it to get floats.',
    );
  }
  if (keepStrength && (!psf || !['edge', 'auto'].includes(method))) {
    throw new WellposedError(
      'invalid-input',
      'keepStrength needs the method edge and a psf. estimatePsf finds one from a single frame.',
    );
  }
}

/** The share of the progress that finding the PSF stands for. */
const SEARCH_SHARE = 0.5;

export async function findAndRun(
  picture: Picture,
  method: PictureMethod | MethodChooser,
  options: CommonDeblurOptions,
  setup: Setup,
): Promise<Result> {
  checkFit(picture, options);
  const { psf, backend, device, threads, signal, mask, linearLight, onProgress, onWarning } = options;
  if (psf) return run(picture, method, { ...options, psf }, setup);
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
  const found = { ...options, psf: psfEstimate.psf, onProgress: onProgress && relay };
  const { image, report } = await run(picture, method, found, { outputOf: setup.outputOf });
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
  setup: Setup,
): Promise<Result> {
  if ('choose' in method) {
    const { name, method: chosen, reason } = method.choose(picture, options);
    const { image, report } = await run(picture, chosen, { ...options, method: name }, setup);
    return { image, report: { ...report, methodReason: reason } };
  }
  const { channels, stride } = layoutOf(picture);
  if (!picture.independentChannels || isNoBlur(options.psf) || channels === 1 || channels < stride)
    return runTask(taskOf(picture, method, options, setup));
  if (setup.outputOf)
    throw new WellposedError(
      'invalid-input',
      'Independent channels cannot go to a target. Ask for an array.',
    );
  const { restoreChannels } = await import('./pipeline/channels.js');
  return restoreChannels(picture, options, (alone, own, part) =>
    runTask(taskOf(alone, method, own, setup, part)),
  );
}

async function runTask(task: Task): Promise<Result> {
  const { options } = task;
  const size = sizeOf(task.region.shape) * task.source.layout.channels;
  const { image, ...report } = await runJob(options, (job) => restore(task, job), size);
  return { image, report: { method: options.method ?? 'edge', ...report } };
}
