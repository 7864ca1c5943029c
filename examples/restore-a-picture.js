// Draws a test chart, blurs it as a lens out of focus would, and restores it with no PSF given. `npm start` runs this.
import { mkdir, writeFile } from 'node:fs/promises';
import { blur, deblur, diskPsf } from 'wellposed';
import { encodeImage } from 'wellposed/io';

const [height, width] = [400, 600];
const [ink, paper, red, blue] = [
  [30, 36, 48],
  [232, 226, 210],
  [196, 64, 50],
  [44, 100, 170],
];

/** A Siemens star, beside bars that get finer towards the bottom. */
function chart(x, y) {
  const [dx, dy] = [x - 200, y - 200];
  if (Math.hypot(dx, dy) < 170) return Math.sin(24 * Math.atan2(dy, dx)) > 0 ? ink : paper;
  if (x < 410 || x > 570 || y < 30 || y > 370 || (y - 30) % 70 > 58) return paper;
  const period = [32, 20, 14, 10, 6][Math.floor((y - 30) / 70)];
  if (x < 480) return x % period < period / 2 ? red : paper;
  return x > 500 && y % period < period / 2 ? blue : paper;
}

const sharp = { data: new Uint8Array(height * width * 3), shape: [height, width, 3], white: 255 };
for (let y = 0; y < height; y++) {
  for (let x = 0; x < width; x++) sharp.data.set(chart(x, y), 3 * (y * width + x));
}

const before = await blur(sharp, { psf: diskPsf(6), noise: 1 });
const { image: after, report } = await deblur(before);

await mkdir('out', { recursive: true });
for (const [name, { data }] of Object.entries({ before, after })) {
  await writeFile(`out/${name}.png`, await encodeImage({ ...sharp, data }, 'png'));
}

function psnr({ data }) {
  const squares = data.reduce((sum, value, i) => sum + (value - sharp.data[i]) ** 2, 0);
  return 10 * Math.log10((255 ** 2 * data.length) / squares);
}

const [from, to] = [before, after].map(psnr);
console.log(`Back end: ${report.backend}, ${report.device}. ${report.backendReason}`);
console.log(`Found: ${report.psfEstimate.description}`);
console.log(
  `Gain: ${(to - from).toFixed(1)} dB (PSNR ${from.toFixed(1)} to ${to.toFixed(1)}) in ${report.seconds.toFixed(2)} s`,
);
console.log('Wrote out/before.png and out/after.png');
