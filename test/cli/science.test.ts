import { describe, expect, it, vi } from 'vitest';
import { parsePsf } from 'wellposed';
import { findPsf } from '../../src/cli/automatic-psf.js';
import { blankUnobserved } from '../../src/cli/footprint.js';
import { maskOf } from '../../src/cli/mask.js';
import { sumOf } from '../../src/common/arrays.js';
import { buildPatch } from '../../src/imaging/psf/patch.js';
import { annulus, expose, mapped, starField } from '../imaging/photon/scenes.js';
import { expectClose, expectWithin, mean } from '../support/numbers.js';
import { CLEAN, Desk, records } from './support.js';

const STARS = [20, 60].flatMap((y) => [20, 60].map((x) => [y, x, 1e5]));
const field = expose(starField([80, 81], STARS, 5, 500));
const fits = (picture, cards = {}) => ({
  data: Float32Array.from(picture.data),
  shape: picture.shape,
  metadata: { fitsHeader: Object.entries(cards).map(([key, value]) => `${key.padEnd(8)}= ${String(value)}`) },
});

describe('a FITS frame', () => {
  it('needs no flag, and goes to edge if lambda is given', async () => {
    const desk = new Desk();
    await desk.save('in.fits', fits(field));
    const result = await desk.run('deblur in.fits -o out.fits --json');
    expect(result).toMatchObject(CLEAN);
    expect(records(result)).toMatchObject([
      {
        method: 'photon',
        methodReason: 'it is a FITS frame',
        psf: { kind: 'stars', description: expect.stringMatching(/4 stars/) },
      },
    ]);
    expectWithin(records(result)[0].resolution[0], 2.45, 2.75);
    expect((await desk.run('deblur in.fits --psf auto --lambda 0.1 -o edge.fits')).stdout).toMatch(
      /edge on .*4 stars/,
    );
  });

  it('is clipped where SATURATE says, whatever lies above', async () => {
    const desk = new Desk();
    await desk.save('flat.fits', fits(mapped(field, (value) => Math.min(value, 2000))));
    await desk.save(
      'rough.fits',
      fits(
        mapped(field, (value, i) => Math.min(value, 2000 + (value > 2000 ? i % 90 : 0))),
        { SATURATE: 2000 },
      ),
    );
    await desk.run('deblur flat.fits --psf moffat:5,3 --white 2000 -o flat.npy');
    await desk.run('deblur rough.fits --psf moffat:5,3 -o rough.npy');
    expect(await desk.values('rough.npy')).toEqual(await desk.values('flat.npy'));
  });

  it('keeps the colours of a Bayer pattern', async () => {
    const desk = new Desk();
    const lattice = (i) => 2 * (Math.floor(i / 81) % 2) + ((i % 81) % 2);
    const responses = [0.5, 1, 1, 0.3];
    await desk.save(
      'in.fits',
      fits(
        mapped(field, (value, i) => value * responses[lattice(i)]),
        { BAYERPAT: "'RGGB'" },
      ),
    );
    expect(await desk.run('deblur in.fits -o out.npy')).toMatchObject(CLEAN);
    const even = mapped(await desk.load('out.npy'), (value, i) => value / responses[lattice(i)]);
    for (const own of [0, 1, 2, 3])
      expectWithin(
        mean([...even.data].filter((_, i) => lattice(i) === own)) / mean([...field.data]),
        0.98,
        1.02,
      );
    expect(even.data[20 * 81 + 20]).toBeGreaterThan(2 * field.data[20 * 81 + 20]);
  });

  it.each([
    [{ CD1_1: 0, CD1_2: 1e-4, CD2_1: 1e-4, CD2_2: 0 }, { SECPIX: 0.12 }, ''],
    [{}, { OVERSAMP: 3 }, ''],
    [{}, {}, '--psf-oversampling 3'],
  ])('resamples a fine PSF by the headers %j and %j, or by "%s"', async (ofFrame, ofPsf, flag) => {
    const desk = new Desk();
    await desk.save('in.fits', fits(field, ofFrame));
    await desk.save('psf.fits', fits(starField([121, 121], [[60, 60, 1]], 15, 0), ofPsf));
    const [{ resolution }] = records(
      await desk.run(`deblur in.fits --psf psf.fits -o out.npy --json ${flag}`),
    );
    expectClose(resolution, [2.6, 2.6], 0.04);
    expectWithin(
      sumOf(annulus(await desk.load('out.npy'), STARS[0], 0, 8).map((value) => value - 500)),
      9.5e4,
      1.03e5,
    );
  });
});

it('wide holes are NaN again, and narrow ones stay filled', () => {
  const isWide = ([y, x]) => y + x < 14 || x > 34 || Math.hypot(y - 25, x - 12) < 8;
  const picture = buildPatch([40, 40], ([y, x]) =>
    isWide([y, x]) || x === 24 || Math.hypot(y - 10, x - 29) < 3 ? NaN : 1,
  );
  const restored = new Float32Array(1600);
  blankUnobserved(picture, restored);
  expect([...restored]).toEqual([...buildPatch([40, 40], (index) => (isWide(index) ? NaN : 0)).data]);
});

it('a DQ array has 0 for good pixels, and any other mask that drops nearly all is refused', () => {
  const flags = { data: Int16Array.from({ length: 100 }, (_, i) => (i === 7 ? 4096 : 0)), shape: [10, 10] };
  const good = { data: Uint8Array.from(flags.data, (flag) => Number(!flag)), shape: [10, 10] };
  const file = { ...flags, metadata: {} };
  expect(maskOf(undefined, { ...file, metadata: { dataQuality: flags } }, [10, 10], vi.fn())).toEqual(good);
  expect(maskOf({ ...flags, metadata: { fitsHeader: [] } }, file, [10, 10], vi.fn())).toEqual(good);
  expect(() => maskOf(file, file, [10, 10], vi.fn())).toThrow(/99.0 %/);
});

it("each channel gets the PSF of the file's optics, and what they lack is named", async () => {
  const channels = [{ emission: 461 }, { emission: 520, excitation: 488, pinhole: 0.5287, mode: 'confocal' }];
  const stack = {
    data: new Float32Array(6 * 16 * 16 * 2),
    shape: [6, 16, 16, 2],
    voxelSize: [0.3, 0.1, 0.1],
  };
  const optics = { numericalAperture: 1.2, immersionIndex: 1.333, channels };
  const specs = ['widefield:1.2,461,1.333', 'confocal:1.2,488,520,1.333,1'];
  expect(await findPsf('auto', { ...stack, metadata: { optics } }, vi.fn())).toMatchObject({
    psfs: specs.map((spec) => parsePsf(spec, stack)),
    facts: { kind: 'microscope', spec: specs.join(' ') },
  });
  await expect(findPsf('auto', { ...stack, metadata: { optics: { channels } } }, vi.fn())).rejects.toThrow(
    /numerical aperture/,
  );
});
