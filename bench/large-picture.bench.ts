import { execSync } from 'node:child_process';
import { writeFile } from 'node:fs/promises';
import { availableParallelism } from 'node:os';
import { join } from 'node:path';
import { encodeImage } from 'wellposed/io';
import { inTemporaryFolder } from './harness/measure.js';
import type { Contender, Section } from './harness/section.js';
import { blurredPicture, PSF } from './pictures.js';

/** Writes an 8-bit colour PNG, and gives the default command that restores it. */
async function writeCase(folder: string, height: number, width: number): Promise<Contender> {
  const { data: grey } = (await blurredPicture([height, width], 'reflect')).blurred;
  const data = new Uint8ClampedArray(3 * grey.length);
  // The picture turned upside down gives the tint: it is blurred alike, since the PSF is round.
  for (let i = 0; i < data.length; i++) {
    const pixel = Math.floor(i / 3);
    data[i] = grey[pixel] + 0.15 * ((i % 3) - 1) * (grey[grey.length - 1 - pixel] - 128);
  }
  const [input, psf, output] = ['in.png', 'psf.txt', 'out.png'].map((name) => join(folder, height + name));
  await writeFile(
    input,
    await encodeImage({ data, shape: [height, width, 3] }, 'png', { sampleType: 'uint8' }),
  );
  await writeFile(psf, await encodeImage(PSF, 'text'));
  const flags = ['--psf', psf, '-o', output, '--force', '--backend', 'wasm'];
  return {
    name: `${width} x ${height}`,
    threads: availableParallelism(),
    command: [process.execPath, 'dist/cli.js', 'deblur', input, ...flags],
  };
}

export default {
  title: 'A colour picture that needs tiles, from PNG to PNG, beside one a tenth as large',
  run: (compare) =>
    inTemporaryFolder(async (folder) => {
      execSync('npx vite build --logLevel warn');
      const [ours, peer] = [await writeCase(folder, 4000, 6000), await writeCase(folder, 1265, 1897)];
      await compare({ work: 'deblur, 24 megapixels', ours, peer, rounds: 1 });
    }),
} satisfies Section;
