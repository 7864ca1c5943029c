/** Channels that are separate measurements are restored as separate pictures, so that nothing passes between them. */
import type { StoredSamples } from '../../backends/pixel-rows.js';
import { sameShape, sizeOf, type NdArray } from '../../common/arrays.js';
import type { Progress } from '../../job/job.js';
import type { KnownBlurOptions, DeblurReport } from '../deblur-options.js';
import { checkPsfCount } from '../picture/checks.js';
import { layoutOf, type Picture } from '../picture/picture.js';
import { preparePsfs } from '../psf/prepare.js';
import { allClipping, samplesLike } from './output.js';
import type { Result } from './restore.js';

export interface Part {
  readonly channel: number;
  /** Tells apart the channels whose PSFs differ. */
  readonly psfIndex: number;
}

type RestoreChannel = (alone: Picture, options: KnownBlurOptions, part: Part) => Promise<Result>;

export async function restoreChannels(
  picture: Picture,
  options: KnownBlurOptions,
  restoreChannel: RestoreChannel,
): Promise<Result> {
  const layout = layoutOf(picture);
  const { channels, stride, space } = layout;
  const { mask, onProgress, onWarning } = options;
  const { psf, warnings } = preparePsfs(options.psf, layout, options.cleanPsf ?? true);
  if (!('grid' in psf)) checkPsfCount(psf.length, layout);
  for (const warning of warnings) onWarning?.(warning);

  const reports: DeblurReport[] = [];
  const shape = [...(options.region?.shape ?? space), stride];
  let data: StoredSamples | undefined;
  for (let channel = 0; channel < channels; channel++) {
    const psfIndex = 'grid' in psf ? 0 : channel % psf.length;
    const relay = (progress: Progress): void =>
      onProgress?.({ ...progress, fraction: (channel + progress.fraction) / channels });
    const own = {
      ...options,
      psf: 'grid' in psf ? psf : psf[psfIndex],
      cleanPsf: false,
      mask: mask && sameShape(mask.shape, picture.shape) ? channelOf(mask, channel) : mask,
      onProgress: onProgress && relay,
      onPreview: undefined,
    };
    const alone = { ...picture, ...channelOf(picture, channel), colour: false };
    const { image, report } = await restoreChannel(alone, own, { channel, psfIndex });
    const plane = image?.data ?? [];
    data ??= samplesLike(picture, sizeOf(shape), options.quantize);
    for (let i = 0; i < plane.length; i++) data[i * stride + channel] = plane[i];
    reports.push(report);
  }
  const total = (name: 'products' | 'seconds' | 'tiles' | 'outliers'): number =>
    reports.reduce((sum, report) => sum + (report[name] ?? 0), 0);
  const report = {
    ...reports[0],
    ...(reports[0].outliers !== undefined && { outliers: total('outliers') }),
    ...(options.quantize && { clipping: allClipping(reports.flatMap(({ clipping }) => clipping ?? [])) }),
    products: total('products'),
    seconds: total('seconds'),
    tiles: total('tiles'),
    warnings: [...new Set([...warnings, ...reports.flatMap((each) => each.warnings)])],
  };
  return { image: { data: data as StoredSamples, shape }, report };
}

/** It keeps the type of the values, which tells where they clip. */
function channelOf({ data, shape }: NdArray, channel: number): NdArray {
  const stride = shape[shape.length - 1];
  const Values = data.constructor as new (length: number) => number[];
  const values = new Values(data.length / stride);
  for (let i = 0; i < values.length; i++) values[i] = data[i * stride + channel];
  return { data: values, shape: shape.slice(0, -1) };
}
