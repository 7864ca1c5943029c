import { execSync } from 'node:child_process';
import { readFile, writeFile } from 'node:fs/promises';
import { availableParallelism } from 'node:os';
import { join } from 'node:path';
import type { Shape } from 'wellposed';
import { decodeImage, encodeImage } from 'wellposed/io';
import { PYTHON } from './harness/contenders.js';
import { inTemporaryFolder } from './harness/measure.js';
import type { Contender, Section } from './harness/section.js';
import { blurredPicture, PSF } from './pictures.js';
import { THREAD_COUNTS } from './support.js';

const NODE = process.execPath;
const COMMAND = [NODE, 'dist/cli.js'];

const pixelsOf = (path: string) => async (): Promise<ArrayLike<number>> =>
  (await decodeImage(await readFile(path))).data;

interface Files {
  readonly error: (restored: ArrayLike<number>) => number;
  readonly peer: Contender;
  readonly ours: (threads: number, name?: string) => Contender;
}

/** Writes a blurred 8-bit PNG and its PSF, and gives the commands that restore it. */
async function writeCase(folder: string, shape: Shape): Promise<Files> {
  const { blurred, error } = await blurredPicture(shape, 'reflect');
  const [input, psf, ours, theirs] = ['in.png', 'psf.txt', 'ours.png', 'theirs.png'].map((name) =>
    join(folder, `${shape[0]}-${name}`),
  );
  await writeFile(
    input,
    await encodeImage({ shape, data: new Uint8ClampedArray(blurred.data) }, 'png', { sampleType: 'uint8' }),
  );
  await writeFile(psf, await encodeImage(PSF, 'text'));
  return {
    error,
    peer: {
      name: 'scikit-image, 30 steps',
      threads: 1,
      command: [PYTHON, 'bench/peers/richardson_lucy.py', input, psf, theirs],
      result: pixelsOf(theirs),
    },
    ours: (threads, name = 'wasm') => ({
      name,
      threads,
      command: [
        ...COMMAND,
        'deblur',
        input,
        '--psf',
        psf,
        '-o',
        ours,
        '--force',
        '--backend',
        'wasm',
        '--threads',
        String(threads),
      ],
      result: pixelsOf(ours),
    }),
  };
}

export default {
  title: 'The whole command, from PNG to PNG; the error is from the sharp picture',
  run: (compare) =>
    inTemporaryFolder(async (folder) => {
      execSync('npx vite build --logLevel warn');
      const { ours, peer, error } = await writeCase(folder, [1024, 1024]);
      for (const threads of THREAD_COUNTS) {
        await compare({
          work: 'deblur, 1024 x 1024',
          ours: ours(threads),
          peer,
          error,
          rounds: 5,
        });
      }
      const large = await writeCase(folder, [3238, 3238]);
      await compare({
        work: 'deblur, 10 times the pixels',
        ours: large.ours(availableParallelism(), '3238 x 3238'),
        peer: ours(availableParallelism(), '1024 x 1024'),
        rounds: 3,
      });
      await compare({
        work: '--help',
        ours: { name: 'wellposed', threads: 1, command: [...COMMAND, '--help'] },
        peer: { name: 'node -e 0', threads: 1, command: [NODE, '-e', '0'] },
        rounds: 15,
      });
    }),
} satisfies Section;
