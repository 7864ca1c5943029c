import { execFileSync } from 'node:child_process';
import { describe, expect, it } from 'vitest';
import { browserAvailable } from '../support/browser.js';
import { usePage, useSite } from './support.js';

const site = useSite();

async function errorsOn(page, backend) {
  await page.locator('#status', { hasText: `Ran on ${backend}` }).waitFor();
  return page.locator('output').allTextContents();
}

async function visit(page, address) {
  await page.goto('about:blank');
  await page.goto(`${site.host.url}lab.html#${address}`);
}

describe.skipIf(!browserAvailable)('the lab without WebGPU', () => {
  const tab = usePage(site);

  it.each(['heat', 'shaw', 'blur', 'colour', 'tomography'])(
    'shows LSQR alone taking in the noise of %s',
    async (problem) => {
      await visit(tab.page, `problem=${problem}`);
      const [lsqr, hybrid, pnt] = (await errorsOn(tab.page, 'wasm')).map(Number);
      expect(Math.max(hybrid, pnt)).toBeLessThan(Math.min(lsqr / 2, 0.5));
      expect(await tab.page.locator('#plots canvas').count()).toBe(5);
    },
  );

  it('keeps its settings in the address, and gives code with the same results', async () => {
    const { page } = tab;
    await visit(page, 'problem=colour&noise=2&method=hybrid');
    await page.getByLabel('tgkt', { exact: true }).check();
    expect(new URL(page.url()).hash).toBe('#problem=colour&noise=2&backend=wasm&method=hybrid&method=tgkt');
    await page.locator('h2', { hasText: 'tgkt' }).waitFor();
    const [hybrid, tgkt] = await errorsOn(page, 'wasm');
    await page.click('#copy-code');
    const code = await page.textContent('#dialog-text');
    expect(execFileSync('node', ['--input-type=module', '-e', code], { encoding: 'utf8' })).toBe(
      `hybrid ${hybrid}\ntgkt ${tgkt}\n`,
    );
  });

  it('takes defaults for a faulty address, says that there is no GPU, and fits a phone', async () => {
    const { page } = tab;
    await page.setViewportSize({ width: 360, height: 700 });
    await visit(page, 'problem=none&noise=-1&method=tgkt&backend=webgpu');
    await page.locator('#status', { hasText: 'Could not run' }).waitFor();
    await page.selectOption('#backend', 'wasm');
    expect(await errorsOn(page, 'wasm')).toHaveLength(3);
    expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(360);
  });
});

describe.skipIf(!browserAvailable)('the lab with WebGPU', () => {
  const tab = usePage(site, { webgpu: true });

  it('gives on the GPU what it gives on the CPU', async () => {
    await visit(tab.page, 'problem=shaw&method=hybrid&backend=webgpu');
    const [gpu] = await errorsOn(tab.page, 'webgpu');
    await tab.page.selectOption('#backend', 'wasm');
    expect(Number((await errorsOn(tab.page, 'wasm'))[0])).toBeCloseTo(Number(gpu), 2);
  });
});
