import { existsSync } from 'node:fs';
import { readFile } from 'node:fs/promises';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { delimiter, extname, join } from 'node:path';
import { chromium, type Browser } from 'playwright-core';
import { isPresent } from './presence.js';

const executablePath =
  process.env.CHROMIUM ??
  ['chromium', 'chromium-browser', 'google-chrome']
    .flatMap((name) => (process.env.PATH ?? '').split(delimiter).map((folder) => join(folder, name)))
    .find(existsSync);

/** For `describe.skipIf(!browserAvailable)`. */
export const browserAvailable = isPresent(
  executablePath !== undefined,
  'browser',
  'Chromium was not found. Run "apt-get install chromium", or set CHROMIUM to its path.',
);

const QUIET = [
  '--disable-quic',
  '--disable-background-networking',
  '--disable-component-update',
  '--disable-sync',
];

/** With fewer of these Chromium loses the device as soon as a canvas is drawn. With none it has no adapter. */
const SWIFTSHADER = [
  '--enable-unsafe-webgpu',
  '--enable-features=Vulkan',
  '--use-vulkan=swiftshader',
  '--use-angle=swiftshader',
  '--use-webgpu-adapter=swiftshader',
  // Only for speed: shaders compile several times faster.
  '--disable-dawn-features=use_vulkan_zero_initialize_workgroup_memory_extension',
];

export function launchBrowser({ webgpu = false } = {}): Promise<Browser> {
  return chromium.launch({ executablePath, args: webgpu ? [...QUIET, ...SWIFTSHADER] : QUIET });
}

const TYPES: Partial<Record<string, string>> = {
  '.html': 'text/html',
  '.js': 'text/javascript',
  '.css': 'text/css',
  '.svg': 'image/svg+xml',
  '.png': 'image/png',
  '.webmanifest': 'application/manifest+json',
  '.wasm': 'application/wasm',
};

const ISOLATION = {
  'Cross-Origin-Opener-Policy': 'same-origin',
  'Cross-Origin-Embedder-Policy': 'require-corp',
};

/** A plain static host on the loopback address, with the folder under a sub-path. */
export async function serveFolder(
  folder: string,
  { isolated = false } = {},
): Promise<{ url: string; close(): void }> {
  const base = '/some/where/';
  const server = createServer((request, response) => {
    const { pathname } = new URL(request.url ?? '', 'http://localhost');
    const file = pathname.startsWith(base) ? pathname.slice(base.length) || 'index.html' : '.';
    readFile(join(folder, file)).then(
      (bytes) =>
        response
          .writeHead(200, {
            'Content-Type': TYPES[extname(file)] ?? 'application/octet-stream',
            ...(isolated && ISOLATION),
          })
          .end(bytes),
      () => response.writeHead(404).end(),
    );
  });
  await new Promise<void>((resolve) => server.listen(0, '127.0.0.1', resolve));
  return {
    url: `http://127.0.0.1:${(server.address() as AddressInfo).port}${base}`,
    close: () => server.close().closeAllConnections(),
  };
}
