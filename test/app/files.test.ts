import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { build } from 'vite';
import { expect, it, onTestFinished } from 'vitest';
import { decodeImage, encodeImage } from 'wellposed/io';
import { adobeRgbProfile } from '../../src/io/photo/profile.js';
import { fixture } from '../io/support.js';
import { browserAvailable, launchBrowser, serveFolder } from '../support/browser.js';

it.skipIf(!browserAvailable)(
  'shows a picture through its profile, and what its reader warned of',
  async () => {
    const outDir = mkdtempSync(join(tmpdir(), 'wellposed-files-'));
    await build({ configFile: 'demo/vite.config.ts', logLevel: 'error', build: { outDir } });
    const [host, browser] = await Promise.all([serveFolder(outDir), launchBrowser()]);
    onTestFinished(async () => {
      await browser.close();
      host.close();
      rmSync(outDir, { recursive: true });
    });
    const page = await browser.newPage();
    await page.goto(host.url);
    const open = async (name, bytes) => {
      await page.setInputFiles('#picture-file', { name, mimeType: 'image/x', buffer: Buffer.from(bytes) });
      await page.locator('#name', { hasText: name }).waitFor();
      await page.locator('#status', { hasText: 'Restored in' }).waitFor();
    };

    const data = Uint16Array.from({ length: 3 * 60 * 80 }, (_, i) => 257 * [201, 50, 41][i % 3]);
    await open(
      'red.tif',
      await encodeImage({ data, shape: [60, 80, 3], metadata: { iccProfile: adobeRgbProfile() } }, 'tiff'),
    );
    const screen = await decodeImage(await page.locator('canvas').first().screenshot());
    const [height, width, channels] = screen.shape;
    const at = channels * (Math.floor(height / 2) * width + Math.floor(width * 0.4));
    // As Little CMS converts that colour from Adobe RGB.
    expect([...screen.data.subarray(at, at + 3)]).toEqual(
      [233, 46, 36].map((level) => expect.closeTo(level, -0.6)),
    );

    await open('inks.jpg', fixture('cmyk.jpg'));
    expect(await page.textContent('#message')).toContain('CMYK');
  },
);
