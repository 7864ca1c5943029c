/** Runs the tests in `*.deno.ts` under Deno, whose WebGPU is wgpu, as Firefox's is. Mesa's lavapipe is the adapter. */
import { execFile } from 'node:child_process';
import { existsSync, readdirSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { isPresent } from '../support/presence.js';

const DENO = 'test/deno/node_modules/.bin/deno';
const DRIVERS = '/usr/share/vulkan/icd.d';
const lavapipe = existsSync(DRIVERS) && readdirSync(DRIVERS).find((name) => name.startsWith('lvp_icd'));

const available = isPresent(
  existsSync(DENO) && !!lavapipe,
  'wgpu',
  'Deno or lavapipe is missing. Run "npm ci --prefix test/deno", and on Debian "apt-get install mesa-vulkan-drivers".',
);

it.skipIf(!available)('passes the contract and restores a picture on wgpu', async ({ signal }) => {
  const env = {
    // Mesa complains without one.
    XDG_RUNTIME_DIR: tmpdir(),
    ...process.env,
    VK_ICD_FILENAMES: join(DRIVERS, lavapipe),
    DENO_NO_UPDATE_CHECK: '1',
    // A flag would not reach the process that vitest forks.
    DENO_UNSTABLE_WEBGPU: '1',
    NO_COLOR: '1',
  };
  const run = ['run', '--allow-all', '--no-lock', '--node-modules-dir=manual'];
  const { error, output } = await new Promise((resolve) =>
    execFile(DENO, [...run, 'node_modules/vitest/vitest.mjs', 'run'], { env, signal }, (error, ...streams) =>
      resolve({ error, output: streams.join('') }),
    ),
  );
  expect(error?.code, output).toBeUndefined();
  expect(output).toMatch(/Tests +(\d+) passed \(\1\)/);
});
