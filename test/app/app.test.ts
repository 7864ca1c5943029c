import { execFileSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { beforeAll, describe, expect, it } from 'vitest';
import { blur, deblur, diskPsf, gaussianPsf, motionPsf, psfsFromOptics } from 'wellposed';
import { decodeImage, encodeImage } from 'wellposed/io';
import { sheppLogan } from 'wellposed/problems';
import { adobeRgbProfile } from '../../src/io/photo/profile.js';
import { browserAvailable } from '../support/browser.js';
import { range, relativeError } from '../support/numbers.js';
import { usePage, useSite } from './support.js';

const [HEIGHT, WIDTH] = [60, 80];
const tiles = (i) => ((i % WIDTH) % 20 < 9 !== Math.floor(i / WIDTH) % 26 < 11 ? 200 : 50);
const sharp = { data: Uint8Array.from(range(HEIGHT * WIDTH), tiles), shape: [HEIGHT, WIDTH], white: 255 };

const upload = (name, bytes, mimeType = 'application/octet-stream') => ({
  name,
  mimeType,
  buffer: Buffer.from(bytes),
});

async function photograph(name, scene, psf, format = 'png') {
  const { data } = await blur(scene, { psf, noise: 0.5 });
  return upload(
    name,
    await encodeImage({ ...scene, data, metadata: { sampleType: 'uint8', comment: name } }, format),
  );
}

/** To within rounding to 8 bits. */
function expectSamePixels(saved, restored) {
  const gaps = Array.from(saved, (value, i) => Math.abs(value - Math.min(Math.max(restored[i], 0), 255)));
  expect(saved.length).toBe(restored.length);
  expect(Math.max(...gaps)).toBeLessThan(0.6);
}

const site = useSite();

function useApp(webgpu) {
  const app = Object.assign(usePage(site, { webgpu }), {
    control: (name) => app.page.getByLabel(name, { exact: true }),
    status: (hasText) => app.page.locator('#status', { hasText }).waitFor(),
    restored: () => app.status('Restored in'),
    /** With a kind of blur, which ends the search for one. */
    async open(file, kind) {
      await app.page.setInputFiles('#picture-file', file);
      await app.page.locator('#name', { hasText: file.name }).waitFor();
      await (kind ? app.control('Blur').selectOption(kind) : app.restored());
    },
    async pixel(across) {
      const {
        data,
        shape: [height, width, channels],
      } = await decodeImage(await app.page.locator('#view').screenshot());
      const at = channels * (Math.floor(height / 2) * width + Math.floor(width * across));
      return [...data.subarray(at, at + 3)];
    },
    async drag(from, to) {
      await app.page.mouse.move(...from);
      await app.page.mouse.down();
      await app.page.mouse.move(...to, { steps: 5 });
      await app.page.mouse.up();
    },
    async type(name, value) {
      await app.control(name).fill(String(value));
      await app.control(name).blur();
    },
    async save(button = '#save') {
      const [download] = await Promise.all([app.page.waitForEvent('download'), app.page.click(button)]);
      app.savedName = download.suggestedFilename();
      return decodeImage(readFileSync(await download.path()));
    },
    async dialogText(button) {
      await app.page.click(button);
      await app.page.locator('#dialog-copy:enabled').waitFor();
      const text = await app.page.textContent('#dialog-text');
      await app.page.keyboard.press('Escape');
      return text;
    },
  });
  beforeAll(async () => {
    await app.page.goto(site.host.url);
    await app.page.getByRole('button', { name: 'More settings' }).click();
  });
  return app;
}

async function expectRoundTrip(app, backend) {
  const file = await photograph('tiles.png', sharp, diskPsf(3));
  await app.open(file, 'Out of focus');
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

  it('begins by asking for a picture, in plain words', async () => {
    expect(await app.page.isVisible('#invitation')).toBe(true);
    expect(await app.page.locator('header .primary').allTextContents()).toEqual(['Open…']);
    await app.restored();
    expect(await app.page.innerText('body')).not.toMatch(/PSF|lambda|strength/i);
    await app.page.click('#details summary');
  });

  it.each(['harbour', 'text-page', 'star-field'])(
    'finds the blur of the sample %s, and shows the true error',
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

  it('cancels a search, and keeps nothing of the last picture', async () => {
    await app.page.selectOption('#samples', 'harbour');
    await app.status('Finding');
    await app.page.click('#cancel');
    await app.status('Cancelled');
    expect(await app.page.locator('#plots canvas, .guess, #facts *, #finding *').count()).toBe(0);
    expect(await app.page.isDisabled('#save')).toBe(true);
  });

  it('sharpens a picture with no setting touched, finds the blur in a box, and refines one', async () => {
    const { data, shape } = sheppLogan(128);
    const scene = { data: data.map((value) => 70 + 160 * Math.sqrt(Math.abs(value))), shape, white: 255 };
    const file = await photograph('head.png', scene, diskPsf(4));
    const before = relativeError((await decodeImage(file.buffer)).data, scene.data);
    const expectSharp = async () => {
      await app.restored();
      expect(relativeError((await app.save()).data, scene.data)).toBeLessThan(0.8 * before);
    };
    await app.open(file);
    await expectSharp();
    expect(await app.page.locator('header .primary').allTextContents()).toEqual(['Save']);
    await app.page.locator('.guess').nth(1).click();
    expect(await app.page.locator('.guess').nth(1).getAttribute('aria-pressed')).toBe('true');

    await app.control('Blur').selectOption('Out of focus');
    await app.type('Radius (px)', 4.8);
    await app.page.click('#refine');
    await expectSharp();

    // Too small a box shows no blur, though the whole picture does.
    await app.page.click('#find-in-box');
    await app.drag([100, 200], [200, 300]);
    await app.restored();
    expect(await app.page.textContent('#finding')).toContain('No blur found');
  });

  it('opens, restores and saves what the library would', () => expectRoundTrip(app, 'wasm'));

  it('takes a size past the end of its slider, and wraps an angle', async () => {
    await app.type('Radius (px)', 33);
    expect(await app.dialogText('#copy-command')).toContain('disk:33 ');
    await app.control('Blur').selectOption('Motion');
    await app.type('Angle (°)', 135);
    expect(await app.dialogText('#copy-command')).toContain('motion:12,-45 ');
  });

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

  it('saves a JPEG as one, with its metadata, and restores nothing for another format', async () => {
    await app.open(await photograph('kept.jpg', sharp, diskPsf(3), 'jpeg'), 'Out of focus');
    await app.restored();
    // Each restoration writes this.
    await app.page.evaluate(() => document.querySelector('#device').replaceChildren());
    expect([(await app.save()).metadata.comment, app.savedName]).toEqual(['kept.jpg', 'kept-sharp.jpg']);
    await app.page.selectOption('#format', 'png');
    await app.save();
    expect([app.savedName, await app.page.textContent('#device')]).toEqual(['kept-sharp.png', '']);
  });

  it('shows a picture through its profile', async () => {
    const data = Uint16Array.from({ length: 3 * HEIGHT * WIDTH }, (_, i) => 257 * [201, 50, 41][i % 3]);
    const red = { data, shape: [HEIGHT, WIDTH, 3], metadata: { iccProfile: adobeRgbProfile() } };
    await app.open(upload('red.tif', await encodeImage(red, 'tiff')));
    // As Little CMS converts that colour from Adobe RGB.
    expect(await app.pixel(0.4)).toEqual([233, 46, 36].map((level) => expect.closeTo(level, -0.6)));
  });

  it('opens what only the browser decodes', async () => {
    const svg =
      '<svg xmlns="http://www.w3.org/2000/svg" width="40" height="30"><path d="M0 0h40v30H0" fill="#123456"/></svg>';
    await app.open(upload('drawing.svg', svg, 'image/svg+xml'));
    expect([...(await app.save()).data.subarray(0, 3)]).toEqual([0x12, 0x34, 0x56]);
  });

  it('stretches both sides of a frame alike', async () => {
    const data = Float32Array.from(range(40 * 40), (i) => (i < 200 ? 0 : i < 1400 ? 100 : 1000));
    await app.open(upload('frame.fits', await encodeImage({ data, shape: [40, 40] }, 'fits')));
    await app.type('Stretch', 4);
    const level = Math.round((255 * Math.asinh(1.5)) / Math.asinh(15));
    await expect
      .poll(async () => [(await app.pixel(0.3))[0], (await app.pixel(0.7))[0]], { timeout: 20_000 })
      .toEqual([level, level]);
  });

  it('takes a streak from a drag, and gives a command line with the same result', async () => {
    const file = await photograph("-it's $(odd).png", sharp, motionPsf(10, 37));
    await app.open(file, 'Motion');
    await app.page.getByRole('button', { name: 'Trace it on the picture' }).click();
    const zoom = (await app.page.locator('#view').boundingBox()).width / WIDTH;
    await app.drag([100, 400], [100 + 8 * zoom, 400 - 6 * zoom]);
    await app.type('Smoothing', 1);
    await app.control('Quality').selectOption('Fast');

    const command = await app.dialogText('#copy-command');
    expect(command).toContain('--psf motion:10,37 --strength 2');
    writeFileSync(join(site.folder, file.name), file.buffer);
    execFileSync('sh', ['-c', `wellposed() { node '${resolve('dist/cli.js')}' "$@"; }; ${command}`], {
      cwd: site.folder,
      stdio: 'pipe',
    });
    const written = await decodeImage(readFileSync(join(site.folder, "-it's $(odd)-sharp.png")));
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
    await app.open(file, 'From a star or bead');
    await app.page.press('#view', 'Enter');
    await app.restored();
    expect((await app.save()).data[10 * WIDTH + 12]).toBeGreaterThan(1.2 * before);

    await app.page.setInputFiles('#psf-file', {
      name: 'psf.txt',
      mimeType: 'text/plain',
      buffer: Buffer.from('1 2 1\n2 4 2\n'),
    });
    await app.page.locator('#psf-size', { hasText: '3 × 2' }).waitFor();
    expect((await app.save('#save-psf')).shape).toEqual([2, 3]);
  });

  it('shows one plane of a stack, and saves them all', async () => {
    const stack = {
      data: Uint8Array.from(range(5 * HEIGHT * WIDTH), tiles),
      shape: [5, HEIGHT, WIDTH],
      white: 255,
    };
    await app.open(await photograph('stack.tif', stack, diskPsf(3), 'tiff'));
    expect(await app.control('Plane').inputValue()).toBe('3');
    expect((await app.save()).shape).toEqual(stack.shape);
  });

  it("takes each channel's PSF from the optics that a microscope's file states", async () => {
    const omeXml = `<OME><Instrument><Objective ID="o" LensNA="1.2" Immersion="Water"/></Instrument><Image ID="i">
      <Pixels ID="p"><Channel EmissionWavelength="460"/><Channel EmissionWavelength="600"/></Pixels></Image></OME>`;
    const shape = [4, 16, 16, 2];
    const data = Uint8Array.from(
      range(4 * 16 * 16 * 2),
      (i) => 20 + ((i * i) % 7) + 150 * Number(i % 499 < 4),
    );
    const stack = {
      data,
      shape,
      colour: true,
      alpha: false,
      voxelSize: [0.4, 0.15, 0.15],
      metadata: { omeXml },
    };
    const file = upload('cells.ome.tif', await encodeImage(stack, 'ome-tiff'));
    await app.open(file);
    expect(await app.page.textContent('#finding')).toBe('A widefield microscope, as the file describes it');
    const input = await decodeImage(file.buffer);
    const { psfs, specs } = psfsFromOptics(input);
    expect(specs).toEqual(['widefield:1.2,460,1.333', 'widefield:1.2,600,1.333']);
    const { image } = await deblur(input, { psf: psfs, method: 'auto', backend: 'wasm' });
    expectSamePixels((await app.save()).data, image.data);
  });

  it('draws the L-curve of a method that has one', async () => {
    await app.control('Blur').selectOption('Out of focus');
    await app.type('Radius (px)', 3);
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
    expect(await app.page.innerText('header')).toMatch(/wellposed\s+Nothing is uploaded/);
  });

  it('benchmarks the device', async () => {
    expect(await app.dialogText('#benchmark')).toMatch(
      /\| +512 x 512 \| +- \| +\d+ ms \|.*webgpu: no adapter/s,
    );
  });
});
