import { execFileSync, execSync } from 'node:child_process';
import { mkdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { deblur, diskPsf, type DeblurReport } from 'wellposed';
import { decodeImage } from 'wellposed/io';
import { withBackend } from '../src/backends/choice.js';
import { gatherRows, packingOf } from '../src/backends/pixel-rows.js';
import type { Counters } from '../src/backends/webgpu/counters.js';
import { roundUp } from '../src/common/numbers.js';
import { GNU_TIME, PYTHON } from './harness/contenders.js';
import { inTemporaryFolder, median } from './harness/measure.js';
import type { Section } from './harness/section.js';
import { writePhotograph } from './pictures.js';
import { saveRecording } from './webgpu/recording.js';

const SHAPE = [3000, 4000];
const RADIUS = 4;
const ROUNDS = 7;

interface Staged {
  readonly stages: Record<string, number>;
  readonly counters: Counters;
  readonly report: DeblurReport;
}

const built = (name: string): string => fileURLToPath(new URL(`${name}.js`, import.meta.url));

function record(path: string, folder: string): Promise<void> {
  return withBackend({ backend: 'wasm' }, async (backend) => {
    const recording: Uint8Array[] = [];
    const [read, pack] = [backend.read.bind(backend), backend.pack.bind(backend)];
    backend.read = async (source) => {
      const values = await read(source);
      recording.push(new Uint8Array(values.buffer));
      return values;
    };
    backend.pack = async (planes, factor, rows) => {
      const bytes = new Uint8Array(roundUp(packingOf(rows, planes).bytes, 4));
      recording.push(bytes);
      await pack(planes, factor, rows);
      gatherRows(rows, bytes);
    };
    await deblur(await decodeImage(readFileSync(path)), {
      psf: diskPsf(RADIUS),
      backend: 'wasm',
      quantize: true,
    });
    Object.assign(backend, { read, pack });
    saveRecording(folder, recording);
  });
}

/** The CPU seconds of a whole process, in all its threads, and what it printed. */
function timed(folder: string, command: readonly string[], env = {}): [number, string] {
  const times = join(folder, 'times');
  const options = { encoding: 'utf8', env: { ...process.env, ...env } } as const;
  const printed = execFileSync(GNU_TIME, ['-f', '%U %S', '-o', times, ...command], options);
  const [user, system] = readFileSync(times, 'utf8').split(' ').map(Number);
  return [user + system, printed];
}

async function measure(folder: string, gamma: number): Promise<Record<string, string>> {
  const [input, output, RECORDING] = ['in.jpg', 'out.jpg', 'recording'].map((name) =>
    join(folder, gamma + name),
  );
  mkdirSync(RECORDING);
  await writePhotograph(input, SHAPE, diskPsf(RADIUS), gamma);
  await record(input, RECORDING);
  const command = ['dist/cli.js', 'deblur', input, '--psf', `disk:${RADIUS}`, '-o', output, '--force'];
  const rounds = Array.from({ length: ROUNDS }, () => {
    const [ours, line] = timed(folder, [process.execPath, '--import', built('idle-preload'), ...command], {
      RECORDING,
    });
    if (!line.includes('on webgpu')) throw new Error(`The command left the idle GPU: ${line}`);
    const [pillow, codec] = timed(folder, [PYTHON, 'bench/peers/jpeg.py', input, output]);
    const [, staged] = timed(folder, [
      process.execPath,
      built('host-stages'),
      input,
      String(RADIUS),
      RECORDING,
    ]);
    return { ours, pillow, codec: Number(codec), ...(JSON.parse(staged) as Staged) };
  });
  const middle = (valueOf: (round: (typeof rounds)[number]) => number): string =>
    median(rounds.map(valueOf)).toFixed(2);
  const [{ stages, counters, report }] = rounds;
  return {
    'The file, in MB': (statSync(input).size / 1e6).toFixed(1),
    'Gamma found, tiles, steps': [report.gamma, report.tiles, report.iterations].join(', '),
    ...Object.fromEntries(Object.keys(stages).map((name) => [name, middle((round) => round.stages[name])])),
    'The whole command': middle(({ ours }) => ours),
    "Pillow's whole process": middle(({ pillow }) => pillow),
    'Ours over that': middle(({ ours, pillow }) => ours / pillow),
    "Pillow's decoding and encoding alone": middle(({ codec }) => codec),
    'Ours over those': middle(({ ours, codec }) => ours / codec),
    'GB moved by kernels': (counters.bytesMoved / 1e9).toFixed(1),
    'Dispatches, read-backs, pipelines': [
      counters.dispatches,
      counters.readBacks,
      counters.pipelinesCreated,
    ].join(', '),
  };
}

export default {
  title: 'CPU seconds for a 12-megapixel JPEG, in and out, on a GPU that does no work',
  run: () =>
    inTemporaryFolder(async (folder) => {
      execSync('npx vite build --logLevel warn');
      const columns = [await measure(folder, 1), await measure(folder, 2.2)];
      console.log('| | Blurred values | Blurred light |\n| --- | --- | --- |');
      for (const name of Object.keys(columns[0]))
        console.log(`| ${name} | ${columns.map((column) => column[name]).join(' | ')} |`);
    }),
} satisfies Section;
