/** Channels that are separate measurements are restored as separate pictures, so that nothing passes between them. */
import { sameShape, sizeOf, type NdArray } from '../../common/arrays.js';
import type { Progress } from '../../job/job.js';
import type { KnownBlurOptions, DeblurReport, Restoration } from '../deblur-options.js';
import { checkPsfCount } from '../picture/checks.js';
import { layoutOf, type Picture } from '../picture/picture.js';
import { preparePsfs } from '../psf/prepare.js';

/** `psfIndex` tells apart the channels whose PSFs differ. */
type RestoreChannel = (channel: Picture, options: KnownBlurOptions, psfIndex: number) => Promise<Restoration>;

export async function restoreChannels(
  picture: Picture,
  options: KnownBlurOptions,
  restoreChannel: RestoreChannel,
): Promise<Restoration> {
  const layout = layoutOf(picture);
  const { channels, stride, space } = layout;
  const { mask, onProgress, onWarning } = options;
  const { psf, warnings } = preparePsfs(options.psf, layout, options.cleanPsf ?? true);
  if (!('grid' in psf)) checkPsfCount(psf.length, layout);
  for (const warning of warnings) onWarning?.(warning);

  const reports: DeblurReport[] = [];
  const shape = [...(options.region?.shape ?? space), stride];
  let data: Float32Array | undefined;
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
    const { image, report } = await restoreChannel(alone, own, psfIndex);
    data ??= new Float32Array(sizeOf(shape));
    for (let i = 0; i < image.data.length; i++) data[i * stride + channel] = image.data[i];
    reports.push(report);
  }
  const total = (name: 'products' | 'seconds' | 'tiles' | 'outliers'): number =>
    reports.reduce((sum, report) => sum + (report[name] ?? 0), 0);
  const report = {
    ...reports[0],
    ...(reports[0].outliers !== undefined && { outliers: total('outliers') }),
    products: total('products'),
    seconds: total('seconds'),
    tiles: total('tiles'),
    warnings: [...new Set([...warnings, ...reports.flatMap((each) => each.warnings)])],
  };
  return { image: { data: data as Float32Array, shape }, report };
}

/** It keeps the type of the values, which tells where they clip. */
function channelOf({ data, shape }: NdArray, channel: number): NdArray {
  const stride = shape[shape.length - 1];
  const Values = data.constructor as new (length: number) => number[];
  const values = new Values(data.length / stride);
  for (let i = 0; i < values.length; i++) values[i] = data[i * stride + channel];
  return { data: values, shape: shape.slice(0, -1) };
}
