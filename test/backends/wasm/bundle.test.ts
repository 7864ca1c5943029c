// The back end as users get it: bundled and minified, in a Node process of its own and in a browser.

import { spawnSync } from 'node:child_process';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { Browser } from 'playwright-core';
import { build } from 'vite';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { openWasm } from '../../../src/backends/wasm/index.js';
import { browserAvailable, launchBrowser, serveFolder } from '../../support/browser.js';
import { runEveryKernel } from './workload.js';

let folder: string;
let results: string[];

beforeAll(async () => {
  folder = mkdtempSync(join(tmpdir(), 'wellposed-wasm-'));
  const lib = { entry: 'test/backends/wasm/page.ts', formats: ['es'], fileName: () => 'page.js' };
  await build({ configFile: false, logLevel: 'error', build: { outDir: folder, lib } });
  writeFileSync(join(folder, 'package.json'), '{ "type": "module" }');
  writeFileSync(join(folder, 'index.html'), '');
  writeFileSync(join(folder, 'worker.js'), "postMessage(await (await import('./page.js')).work(2000));");
  results = [(await runEveryKernel(await openWasm({ threads: 1 }))).join()];
});
afterAll(() => rmSync(folder, { recursive: true }));

it('lets Node exit, silently, though the back end was never disposed', () => {
  const script = "console.log(JSON.stringify(await (await import('./page.js')).work(6)))";
  const options = { cwd: folder, encoding: 'utf8', timeout: 60_000 } as const;
  const { status, stdout, stderr } = spawnSync(
    process.execPath,
    ['--input-type=module', '-e', script],
    options,
  );
  expect({ status, stderr }).toEqual({ status: 0, stderr: '' });
  expect(JSON.parse(stdout)).toMatchObject({ device: 'SIMD on 2 threads', results });
});

describe.skipIf(!browserAvailable)('in Chromium', () => {
  let browser: Browser;
  beforeAll(async () => {
    browser = await launchBrowser();
  });
  afterAll(() => browser.close());

  async function visit(isolated: boolean, script: string) {
    const host = await serveFolder(folder, { isolated });
    try {
      const page = await browser.newPage();
      await page.goto(host.url);
      return await page.evaluate(script);
    } finally {
      host.close();
    }
  }

  it('runs on one thread where memory cannot be shared', async () => {
    const outcome = await visit(false, "import('./page.js').then(({ work }) => work(1))");
    expect(outcome).toEqual({ device: 'SIMD on 1 thread', helped: false, results });
  });

  it.each([
    ["an isolated page's main thread", "import('./page.js').then(({ work }) => work(2000))"],
    [
      'a Worker',
      "new Promise((done) => (new Worker('worker.js', { type: 'module' }).onmessage = ({ data }) => done(data)))",
    ],
  ])('shares the work from %s', async (_, script) => {
    expect(await visit(true, script)).toEqual({ device: 'SIMD on 2 threads', helped: true, results });
  });
});
