// A page's pixels are sRGB. The browser takes a lattice of colours there from a picture's profile, and we interpolate.
import { encodeImage } from 'wellposed/io';

const STEP = 5;
const LEVELS = 255 / STEP + 1;
/** Of red, green and blue, in a table of RGBA. */
const STRIDES = [4 * LEVELS ** 2, 4 * LEVELS, 4];

/** Changes RGBA in place. */
export type ToScreen = (pixels: Uint8ClampedArray) => void;

export async function screenColours(iccProfile: Uint8Array): Promise<ToScreen> {
  const [height, width] = [LEVELS, LEVELS ** 2];
  const data = Uint8Array.from(
    { length: 3 * height * width },
    (_, i) => STEP * (Math.floor((4 * Math.floor(i / 3)) / STRIDES[i % 3]) % LEVELS),
  );
  const png = await encodeImage({ data, shape: [height, width, 3], metadata: { iccProfile } }, 'png');
  const context = new OffscreenCanvas(width, height).getContext('2d', { willReadFrequently: true });
  if (!context) return () => {};
  context.drawImage(await createImageBitmap(new Blob([png])), 0, 0);
  const table = context.getImageData(0, 0, width, height).data;
  return (pixels) => interpolate(table, pixels);
}

/** From the nearest colour of the lattice, along its slope towards the next in each of the three directions. */
function interpolate(table: Uint8ClampedArray, pixels: Uint8ClampedArray): void {
  const nearest = Uint8Array.from({ length: 256 }, (_, level) => Math.round(level / STEP));
  const rest = Float32Array.from(nearest, (index, level) => level / STEP - index);
  const [reds, greens, blues] = STRIDES;
  for (let at = 0; at < pixels.length; at += 4) {
    const [r, g, b] = [pixels[at], pixels[at + 1], pixels[at + 2]];
    const corner = nearest[r] * reds + nearest[g] * greens + nearest[b] * blues;
    for (let c = 0, from = corner; c < 3; c++, from++) {
      const base = table[from];
      pixels[at + c] =
        base +
        Math.abs(rest[r]) * (table[from + Math.sign(rest[r]) * reds] - base) +
        Math.abs(rest[g]) * (table[from + Math.sign(rest[g]) * greens] - base) +
        Math.abs(rest[b]) * (table[from + Math.sign(rest[b]) * blues] - base);
    }
  }
}
