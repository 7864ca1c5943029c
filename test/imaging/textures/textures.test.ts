import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { build } from 'vite';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import library from '../../../vite.config.js';
import { browserAvailable, launchBrowser, serveFolder } from '../../support/browser.js';

const largestGap = (a: number[], b: number[]) => Math.max(...b.map((value, i) => Math.abs(value - a[i])));

describe.skipIf(!browserAvailable)('pictures that stay on the GPU, in Chromium', () => {
  let folder: string;
  let outcome;

  async function inPage(webgpu: boolean, call: string) {
    const [browser, server] = await Promise.all([launchBrowser({ webgpu }), serveFolder(folder)]);
    try {
      const page = await browser.newPage();
      await page.goto(server.url);
      return await page.evaluate(`import('./page.js').then(() => ${call})`);
    } finally {
      await browser.close();
      server.close();
    }
  }

  beforeAll(async () => {
    folder = mkdtempSync(join(tmpdir(), 'wellposed-textures-'));
    const lib = { entry: 'test/imaging/textures/page.ts', formats: ['es'], fileName: () => 'page.js' };
    const { plugins, resolve } = library;
    await build({ configFile: false, plugins, resolve, logLevel: 'error', build: { outDir: folder, lib } });
    writeFileSync(join(folder, 'index.html'), '<!doctype html>');
    outcome = await inPage(true, 'withDevice()');
  });
  afterAll(() => rmSync(folder, { recursive: true }));

  it.each(['array', 'texture', 'bitmap', 'video', 'canvas', 'toArray'])(
    '%s: gives what arrays give on wasm',
    (name) => {
      expect(largestGap(outcome.input, outcome.expected)).toBeGreaterThan(30);
      expect(largestGap(outcome.drawn[name], outcome.expected)).toBeLessThanOrEqual(1);
    },
  );

  it('draws tiles, and passes alpha through', () => {
    const alphaOf = (pixels) => pixels.filter((_, i) => i % 4 === 3);
    expect(largestGap(outcome.drawn.tiles, outcome.expectedTiles)).toBeLessThanOrEqual(1);
    expect(alphaOf(outcome.drawn.tiles)).toEqual(alphaOf(outcome.expectedTiles));
    expect(outcome.read.tiles).toBeGreaterThan(outcome.read.texture);
  });

  it('reads back only a few sums once the strength is kept', () => {
    for (const name of ['texture', 'bitmap', 'video']) expect(outcome.read[name]).toBeLessThan(400);
  });

  it('names what is wrong with a target or a picture', () => {
    const causes = [
      /is 8 x 8, but the result is 40 x 64/,
      /RENDER_ATTACHMENT/,
      /r32float/,
      /configured/,
      /closed/,
    ];
    causes.forEach((cause, i) =>
      expect(outcome.refusals[i]).toMatch(new RegExp(`^invalid-input: .*${cause.source}`)),
    );
  });

  it('takes a video frame where there is no WebGPU', async () => {
    const { restored, expected, refusal } = await inPage(false, 'withoutDevice()');
    expect(restored).toEqual(expected);
    expect(refusal).toMatch(/needs its device/);
  });
});
