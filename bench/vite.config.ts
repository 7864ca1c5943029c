import { defineConfig } from 'vite';
import library from '../vite.config.js';

/** Benchmarks run from a bundle, as the library does: a test runner's module loader would slow every call. */
export default defineConfig({
  plugins: library.plugins,
  resolve: library.resolve,
  logLevel: 'warn',
  build: {
    ssr: true,
    target: 'es2023',
    outDir: 'out/bench',
    rolldownOptions: {
      input: [
        'bench/harness/main.ts',
        'bench/harness/child.ts',
        'bench/webgpu/idle-preload.ts',
        'bench/webgpu/host-stages.ts',
      ],
      output: { chunkFileNames: '[name]-[hash].js' },
    },
  },
});
