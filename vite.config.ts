import { fileURLToPath } from 'node:url';
import type { BuildEnvironmentOptions, Rolldown } from 'vite';
import { defineConfig } from 'vitest/config';
import manifest from './package.json' with { type: 'json' };
import { wasmKernels } from './scripts/build-wasm.js';
import { compactWgsl } from './scripts/compact-wgsl.js';

const source = (path: string): string => fileURLToPath(new URL(`src/${path}`, import.meta.url));

const packages = Object.keys({ ...manifest.dependencies, ...manifest.optionalDependencies });

/**
 * The library comes in many small chunks, so that a page fetches only what it runs. Node takes a millisecond for each
 * file, so the command has a build of its own, in which these and all that they import make one.
 */
const USUAL_DEBLUR = /cli.commands.deblur|methods.auto|webgpu.index|io.(png|jpeg).(de|en)code/;

function bundle(
  folder: string,
  entry: Record<string, string>,
  groups: Rolldown.CodeSplittingGroup[] = [],
): BuildEnvironmentOptions {
  return {
    target: 'es2023',
    minify: false,
    reportCompressedSize: false,
    lib: { formats: ['es'], entry },
    rolldownOptions: {
      external: (id) => id.startsWith('node:') || packages.some((name) => `${id}/`.startsWith(`${name}/`)),
      output: { chunkFileNames: `${folder}/[name]-[hash].js`, codeSplitting: { groups } },
    },
  };
}

export default defineConfig({
  plugins: [wasmKernels(), compactWgsl()],
  resolve: {
    alias: [
      { find: /^wellposed$/, replacement: source('index.ts') },
      { find: /^wellposed\/(io|problems)$/, replacement: source('$1/index.ts') },
    ],
  },
  builder: {},
  environments: {
    client: {
      build: bundle('chunks', {
        index: source('index.ts'),
        io: source('io/index.ts'),
        problems: source('problems/index.ts'),
        // As entries these stay apart from the index, and so what they load on demand does too.
        'chunks/deblur': source('imaging/prepare-deblur.ts'),
        'chunks/solve': source('solvers/solve.ts'),
      }),
    },
    command: {
      consumer: 'client',
      build: {
        ...bundle('command', { cli: source('cli/main.ts') }, [
          { name: 'program', tags: ['$initial'], test: (id) => id !== source('cli/main.ts') },
          { name: 'deblur', test: USUAL_DEBLUR },
          { name: 'wasm', test: /backends.wasm.index/ },
        ]),
        emptyOutDir: false,
      },
    },
  },
  test: {
    // One of the tests starts vitest again under Deno.
    include: ['Deno' in globalThis ? 'test/**/*.deno.ts' : 'test/**/*.test.ts'],
    // A native crash in Dawn then takes down one worker, not the run.
    pool: 'forks',
    maxWorkers: 2,
    testTimeout: 180_000,
    hookTimeout: 180_000,
  },
});
