import { blur, deblur, diskPsf, listDevices, type NdArray } from 'wellposed';

const SIDES = [128, 512, 1024, 2048];
const RUNS = 3;
/** A back end this slow is spared the larger pictures, and the repeats. */
const PATIENCE_MILLISECONDS = 1500;
const PSF_RADIUS = 5;

interface Timing {
  readonly milliseconds: number;
  readonly data: Float32Array;
  readonly device: string;
}

/** Times the default restoration on both back ends, and gives a table in Markdown. */
export async function benchmark(signal: AbortSignal): Promise<string> {
  const adapter = (await listDevices()).find(({ backend }) => backend === 'webgpu');
  const rows = [['Picture', 'webgpu', 'wasm', 'wasm / webgpu', 'Largest difference']];
  const last = new Map<string, Timing>();
  for (const side of SIDES) {
    const picture = await blur(rings(side), { psf: diskPsf(PSF_RADIUS), noise: 0.005, backend: 'wasm' });
    const measure = async (backend: 'webgpu' | 'wasm'): Promise<Timing | undefined> => {
      if ((last.get(backend)?.milliseconds ?? 0) > PATIENCE_MILLISECONDS) return undefined;
      const timing = await time(picture, backend, signal);
      last.set(backend, timing);
      return timing;
    };
    const [gpu, cpu] = [adapter && (await measure('webgpu')), await measure('wasm')];
    const comparison = gpu && cpu ? compare(gpu, cpu) : ['-', '-'];
    rows.push([
      `${side} x ${side}`,
      ...[gpu, cpu].map((it) => (it ? `${it.milliseconds.toFixed(0)} ms` : '-')),
      ...comparison,
    ]);
  }
  const gpuName = adapter
    ? `${adapter.device}${adapter.software ? ' (a software adapter, not a GPU)' : ''}`
    : 'no adapter';
  return [
    markdownTable(rows),
    '',
    `- Default deblur, grey, disk PSF of radius ${PSF_RADIUS}, values from 0 to 1. Medians, after a warm-up.`,
    `- webgpu: ${gpuName}`,
    `- wasm: ${last.get('wasm')?.device}`,
    `- ${navigator.userAgent}`,
  ].join('\n');
}

function rings(side: number): NdArray {
  const data = new Float32Array(side * side);
  for (let i = 0; i < data.length; i++) data[i] = Math.hypot(i % side, i / side) % 40 < 20 ? 0.8 : 0.2;
  return { data, shape: [side, side] };
}

async function time(picture: NdArray, backend: 'webgpu' | 'wasm', signal: AbortSignal): Promise<Timing> {
  const run = (): ReturnType<typeof deblur> => deblur(picture, { psf: diskPsf(PSF_RADIUS), backend, signal });
  const { image, report } = await run();
  const times: number[] = [];
  do times.push(1000 * (await run()).report.seconds);
  while (times.length < RUNS && times[0] < PATIENCE_MILLISECONDS);
  return {
    milliseconds: times.toSorted((a, b) => a - b)[times.length >> 1],
    data: image.data,
    device: report.device,
  };
}

function compare(gpu: Timing, cpu: Timing): string[] {
  const difference = gpu.data.reduce(
    (largest, value, i) => Math.max(largest, Math.abs(value - cpu.data[i])),
    0,
  );
  return [(cpu.milliseconds / gpu.milliseconds).toPrecision(2), difference.toExponential(0)];
}

function markdownTable([header, ...body]: string[][]): string {
  const widths = header.map((title, column) =>
    Math.max(title.length, ...body.map((row) => row[column].length)),
  );
  const line = (cells: string[]): string =>
    `| ${cells.map((cell, column) => cell.padStart(widths[column])).join(' | ')} |`;
  return [header, widths.map((width) => ':'.padStart(width, '-')), ...body].map(line).join('\n');
}
