import { blur, deblur, diskPsf } from 'wellposed';
import { sheppLogan } from 'wellposed/problems';
import type { WebGpuBackend } from '../src/backends/webgpu/backend.js';
import type { Counters } from '../src/backends/webgpu/counters.js';
import { formatShape } from '../src/common/arrays.js';
import type { Section } from './harness/section.js';
import { countsOf, difference, leastStepBytes, lsqrOnBlur, withBackendOf } from './webgpu/counts.js';
import { adapterNotice, benchAdapter, benchDevice, PassTimer } from './webgpu/device.js';

const PSF_SIDE = 27;
const SMALL_SIDE = 512;
const PICTURE = [1024, 1024];
const LARGE_PICTURE = [4000, 6000];

interface Bench {
  readonly device: GPUDevice;
  readonly backend: WebGpuBackend;
  readonly timer: PassTimer | undefined;
}

function print(title: string, figures: Record<string, number | undefined>): void {
  console.log(`| ${title} | |\n| --- | --- |`);
  for (const [name, value] of Object.entries(figures)) {
    console.log(
      `| ${name} | ${value === undefined ? 'no timestamp queries' : Number(value.toPrecision(3))} |`,
    );
  }
  console.log();
}

/** The counts, and the device's own time for each submit. */
async function observe(
  { backend, timer }: Bench,
  work: () => unknown,
): Promise<[Counters, number[] | undefined]> {
  return [await countsOf(backend, work), await timer?.collect()];
}

/** A step's share is the difference between a long solve and a short one. */
async function reportStep(bench: Bench): Promise<void> {
  const lsqr = lsqrOnBlur(bench.device, PICTURE, PSF_SIDE);
  const steps = bench.backend.stepsPerRead;
  await observe(bench, () => lsqr(steps));
  const [repeat, shortTimes] = await observe(bench, () => lsqr(steps));
  const [long, longTimes] = await observe(bench, () => lsqr(2 * steps));
  const step = difference(long, repeat, steps);
  const least = leastStepBytes(PICTURE, PSF_SIDE);
  const total = (times: number[] = []): number => times.reduce((sum, time) => sum + time, 0);
  const seconds = longTimes && (total(longTimes) - total(shortTimes)) / steps;
  print(`One LSQR step, ${formatShape(PICTURE)}, ${PSF_SIDE} x ${PSF_SIDE} PSF`, {
    Dispatches: step.dispatches,
    Submits: step.submits,
    'Steps for each read-back': 1 / step.readBacks,
    'Buffers, pipelines and bind groups made in a repeat solve':
      repeat.buffersCreated + repeat.pipelinesCreated + repeat.bindGroupsCreated,
    'MB moved': step.bytesMoved / 1e6,
    'MB that must move': least / 1e6,
    'Their ratio': step.bytesMoved / least,
    'Milliseconds on this adapter': seconds && 1e3 * seconds,
    'GB/s on this adapter': seconds && step.bytesMoved / seconds / 1e9,
  });
}

async function reportDeblur(bench: Bench): Promise<void> {
  const psf = diskPsf((PSF_SIDE - 1) / 2);
  const picture = await blur(sheppLogan(SMALL_SIDE), { psf, noise: 0.005, backend: 'wasm' });
  let steps = 0;
  const [counts] = await observe(bench, async () => {
    steps = (await deblur(picture, { psf, device: bench.device })).report.iterations;
  });
  print(`The default deblur, ${formatShape(picture.shape)}`, {
    Steps: steps,
    Dispatches: counts.dispatches,
    'Read-backs': counts.readBacks,
    'Pipelines compiled': counts.pipelinesCreated,
    'Bytes moved for each pixel and step': counts.bytesMoved / picture.data.length / steps,
  });
}

async function reportLongestSubmit(bench: Bench): Promise<void> {
  const [counts, times] = await observe(bench, () => lsqrOnBlur(bench.device, LARGE_PICTURE, PSF_SIDE)(1));
  print(`The longest submit of LSQR, ${formatShape(LARGE_PICTURE)}`, {
    'Seconds on a weak GPU, estimated': counts.longestSubmitSeconds,
    'Seconds on this adapter': times && Math.max(...times),
  });
}

export default {
  title: 'What decides speed on a GPU, counted',
  async run() {
    console.log(adapterNotice(await benchAdapter()));
    const device = await benchDevice();
    const timer = device.features.has('timestamp-query') ? new PassTimer(device) : undefined;
    await withBackendOf(device, async (backend) => {
      await reportDeblur({ device, backend, timer });
      await reportStep({ device, backend, timer });
      await reportLongestSubmit({ device, backend, timer });
    });
    device.destroy();
  },
} satisfies Section;
