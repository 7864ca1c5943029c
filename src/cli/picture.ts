import { sizeOf } from '../common/arrays.js';
import { layoutOf } from '../imaging/picture/picture.js';
import { numberOf } from '../io/fits/header.js';
import type { StoredImage, Warn } from '../io/image.js';
import { UsageError } from './failure.js';

/** What the user knows about a picture that its file does not say. */
export interface PictureFlags {
  readonly lastAxis?: 'colour' | 'rgba' | 'space';
  readonly white?: number;
  /** Across, down, and then between planes. */
  readonly voxelSize?: readonly number[];
}

export function interpret(
  file: StoredImage,
  { lastAxis, white = file.white, voxelSize }: PictureFlags,
): StoredImage {
  // `white` decides the default for alpha, and must not change it by being overridden.
  const named = lastAxis ? { ...file, colour: lastAxis !== 'space', alpha: lastAxis === 'rgba' } : file;
  const { space, channels, stride } = layoutOf(named);
  const colour = space.length < file.shape.length;
  const picture = { ...named, white, colour, alpha: channels < stride };
  if (!voxelSize) return picture;
  const axes = Math.min(space.length - Number(hasTime(picture)), 3);
  const sizes = voxelSize.length === 1 && axes > 1 ? [voxelSize[0], voxelSize[0]] : voxelSize;
  if (sizes.length > axes)
    throw new UsageError(`--voxel-size gives ${sizes.length} sizes, but the data has ${axes} axes of space.`);
  const unstated = file.voxelSize?.slice(0, -sizes.length) ?? [];
  return { ...picture, voxelSize: [...unstated, ...sizes.toReversed()] };
}

/** A header that calls more of the frame saturated than this share is in other units than the data. */
const MOST_SATURATED = 0.2;

/** A FITS frame as clipped where its header says. Calibration leaves the saturated pixels at many values above that. */
export function withSaturation(file: StoredImage, warn: Warn): StoredImage {
  const { data, metadata } = file;
  const stated = ['SATURATE', 'SATLEVEL']
    .map((keyword) => numberOf(metadata.fitsHeader ?? [], keyword))
    .find((level) => level > 0);
  if (stated === undefined) return file;
  const white = metadata.sampleType.startsWith('float') ? Math.fround(stated) : Math.floor(stated);
  let count = 0;
  for (let i = 0; i < data.length; i++) if (data[i] >= white) count++;
  if (count === 0) return file;
  if (count <= MOST_SATURATED * data.length)
    return { ...file, white, data: data.map((value) => Math.min(value, white)) };
  warn(
    `Much of the frame lies above the header's saturation level of ${stated}, so that was ignored. Give --white.`,
  );
  return file;
}

function hasTime({ metadata }: StoredImage): boolean {
  return metadata?.axes?.includes('T') ?? false;
}

/**
 * The part of a picture within which light spreads: one time point, or one plane of a FITS cube, whose further axes
 * count wavelengths, times or polarizations. A PSF is made for that part.
 */
export function firstExposure(picture: StoredImage): StoredImage {
  const planeAxis = Math.max(layoutOf(picture).space.length - 2, 0);
  const shape = picture.shape.slice(picture.metadata.fitsHeader ? planeAxis : Number(hasTime(picture)));
  return { ...picture, shape, data: picture.data.subarray(0, sizeOf(shape)) };
}
