import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { build } from 'vite';
import { afterAll, afterEach, beforeAll, expect } from 'vitest';
import { launchBrowser, serveFolder } from '../support/browser.js';

/** Builds the site into `folder`/site, and serves it. */
export function useSite() {
  const site = { folder: mkdtempSync(join(tmpdir(), 'wellposed-app-')), host: undefined };
  beforeAll(async () => {
    const outDir = join(site.folder, 'site');
    await build({ configFile: 'demo/vite.config.ts', logLevel: 'error', build: { outDir } });
    site.host = await serveFolder(outDir);
  });
  afterAll(() => {
    site.host.close();
    rmSync(site.folder, { recursive: true });
  });
  return site;
}

/** One page for a group of tests, which must make no error and no request to another origin. */
export function usePage(site, { webgpu = false, serviceWorkers = 'block' } = {}) {
  const faults = [];
  const tab = { page: undefined };
  let browser;
  beforeAll(async () => {
    browser = await launchBrowser({ webgpu });
    const context = await browser.newContext({ viewport: { width: 1100, height: 800 }, serviceWorkers });
    const { origin } = new URL(site.host.url);
    context.setDefaultTimeout(120_000);
    context.on('console', (message) => message.type() === 'error' && faults.push(message.text()));
    context.on('weberror', (error) => faults.push(error.error()));
    context.on(
      'request',
      (request) => new URL(request.url()).origin === origin || faults.push(request.url()),
    );
    tab.page = await context.newPage();
  });
  afterEach(() => expect(faults.splice(0)).toEqual([]));
  afterAll(() => browser.close());
  return tab;
}
