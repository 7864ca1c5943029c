import { fileURLToPath } from 'node:url';
import { defineConfig } from 'vitest/config';
import manifest from './package.json' with { type: 'json' };
import { wasmKernels } from './scripts/build-wasm.js';
import { compactWgsl } from './scripts/compact-wgsl.js';

const source = (path: string): string => fileURLToPath(new URL(`src/${path}`, import.meta.url));

const packages = Object.keys({ ...manifest.dependencies, ...manifest.optionalDependencies });

export default defineConfig({
  plugins: [wasmKernels(), compactWgsl()],
  resolve: {
    alias: [
      { find: /^wellposed$/, replacement: source('index.ts') },
      { find: /^wellposed\/(io|problems)$/, replacement: source('$1/index.ts') },
    ],
  },
  build: {
    target: 'es2023',
    minify: false,
    reportCompressedSize: false,
    lib: {
      formats: ['es'],
      entry: {
        index: source('index.ts'),
        io: source('io/index.ts'),
        problems: source('problems/index.ts'),
        cli: source('cli/main.ts'),
      },
    },
    rolldownOptions: {
      external: (id) => id.startsWith('node:') || packages.some((name) => `${id}/`.startsWith(`${name}/`)),
      output: { chunkFileNames: 'chunks/[name]-[hash].js' },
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
