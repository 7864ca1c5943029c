import { execFileSync } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { build } from 'vite';
import { afterAll, afterEach, beforeAll, describe, expect, it } from 'vitest';
import { blur, deblur, diskPsf, gaussianPsf, motionPsf } from 'wellposed';
import { decodeImage, encodeImage } from 'wellposed/io';
import { browserAvailable, launchBrowser, serveFolder } from '../support/browser.js';
import { range, relativeError } from '../support/numbers.js';

const [HEIGHT, WIDTH] = [60, 80];
const tiles = (i) => ((i % WIDTH) % 20 < 9 !== Math.floor(i / WIDTH) % 26 < 11 ? 200 : 50);
const sharp = { data: Uint8Array.from(range(HEIGHT * WIDTH), tiles), shape: [HEIGHT, WIDTH], white: 255 };

async function photograph(name, scene, psf, format = 'png') {
  const { data } = await blur(scene, { psf, noise: 0.5 });
  const bytes = await encodeImage({ ...scene, data, metadata: { sampleType: 'uint8' } }, format);
  return { name, mimeType: 'application/octet-stream', buffer: Buffer.from(bytes) };
}

/** To within rounding to 8 bits. */
function expectSamePixels(saved, restored) {
  const gaps = Array.from(saved, (value, i) => Math.abs(value - Math.min(Math.max(restored[i], 0), 255)));
  expect(saved.length).toBe(restored.length);
  expect(Math.max(...gaps)).toBeLessThan(0.6);
}

const folder = mkdtempSync(join(tmpdir(), 'wellposed-app-'));
let host;

beforeAll(async () => {
  await build({
    configFile: 'demo/vite.config.ts',
    logLevel: 'error',
    build: { outDir: join(folder, 'site') },
  });
  host = await serveFolder(join(folder, 'site'));
});
afterAll(() => {
  host.close();
  rmSync(folder, { recursive: true });
});

/** One page for a group of tests, which must make no error and no request to another origin. */
function useApp(webgpu) {
  const faults = [];
  let browser;
  const app = {
    page: undefined,
    control: (name) => app.page.getByLabel(name, { exact: true }),
    restored: () => app.page.locator('#status', { hasText: 'Restored in' }).waitFor(),
    async open(file) {
      await app.page.setInputFiles('#picture-file', file);
      await app.page.locator('#name', { hasText: file.name }).waitFor();
      await app.restored();
    },
    async type(name, value) {
      await app.control(name).fill(String(value));
      await app.control(name).blur();
    },
    async save() {
      const [download] = await Promise.all([app.page.waitForEvent('download'), app.page.click('#save')]);
      return decodeImage(readFileSync(await download.path()));
    },
    async dialogText(button) {
      await app.page.click(button);
      await app.page.locator('#dialog-copy:enabled').waitFor();
      const text = await app.page.textContent('#dialog-text');
      await app.page.keyboard.press('Escape');
      return text;
    },
  };
  beforeAll(async () => {
    browser = await launchBrowser({ webgpu });
    const context = await browser.newContext({ viewport: { width: 1100, height: 800 } });
    context.setDefaultTimeout(120_000);
    context.on('console', (message) => message.type() === 'error' && faults.push(message.text()));
    context.on('weberror', (error) => faults.push(error.error()));
    context.on('request', (request) => request.url().startsWith(host.url) || faults.push(request.url()));
    app.page = await context.newPage();
    await app.page.goto(host.url);
    await app.page.getByRole('button', { name: 'More settings' }).click();
  });
  afterEach(() => expect(faults.splice(0)).toEqual([]));
  afterAll(() => browser.close());
  return app;
}

async function expectRoundTrip(app, backend) {
  const file = await photograph('tiles.png', sharp, diskPsf(3));
  await app.open(file);
  await app.type('Radius (px)', 3);
  if (backend === 'webgpu') await app.control('Back end').selectOption('WebGPU');
  await app.restored();
  expect(await app.page.textContent('#device')).toContain(`Running on ${backend}`);

  const [input, saved] = [await decodeImage(file.buffer), await app.save()];
  expect(relativeError(saved.data, sharp.data)).toBeLessThan(relativeError(input.data, sharp.data) / 3);
  expectSamePixels(saved.data, (await deblur(input, { psf: diskPsf(3), backend: 'wasm' })).image.data);
}

describe.skipIf(!browserAvailable)('the app with WebGPU', () => {
  const app = useApp(true);

  it('opens, restores and saves what the library would', () => expectRoundTrip(app, 'webgpu'));

  it('carries on with wasm when the device is lost', async () => {
    await app.page.workers()[0].evaluate(() => {
      const createCommandEncoder = Reflect.get(GPUDevice.prototype, 'createCommandEncoder');
      GPUDevice.prototype.createCommandEncoder = function () {
        this.destroy();
        return createCommandEncoder.call(this);
      };
    });
    await app.type('Radius (px)', 2.9);
    await app.restored();
    expect(await app.page.textContent('#device')).toContain('Running on wasm');
    expect(await app.page.textContent('#message')).toContain('wasm carries on');
  });
});

describe.skipIf(!browserAvailable)('the app without WebGPU or cross-origin isolation', () => {
  const app = useApp(false);

  it.each(['harbour', 'text-page', 'star-field'])(
    'restores the sample %s, and shows the true error',
    async (name) => {
      if (name !== 'harbour') await app.page.selectOption('#samples', name);
      await app.page.locator('#name', { hasText: name }).waitFor();
      await app.restored();
      const [, before, after] = /([\d.]+) → ([\d.]+) dB/.exec(await app.page.textContent('#facts'));
      expect(after - before).toBeGreaterThan(2);
      // The stars go to photon, which has no lambda to plot.
      expect(await app.page.locator('#plots canvas').count()).toBe(name === 'star-field' ? 1 : 2);
    },
  );

  it('opens, restores and saves what the library would', () => expectRoundTrip(app, 'wasm'));

  it('keeps the picture when a file cannot be read, and shows names as text', async () => {
    const name = '<img src=x onerror=alert(1)>.png';
    await app.page.setInputFiles('#picture-file', {
      name,
      mimeType: 'image/png',
      buffer: Buffer.from('\x89PNG\r\n\x1a\n', 'latin1'),
    });
    await app.page.locator('#message', { hasText: `Could not open ${name}.` }).waitFor();
    expect(await app.page.textContent('#name')).toBe('tiles.png');
    expect((await app.save()).shape).toEqual(sharp.shape);
  });

  it.each([
    ['drop', 'jpeg'],
    ['paste', 'fits'],
  ])('takes a file by %s, as %s', async (type, format) => {
    const { name, buffer } = await photograph(`by ${type}`, sharp, diskPsf(3), format);
    await app.page.evaluate(
      ([type, name, bytes]) => {
        const transfer = new DataTransfer();
        transfer.items.add(new File([new Uint8Array(bytes)], name));
        dispatchEvent(
          type === 'drop'
            ? new DragEvent(type, { dataTransfer: transfer })
            : new ClipboardEvent(type, { clipboardData: transfer }),
        );
      },
      [type, name, [...buffer]],
    );
    await app.page.locator('#name', { hasText: name }).waitFor();
    await app.restored();
  });

  it('takes a streak from a drag, and gives a command line with the same result', async () => {
    const file = await photograph("-it's $(odd).png", sharp, motionPsf(10, 37));
    await app.open(file);
    await app.control('Blur').selectOption('Motion');
    await app.page.getByRole('button', { name: 'Trace it on the picture' }).click();
    const zoom = (await app.page.locator('#view').boundingBox()).width / WIDTH;
    await app.page.mouse.move(100, 400);
    await app.page.mouse.down();
    await app.page.mouse.move(100 + 8 * zoom, 400 - 6 * zoom, { steps: 5 });
    await app.page.mouse.up();
    await app.type('Strength (stops)', 1);
    await app.control('Quality').selectOption('Fast');

    const command = await app.dialogText('#copy-command');
    expect(command).toContain('--psf motion:10,37 --strength 2');
    writeFileSync(join(folder, file.name), file.buffer);
    execFileSync('sh', ['-c', `wellposed() { node '${resolve('dist/cli.js')}' "$@"; }; ${command}`], {
      cwd: folder,
      stdio: 'pipe',
    });
    const written = await decodeImage(readFileSync(join(folder, "-it's $(odd)-sharp.png")));
    expect((await app.save()).data).toEqual(written.data);
  });

  it('takes the PSF from a star, by keyboard, and from a file', async () => {
    const sky = {
      ...sharp,
      data: Float32Array.from(range(HEIGHT * WIDTH), (i) =>
        [30 * WIDTH + 40, 10 * WIDTH + 12].includes(i) ? 2500 : 10,
      ),
    };
    const file = await photograph('stars.png', sky, gaussianPsf(1.5));
    const before = (await decodeImage(file.buffer)).data[10 * WIDTH + 12];
    await app.open(file);
    await app.control('Blur').selectOption('From a star or bead');
    await app.page.press('#view', 'Enter');
    await app.restored();
    expect((await app.save()).data[10 * WIDTH + 12]).toBeGreaterThan(1.2 * before);

    await app.page.setInputFiles('#psf-file', {
      name: 'psf.txt',
      mimeType: 'text/plain',
      buffer: Buffer.from('1 2 1\n2 4 2\n'),
    });
    await app.page.locator('#psf-size', { hasText: '3 × 2' }).waitFor();
    await app.restored();
  });

  it('shows one plane of a stack, and saves them all', async () => {
    const stack = {
      data: Uint8Array.from(range(5 * HEIGHT * WIDTH), tiles),
      shape: [5, HEIGHT, WIDTH],
      white: 255,
    };
    await app.control('Blur').selectOption('Out of focus');
    await app.open(await photograph('stack.tif', stack, diskPsf(3), 'tiff'));
    expect(await app.control('Plane').inputValue()).toBe('3');
    expect((await app.save()).shape).toEqual(stack.shape);
  });

  it('draws the L-curve of a method that has one', async () => {
    await app.control('Method').selectOption('LSQR');
    await app.page.locator('#plots .u-title', { hasText: 'L-curve' }).waitFor();
  });

  it('stays on wasm when WebGPU is asked for', async () => {
    await app.control('Back end').selectOption('WebGPU');
    await app.page.locator('#message', { hasText: 'wasm carries on' }).waitFor();
    await app.restored();
  });

  it('moves the divider by keyboard, and fits a phone', async () => {
    await app.page.press('#divider', 'ArrowRight');
    expect(await app.page.getAttribute('#divider', 'aria-valuenow')).toBe('52');
    await app.page.setViewportSize({ width: 360, height: 700 });
    expect(await app.page.evaluate(() => document.documentElement.scrollWidth)).toBe(360);
  });

  it('benchmarks the device', async () => {
    expect(await app.dialogText('#benchmark')).toMatch(
      /\| +512 x 512 \| +- \| +\d+ ms \|.*webgpu: no adapter/s,
    );
  });
});
