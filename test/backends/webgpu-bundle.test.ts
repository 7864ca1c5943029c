// The back end as users get it: bundled, in a Node process of its own and in a browser.

import { spawnSync } from 'node:child_process';
import { mkdirSync, mkdtempSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { build } from 'vite';
import { afterAll, beforeAll, beforeEach, describe, expect, it } from 'vitest';
import { mayHaveGpu } from '../../src/backends/webgpu/dawn.js';
import { browserAvailable, launchBrowser, serveFolder } from '../support/browser.js';
import { gpuAvailable } from '../support/gpu.js';
import { expectClose, range } from '../support/numbers.js';

let folder: string;
const packages = (...path: string[]) => join(folder, 'node_modules', ...path);

beforeAll(async () => {
  folder = mkdtempSync(join(tmpdir(), 'wellposed-webgpu-'));
  const lib = { entry: 'src/backends/webgpu/index.ts', formats: ['es'], fileName: () => 'webgpu.js' };
  await build({ configFile: false, logLevel: 'error', build: { outDir: folder, lib } });
  writeFileSync(join(folder, 'package.json'), '{ "type": "module" }');
});
beforeEach(() => {
  rmSync(packages(), { recursive: true, force: true });
  mkdirSync(packages());
});
afterAll(() => rmSync(folder, { recursive: true }));

function runNode(...args: string[]) {
  const env = { ...process.env, NODE_PATH: undefined, EGL_PLATFORM: undefined };
  return spawnSync(process.execPath, args, { cwd: folder, env, encoding: 'utf8', timeout: 60_000 });
}

/** The script never disposes the back end. */
function openInNode(allowSoftware: boolean) {
  const script = `
    import { listAdapters, openWebGpu } from './webgpu.js';
    const outcome = await openWebGpu({ allowSoftware: ${allowSoftware} }).then(
      async (backend) => {
        const [x, y] = [backend.allocate(4), backend.allocate(4)];
        backend.write(x, [1, 2, 3, 4]);
        backend.transpose(x, y, 2, 2);
        return { values: [...(await backend.read(y))] };
      },
      ({ code, message }) => ({ code, message }),
    );
    const loadedDawn = process.report.getReport().sharedObjects.some((path) => path.endsWith('dawn.node'));
    const adapters = (await listAdapters()).length;
    console.log(JSON.stringify({ ...outcome, loadedDawn, adapters, platform: process.env.EGL_PLATFORM }));
    console.error('still open');`;
  const { status, stdout, stderr } = runNode('--input-type=module', '-e', script);
  expect({ status, stderr }).toEqual({ status: 0, stderr: 'still open\n' });
  return JSON.parse(stdout);
}

describe('the bundled back end in Node', () => {
  const install = (name: string) => symlinkSync(resolve('node_modules', name), packages(name), 'junction');

  it.skipIf(!gpuAvailable)('finds an adapter unaided, prints nothing, and lets the process end', () => {
    ['webgpu', 'koffi'].forEach(install);
    const outcome = openInNode(true);
    expect(outcome.values).toEqual([1, 3, 2, 4]);
    expect(outcome.platform).toBeUndefined();
  });

  it.skipIf(!gpuAvailable)('finds an adapter in a worker thread too', () => {
    ['webgpu', 'koffi'].forEach(install);
    const script = "import { listAdapters } from './webgpu.js'; console.log((await listAdapters()).length);";
    writeFileSync(join(folder, 'worker.js'), script);
    const main = "new (require('node:worker_threads').Worker)('./worker.js')";
    const { status, stdout } = runNode('-e', main);
    expect(status).toBe(0);
    expect(Number(stdout)).toBeGreaterThan(0);
  });

  it.skipIf(process.platform !== 'linux' || mayHaveGpu())('does not load Dawn where there is no GPU', () => {
    ['webgpu', 'koffi'].forEach(install);
    expect(openInNode(false)).toMatchObject({ code: 'backend-unavailable', loadedDawn: false });
  });

  it('says how to install Dawn', () => {
    const message = expect.stringContaining('npm install webgpu');
    expect(openInNode(true)).toMatchObject({ code: 'backend-unavailable', message, adapters: 0 });
  });

  it('finds no adapter, and keeps standard error, when Dawn throws as it starts', () => {
    install('koffi');
    mkdirSync(packages('webgpu'));
    writeFileSync(packages('webgpu', 'index.js'), "exports.create = () => { throw new Error('No.'); };");
    expect(openInNode(true)).toMatchObject({ code: 'backend-unavailable', adapters: 0 });
  });

  it('says why Dawn does not load', () => {
    mkdirSync(packages('webgpu'));
    writeFileSync(packages('webgpu', 'index.js'), "require('./dawn.node');");
    writeFileSync(packages('webgpu', 'dawn.node'), 'not a library');
    const message = expect.stringMatching(/failed to load \(.*dawn\.node.*wasm back end/);
    expect(openInNode(true)).toMatchObject({ code: 'backend-unavailable', message, adapters: 0 });
  });
});

describe.skipIf(!browserAvailable)('the bundled back end in Chromium', () => {
  it('convolves by FFT on SwiftShader', async () => {
    writeFileSync(join(folder, 'index.html'), '');
    const [browser, server] = await Promise.all([launchBrowser({ webgpu: true }), serveFolder(folder)]);
    try {
      const page = await browser.newPage();
      await page.goto(server.url);
      // An impulse at (0, 1) moves the taps one column to the right.
      const { values, refusal } = await page.evaluate(`(async () => {
        const { openWebGpu } = await import('./webgpu.js');
        const refusal = await openWebGpu({ allowSoftware: false }).catch((error) => error.code);
        const backend = await openWebGpu({ allowSoftware: true });
        const shape = [10, 12];
        const taps = { values: Float32Array.from({ length: 120 }, (_, k) => (k * k) % 13), shape, origin: [0, 0] };
        const plan = backend.planConvolution({ batch: 1, period: shape, inputShape: [1, 2], outputShape: shape }, taps);
        const [x, y] = [backend.allocate(2), backend.allocate(120)];
        backend.write(x, [0, 1]);
        plan.apply(x, y);
        return { values: [...(await backend.read(y))], refusal };
      })()`);
      expectClose(
        values,
        range(120).map((k) => (k % 12 === 0 ? k + 11 : k - 1) ** 2 % 13),
        2e-6,
      );
      expect(refusal).toBe('backend-unavailable');
    } finally {
      server.close();
      await browser.close();
    }
  });
});
