/**
 * The whole command on widefield stacks. STACKS names a folder with public data:
 *
 * - nucleus/dapi_001.tif, from github.com/elgw/deconwolf (GPL-3.0);
 * - hollow-bars/{blurred,psf,sharp}.tif, the Hollow Bars stack as reduced to 25 % by github.com/hammerlab/flowdec
 *   (Apache-2.0).
 */
import { execSync, spawnSync } from 'node:child_process';
import { readFile, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { decodeImage, encodeImage } from 'wellposed/io';
import { dotProduct, euclideanNorm, sizeOf, sumOf } from '../src/common/arrays.js';
import { Random } from '../src/common/random.js';
import { inTemporaryFolder } from './harness/measure.js';
import type { Section } from './harness/section.js';

const WIDEFIELD = 'widefield:1.45,461,1.512,0.13,0.3';
const LARGE = [40, 512, 512];
const THREADS = 2;
const REPORT_USAGE =
  'data:text/javascript,process.on("exit",()=>console.log(JSON.stringify(process.resourceUsage())))';

/** Prints a row of the table. */
async function restore(
  work: string,
  words: readonly string[],
  output: string,
  truth?: string,
): Promise<void> {
  const flags = ['-o', output, '--force', '--json', '--backend', 'wasm', '--threads', `${THREADS}`];
  const begin = performance.now();
  const { status, stdout, stderr } = spawnSync(
    process.execPath,
    ['--import', REPORT_USAGE, 'dist/cli.js', 'deblur', ...words, ...flags],
    {
      encoding: 'utf8',
    },
  );
  if (status !== 0) throw new Error(stderr);
  const seconds = (performance.now() - begin) / 1000;
  const lines = stdout.trim().split('\n');
  const { method, tiles } = JSON.parse(lines[0]) as { method: string; tiles: number };
  const { userCPUTime, systemCPUTime, maxRSS } = JSON.parse(lines[lines.length - 1]) as NodeJS.ResourceUsage;
  const times = [seconds, (userCPUTime + systemCPUTime) / 1e6].map((time) => time.toFixed(1));
  const match = truth ? (await correlation(output, truth)).toFixed(2) : '';
  console.log(`| ${[work, method, ...times, (maxRSS / 1024).toFixed(0), tiles, match].join(' | ')} |`);
}

async function correlation(...paths: string[]): Promise<number> {
  const [a, b] = await Promise.all(
    paths.map(async (path) => {
      const { data } = await decodeImage(await readFile(path));
      const mean = sumOf(data) / data.length;
      return Float64Array.from(data, (value) => value - mean);
    }),
  );
  return dotProduct(a, b) / (euclideanNorm(a) * euclideanNorm(b));
}

/** Soft blobs with noise. Time and memory do not depend on what the stack shows. */
async function writeLargeStack(path: string): Promise<void> {
  const [random, [depth, height, width]] = [new Random(1), LARGE];
  const data = new Uint16Array(sizeOf(LARGE)).map((_, i) => {
    const [z, y, x] = [Math.floor(i / width / height), Math.floor(i / width) % height, i % width];
    const light = 50 + 2000 * (Math.sin(x / 20) * Math.sin(y / 25) * Math.sin((Math.PI * z) / depth)) ** 4;
    return 100 + light + Math.sqrt(light) * random.normal();
  });
  await writeFile(path, await encodeImage({ data, shape: LARGE }, 'tiff'));
}

export default {
  title: `Widefield stacks, from file to file, on ${THREADS} threads`,
  run: () =>
    inTemporaryFolder(async (folder) => {
      execSync('npx vite build --logLevel warn');
      const [large, output] = ['large.tif', 'out.tif'].map((name) => join(folder, name));
      const lucy = ['--method', 'richardson-lucy'];
      console.log('| Stack | Method | Seconds | CPU seconds | Peak MB | Tiles | Correlation |');
      console.log('| --- | --- | --- | --- | --- | --- | --- |');
      await writeLargeStack(large);
      await restore('512 x 512 x 40', [large, '--psf', WIDEFIELD], output);
      await restore(
        '512 x 512 x 40, 5 steps',
        [large, '--psf', WIDEFIELD, ...lucy, '--max-iterations', '5'],
        output,
      );

      const { STACKS } = process.env;
      if (!STACKS) return console.log('\nSet STACKS for the public stacks: see bench/stacks.bench.ts.');
      await restore('Nucleus', [join(STACKS, 'nucleus/dapi_001.tif'), '--psf', WIDEFIELD], output);
      const [blurred, psf, sharp] = ['blurred', 'psf', 'sharp'].map((name) =>
        join(STACKS, `hollow-bars/${name}.tif`),
      );
      for (const method of ['photon', 'richardson-lucy'])
        await restore(
          'Hollow Bars',
          [blurred, '--psf', psf, '--method', method, '--depth', '32'],
          output,
          sharp,
        );
      console.log(
        `\nHollow Bars as it is correlates ${(await correlation(blurred, sharp)).toFixed(2)} with its truth.`,
      );
    }),
} satisfies Section;
