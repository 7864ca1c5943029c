import type { Picture, Psf } from 'wellposed';
import { decodeImage, encodeImage } from 'wellposed/io';
import { Random } from '../../src/common/random.js';
import { channelOf, interleave, leaves, mapped, photograph, type Image } from './scenes.js';

export const encode = (light: number) =>
  light < 0.0031308 ? 12.92 * light : 1.055 * Math.min(light, 1) ** (1 / 2.4) - 0.055;

export const inBytes = (image: Image): Picture => ({
  data: Uint8ClampedArray.from(image.data, (value) => 255 * value),
  shape: image.shape,
});

/** Clipped to the format's range, with white at 1. */
export const fromBytes = (image: Picture) => mapped(image, (value) => Math.min(Math.max(value / 255, 0), 1));

/** Light from deep shadow to nearly white, in colour. */
export function daylight(shape: number[], seed = 1): Image {
  const [brightness, tint] = [leaves(shape, seed), leaves(shape, seed + 100)];
  return interleave(
    [-0.25, 0, 0.25].map((share) =>
      mapped(brightness, (value, i) => (value * (1 + share * (tint.data[i] - 0.5))) ** 2.2),
    ),
  );
}

/** A JPEG of the light, blurred before photon noise, clipping and the sRGB curve, and what it should look like. */
export async function throughCamera(light: Image, psf: Psf, seed = 1) {
  const random = new Random(seed);
  const shots = [0, 1, 2].map((channel) => photograph(channelOf(light, channel), psf, 0));
  const sharp = mapped(interleave(shots.map((shot) => shot.sharp)), encode);
  const stored = mapped(interleave(shots.map((shot) => shot.blurred)), (value) =>
    encode(value + Math.sqrt(value / 4000) * random.normal()),
  );
  const jpeg = await decodeImage(
    await encodeImage({ ...inBytes(stored), white: 255 }, 'jpeg', { quality: 88 }),
  );
  return { jpeg, sharp, blurred: fromBytes(jpeg) };
}
