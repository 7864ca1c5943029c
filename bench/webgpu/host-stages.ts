// Restores a JPEG on the idle GPU as the command does, and prints the CPU seconds of each stage and the GPU's counts.
// Arguments: the JPEG, the disk's radius and the recording's folder.
import { readFile } from 'node:fs/promises';
import { idleDevice } from './idle-device.js';
import { loadRecording } from './recording.js';

const stages = new Map<string, number>();
let [stage, spent] = ['Start-up', 0];

/** Returns the stage that ends. */
function begin(next: string): string {
  const { user, system } = process.cpuUsage();
  const ended = stage;
  stages.set(ended, (stages.get(ended) ?? 0) + (user + system - spent) / 1e6);
  [stage, spent] = [next, user + system];
  return ended;
}

function during<Result>(name: string, work: () => Result, then?: string): Result {
  const outer = begin(name);
  try {
    return work();
  } finally {
    begin(then ?? outer);
  }
}

const [path, radius, folder] = process.argv.slice(2);
const device = idleDevice(loadRecording(folder));
const { deblur, diskPsf } = await import('wellposed');
const { decodeImage, encodeImage } = await import('wellposed/io');
const { withBackendOf } = await import('./counts.js');

await withBackendOf(device, async (backend) => {
  const [unpack, map] = [backend.unpack.bind(backend), backend.gpu.map.bind(backend.gpu)];
  backend.unpack = (...given) => during('Samples up', () => unpack(...given), 'Plans and commands');
  backend.gpu.map = (source, take) => map(source, (bytes) => during('Samples down', () => take(bytes)));
  begin('Decode');
  const picture = await decodeImage(await readFile(path));
  begin('Measure and calibrate');
  const { image, report } = await deblur(picture, { psf: diskPsf(Number(radius)), device, quantize: true });
  begin('Encode');
  await encodeImage({ ...picture, ...image }, 'jpeg');
  begin('End');
  console.log(JSON.stringify({ stages: Object.fromEntries(stages), counters: backend.counters, report }));
});
