import { describe, expect, it } from 'vitest';
import { deblur, diskPsf } from 'wellposed';
import { fixture } from '../io/support.js';
import { expectClose, relativeError } from '../support/numbers.js';
import { CLEAN, Desk, patches, records } from './support.js';

describe('deblur', () => {
  it('restores a 16-bit PNG in its own depth, and reports in JSON', async () => {
    const desk = new Desk();
    const sharp = patches(40, 48, 65535);
    await desk.save('sharp.png', sharp);
    expect(await desk.run('blur sharp.png --psf disk:2 --noise 100 -o soft.png')).toMatchObject(CLEAN);
    const result = await desk.run('deblur soft.png --psf disk:2 -o out.png --json --backend wasm');
    expect(result.status).toBe(0);
    const number = expect.any(Number);
    expect(records(result)).toMatchObject([
      {
        input: 'soft.png',
        output: 'out.png',
        backend: 'wasm',
        method: 'edge',
        stopReason: expect.any(String),
      },
    ]);
    expect(records(result)).toMatchObject([
      { iterations: number, lambda: number, noise: number, seconds: number },
    ]);
    const [soft, out] = [await desk.load('soft.png'), await desk.load('out.png')];
    expect(out.metadata.sampleType).toBe('uint16');
    expect(relativeError(out.data, sharp.data)).toBeLessThan(relativeError(soft.data, sharp.data) / 2);
  });

  it.each([
    [
      '--strength 3 --quality fast --non-negative --linear-light --boundary reflect',
      { strength: 3, quality: 'fast', nonNegative: true, linearLight: true, boundary: 'reflect' },
    ],
    [
      '--method lsqr --noise 2 --max-iterations 4 --set reorthogonalize=false',
      { method: 'lsqr', noise: 2, maxIterations: 4, reorthogonalize: false },
    ],
  ])('gives what the library gives for %s', async (flags, options) => {
    const desk = new Desk();
    const picture = patches();
    const keep = picture.data.map((_, i) => Number(i % 50 !== 7));
    await desk.save('in.png', picture);
    await desk.save('mask.png', {
      data: keep.flatMap((kept) => [0, 255 * kept, 0]),
      shape: [40, 48, 3],
      white: 255,
    });
    expect((await desk.run(`deblur in.png --psf disk:2 --mask mask.png -o out.npy ${flags}`)).status).toBe(0);
    const { image } = await deblur(picture, {
      psf: diskPsf(2),
      mask: { data: keep, shape: picture.shape },
      ...options,
    });
    expectClose(await desk.values('out.npy'), image.data, 1e-5);
  });

  it.each([0, 255])('does not ring beside transparent pixels that were wiped to %i', async (wiped) => {
    const desk = new Desk();
    const pixels = Array.from({ length: 24 * 24 }, (_, i) =>
      i % 24 < 8 ? [wiped, 0] : [120 + (i % 24), 255],
    );
    await desk.save('in.png', { data: Uint8Array.from(pixels.flat()), shape: [24, 24, 2], white: 255 });
    expect((await desk.run('deblur in.png --psf gaussian:1.5 -o out.png')).status).toBe(0);
    const out = await desk.values('out.png');
    const visibleErrors = pixels.map(([grey, alpha], i) => alpha && Math.abs(out[2 * i] - grey));
    expect(Math.max(...visibleErrors)).toBeLessThanOrEqual(2);
  });

  it("keeps a hyperstack's axes, voxel size and units", async () => {
    const desk = new Desk();
    const shape = [2, 5, 12, 14, 2];
    const data = Uint16Array.from(
      { length: 2 * 5 * 12 * 14 * 2 },
      (_, i) => (i % 2 ? 1000 : 200) * (i < 1680 ? 1 : 3),
    );
    await desk.save('in.tif', {
      data,
      shape,
      alpha: false,
      voxelSize: [0.5, 0.25, 0.25],
      metadata: { axes: 'TZCYX' },
    });
    expect((await desk.run('deblur in.tif --psf gaussian:1 -o out.tif')).status).toBe(0);
    expect(await desk.load('out.tif')).toEqual(await desk.load('in.tif'));
  });
});

it.each(['deblur', 'blur'])('%s refuses values that float32 would turn into zeros', async (command) => {
  const desk = new Desk({ 'in.txt': '1e-60 2e-60 4e-60' });
  expect(await desk.run(`${command} in.txt --psf gaussian:1 -o out.npy`)).toMatchObject({
    status: 1,
    stderr: expect.stringMatching(/does not fit float32/),
  });
});

describe('blur', () => {
  const POINT = '0 0 0\n0 8 0\n0 0 0\n';

  it.each([
    ['is true convolution', '--psf row.txt', [0, 0, 0, 1, 3, 4, 0, 0, 0]],
    [
      'takes a centre as column, row',
      '--psf row.txt --psf-centre 0,0 --boundary zero',
      [0, 0, 0, 0, 1, 3, 0, 0, 0],
    ],
    ['takes a grid of PSFs', '--psf row.txt --psf row.txt --psf-grid 2,1', [0, 0, 0, 1, 3, 4, 0, 0, 0]],
  ])('%s', async (_, flags, expected) => {
    const desk = new Desk({ 'in.txt': POINT, 'row.txt': '1 3 4' });
    expect(await desk.run(`blur in.txt ${flags} -o out.csv`)).toMatchObject(CLEAN);
    expectClose(await desk.values('out.csv'), expected, 1e-5);
  });

  it('blurs a column by a PSF that was saved as a row', async () => {
    const desk = new Desk({ 'in.txt': '0\n8\n0\n', 'row.txt': '1 3 4' });
    await desk.run('blur in.txt --psf row.txt -o out.npy');
    const { data, shape } = await desk.load('out.npy');
    expect(shape).toEqual([3, 1]);
    expectClose(data, [1, 3, 4], 1e-5);
  });

  it('gives each channel its own PSF, from a colour picture or from several files', async () => {
    const desk = new Desk({ 'r.txt': '1 0 0', 'g.txt': '0 1 0', 'b.txt': '0 0 1' });
    await desk.save('in.png', { data: Uint8Array.of(0, 0, 0, 9, 9, 9, 0, 0, 0), shape: [1, 3, 3] });
    await desk.save('psf.png', { data: Uint8Array.of(5, 0, 0, 0, 5, 0, 0, 0, 5), shape: [1, 3, 3] });
    for (const psfs of ['--psf psf.png', '--psf r.txt --psf g.txt --psf b.txt']) {
      expect(await desk.run(`blur in.png ${psfs} -o out.png --force`)).toMatchObject(CLEAN);
      expect(await desk.values('out.png')).toEqual([9, 0, 0, 0, 9, 0, 0, 0, 9]);
    }
  });

  it('can be told that a short last axis is not colour', async () => {
    const desk = new Desk({ 'row.txt': '1 3 4' });
    await desk.save('in.npy', { data: [0, 8, 0, 0, 16, 0], shape: [1, 2, 3] });
    await desk.run('blur in.npy --psf row.txt --last-axis space -o out.npy');
    expectClose(await desk.values('out.npy'), [1, 3, 4, 2, 6, 8], 1e-5);
  });

  it.each(['tif', 'fits'])(
    'does not blur along time or wavelength in .%s, unless told to',
    async (ending) => {
      const desk = new Desk();
      const data = Uint8Array.from({ length: 5 * 36 }, (_, i) => 50 * Math.floor(i / 36));
      await desk.save(`in.${ending}`, { data, shape: [5, 6, 6], metadata: { axes: 'TYX' } });
      expect(await desk.run(`blur in.${ending} --psf gaussian:1 -o out.tif`)).toMatchObject(CLEAN);
      expect(await desk.values('out.tif')).toEqual([...data]);
      const { stderr } = await desk.run(`blur in.${ending} --psf gaussian:1,1,1 -o mixed.tif`);
      expect(stderr).toMatch(/PSF has depth/);
    },
  );

  it('warns on standard error of clipping and of rescaling', async () => {
    const desk = new Desk({ 'in.fits': fixture('extension.fits') });
    const { status, stderr } = await desk.run('blur in.fits --psf disk:1 --noise 9000 -o out.jpg');
    expect(status).toBe(0);
    expect(stderr).toMatch(/warning: out.jpg: .*65535 became 255.*\n.*warning: out.jpg: .*clipped/);
  });
});
