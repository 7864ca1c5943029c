import { execFileSync } from 'node:child_process';
import type { Page } from 'playwright-core';
import { blur, diskPsf } from 'wellposed';
import { encodeImage } from 'wellposed/io';
import type { Section } from './harness/section.js';

const SIDE = 512;
const MOVES = 15;

async function blurredPicture(channels: number): Promise<Buffer> {
  const data = Uint8Array.from({ length: SIDE * SIDE * channels }, (_, i) => {
    const pixel = Math.floor(i / channels);
    return Math.hypot(pixel % SIDE, pixel / SIDE) % (30 + 7 * (i % channels)) < 14 ? 200 : 50;
  });
  const sharp = { data, shape: [SIDE, SIDE, channels], metadata: { sampleType: 'uint8' } } as const;
  const blurred = await blur(sharp, { psf: diskPsf(5), noise: 1 });
  return Buffer.from(await encodeImage({ ...sharp, data: blurred.data }, 'png'));
}

/** Runs in the page: from a change of the control until the view has drawn a bitmap that it has not drawn before. */
async function timeMove(input: HTMLInputElement, value: number): Promise<number> {
  const context = (document.getElementById('view') as HTMLCanvasElement).getContext(
    '2d',
  ) as CanvasRenderingContext2D;
  const known = new Set<unknown>();
  const nextNewBitmap = (): Promise<void> =>
    new Promise((resolve) => {
      context.drawImage = (...parameters: unknown[]): void => {
        Reflect.apply(Reflect.get(CanvasRenderingContext2D.prototype, 'drawImage'), context, parameters);
        if (!known.has(parameters[0])) resolve();
        known.add(parameters[0]);
      };
    });
  document.getElementById('zoom-fit')?.click();
  await nextNewBitmap();
  const start = performance.now();
  Object.assign(input, { value }).dispatchEvent(new Event('input'));
  await nextNewBitmap();
  return performance.now() - start;
}

async function timeMoves(page: Page, channels: number): Promise<number[]> {
  const name = `${channels}.png`;
  await page.setInputFiles('#picture-file', {
    name,
    mimeType: 'image/png',
    buffer: await blurredPicture(channels),
  });
  await page.locator('#name', { hasText: name }).waitFor();
  await page.getByLabel('Blur', { exact: true }).selectOption('Out of focus');
  const times: number[] = [];
  for (let move = 0; move < MOVES; move++) {
    await page.locator('#status', { hasText: 'Restored' }).waitFor();
    times.push(await page.getByLabel('Radius (px)').evaluate(timeMove, 4 + move / 10));
  }
  return times.sort((a, b) => a - b);
}

export default {
  title: `The app on wasm: from a slider's move to the ${SIDE} x ${SIDE} preview`,
  async run() {
    const { browserAvailable, launchBrowser, serveFolder } = await import('../test/support/browser.js');
    if (!browserAvailable) return;
    execFileSync('npm', ['run', 'build:demo'], { stdio: 'ignore' });
    const browser = await launchBrowser();
    for (const isolated of [false, true]) {
      const host = await serveFolder('demo/dist', { isolated });
      const page = await browser.newPage();
      await page.goto(host.url);
      for (const channels of [1, 3]) {
        const times = (await timeMoves(page, channels)).map((time) => time.toFixed(0));
        const work = `${channels === 1 ? 'Grey' : 'Colour'}. ${await page.textContent('#device')}`;
        console.log(`- ${work}: median ${times[MOVES >> 1]} ms, slowest ${times[MOVES - 1]} ms`);
      }
      await page.close();
      host.close();
    }
    await browser.close();
  },
} satisfies Section;
