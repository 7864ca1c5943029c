import { fileURLToPath } from 'node:url';
import { defineConfig } from 'vite';
import library from '../vite.config.js';

export default defineConfig({
  root: fileURLToPath(new URL('.', import.meta.url)),
  // Relative addresses, so that the site works from any folder of any host.
  base: './',
  plugins: library.plugins,
  resolve: library.resolve,
  worker: { format: 'es' },
  build: { target: 'es2023' },
  optimizeDeps: { entries: ['index.html', 'src/worker/main.ts'] },
  // Isolation lets wasm use threads. A host without these headers gets one thread.
  server: {
    headers: { 'Cross-Origin-Opener-Policy': 'same-origin', 'Cross-Origin-Embedder-Policy': 'require-corp' },
  },
});
