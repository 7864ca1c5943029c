import { execSync } from 'node:child_process';
import { writeFile } from 'node:fs/promises';
import { availableParallelism } from 'node:os';
import { join } from 'node:path';
import type { Shape } from 'wellposed';
import { encodeImage } from 'wellposed/io';
import { inTemporaryFolder } from './harness/measure.js';
import type { Contender, Section } from './harness/section.js';
import { PSF, writePhotograph } from './pictures.js';

/** Writes a colour JPEG, and gives the default command that restores it. */
async function writeCase(folder: string, space: Shape, gamma: number): Promise<Contender> {
  const [input, psf, output] = ['in.jpg', 'psf.txt', 'out.jpg'].map((name) => join(folder, space[0] + name));
  await writePhotograph(input, space, PSF, gamma);
  await writeFile(psf, await encodeImage(PSF, 'text'));
  const flags = ['--psf', psf, '-o', output, '--force', '--backend', 'wasm'];
  return {
    name: space.toReversed().join(' x '),
    threads: availableParallelism(),
    command: [process.execPath, 'dist/cli.js', 'deblur', input, ...flags],
  };
}

export default {
  title: 'A colour picture that needs tiles, from JPEG to JPEG, beside one a tenth as large',
  run: (compare) =>
    inTemporaryFolder(async (folder) => {
      execSync('npx vite build --logLevel warn');
      for (const [work, gamma] of [
        ['24 megapixels, blurred values', 1],
        ['24 megapixels, blurred light', 2.2],
      ] as const) {
        const ours = await writeCase(folder, [4000, 6000], gamma);
        await compare({ work, ours, peer: await writeCase(folder, [1265, 1897], gamma), rounds: 1 });
      }
    }),
} satisfies Section;
