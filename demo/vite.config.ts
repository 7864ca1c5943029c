import { fileURLToPath } from 'node:url';
import { defineConfig } from 'vite';
import { VitePWA } from 'vite-plugin-pwa';
import library from '../vite.config.js';

const here = (path: string): string => fileURLToPath(new URL(path, import.meta.url));

export default defineConfig({
  root: here('.'),
  // Relative addresses, so that the site works from any folder of any host.
  base: './',
  plugins: [
    library.plugins,
    VitePWA({
      injectRegister: false,
      manifest: {
        name: 'wellposed',
        short_name: 'wellposed',
        description: 'Sharpen a blurred picture on this device. Nothing is uploaded.',
        theme_color: '#ffffff',
        icons: [{ src: 'icon.png', sizes: '512x512', type: 'image/png' }],
      },
      workbox: {
        // Every codec and method, though the page loads each only when it is needed.
        globPatterns: ['**/*.{html,css,js,wasm,svg}'],
        maximumFileSizeToCacheInBytes: 2 ** 23,
        navigateFallback: null,
        clientsClaim: true,
      },
    }),
  ],
  resolve: library.resolve,
  worker: { format: 'es' },
  build: { target: 'es2023', rolldownOptions: { input: [here('index.html'), here('lab.html')] } },
  optimizeDeps: { entries: ['*.html', 'src/worker/main.ts', 'src/lab/worker.ts'] },
  // Isolation lets wasm use threads. A host without these headers gets one thread.
  server: {
    headers: { 'Cross-Origin-Opener-Policy': 'same-origin', 'Cross-Origin-Embedder-Policy': 'require-corp' },
  },
});
