import { appendFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { browserAvailable } from '../support/browser.js';
import { fixture } from '../io/support.js';
import { usePage, useSite } from './support.js';

describe.skipIf(!browserAvailable)('the site after one visit', () => {
  const site = useSite();
  const tab = usePage(site, { serviceWorkers: 'allow' });

  it('has a manifest, and takes a new version', async () => {
    const { page } = tab;
    const visit = async () => {
      await page.goto(site.host.url);
      await page.locator('#status', { hasText: 'Finding' }).waitFor();
      await page.click('#cancel');
    };
    await visit();
    await page.waitForFunction(() => navigator.serviceWorker.controller);
    const { errors, data } = await (await page.context().newCDPSession(page)).send('Page.getAppManifest');
    expect([errors, JSON.parse(data).display]).toEqual([[], 'standalone']);

    await visit();
    const answer = "addEventListener('message', ({ source }) => source?.postMessage('the new version'));";
    appendFileSync(join(site.folder, 'site/sw.js'), `\n${answer}`);
    await page.evaluate(() => navigator.serviceWorker.ready.then((registration) => registration.update()));
    await Promise.all([page.waitForEvent('load'), page.click('#update')]);
    const reply = await page.evaluate(
      () =>
        new Promise((resolve) => {
          navigator.serviceWorker.addEventListener('message', (event) => resolve(event.data));
          navigator.serviceWorker.controller.postMessage('Which are you?');
        }),
    );
    expect(reply).toBe('the new version');
  });

  it('works with its host gone, even for a format and a page that it has not met', async () => {
    const { page } = tab;
    site.host.close();
    await page.reload();
    await page.setInputFiles('#picture-file', {
      name: 'inks.jpg',
      mimeType: 'image/jpeg',
      buffer: Buffer.from(fixture('cmyk.jpg')),
    });
    await page.locator('#name', { hasText: 'inks.jpg' }).waitFor();
    await page.locator('#status', { hasText: 'Restored in' }).waitFor();
    expect(await page.textContent('#message')).toContain('CMYK');
    await page.getByRole('link', { name: 'Lab' }).click();
    await page.locator('#status', { hasText: 'Ran on wasm' }).waitFor();
  });
});
