import { describe, expect, it } from 'vitest';
import { diskPsf, motionPsf } from 'wellposed';
import { inBytes } from '../imaging/camera.js';
import { leaves, photograph } from '../imaging/scenes.js';
import { CLEAN, Desk, records } from './support.js';

const scene = leaves([130, 140]);

async function deskWithPictures() {
  const desk = new Desk();
  const psfs = { shaken: motionPsf(9, 30), soft: diskPsf(4), sharp: { data: [1], shape: [1, 1] } };
  for (const [name, psf] of Object.entries(psfs))
    await desk.save(`in/${name}.png`, { ...inBytes(photograph(scene, psf, 0.004).blurred), white: 255 });
  return desk;
}

describe('deblur with no --psf', () => {
  it("finds each picture's own blur, and saves PSFs that give the same results", async () => {
    const desk = await deskWithPictures();
    const batch = await desk.run('deblur in -o out --save-psf psfs --json --threads 1');
    expect(batch).toMatchObject(CLEAN);
    expect(records(batch).map(({ psf }) => psf.kind)).toEqual(['motion', 'none', 'defocus']);
    expect(records(batch)[0].psf).toMatchObject({
      confidence: expect.any(Number),
      runnersUp: expect.any(Array),
    });
    expect(await desk.values('out/sharp.png')).toEqual(await desk.values('in/sharp.png'));
    for (const name of ['shaken', 'sharp', 'soft']) {
      expect(await desk.run(`deblur in/${name}.png --psf psfs/${name}.psf.txt -o ${name}.png`)).toMatchObject(
        CLEAN,
      );
      expect(await desk.values(`${name}.png`)).toEqual(await desk.values(`out/${name}.png`));
    }
  });

  it('says what it found, in a region and from a rough PSF', async () => {
    const desk = await deskWithPictures();
    const { stdout } = await desk.run(
      'deblur in/soft.png --psf disk:3 --refine-psf --psf-region 10,0,120,120 -o a.png --save-psf psf.png',
    );
    expect(stdout).toMatch(/: out of focus, radius (about )?(3\.[7-9]|4\.[0-3]); edge on/);
    expect((await desk.load('psf.png')).white).toBe(65535);
    expect((await desk.run('deblur in/sharp.png --psf auto -o b.png')).stdout).toMatch(/no blur found/);
  });

  it('saves a PSF about the centre that was stated', async () => {
    const desk = await deskWithPictures();
    await desk.save('given.npy', { data: Float64Array.of(1, 5, 2, 1, 0, 2, 1, 0), shape: [2, 4] });
    await desk.run('deblur in/soft.png --psf given.npy --psf-centre 1,0 -o a.png --save-psf saved.npy');
    const { data, shape } = await desk.load('saved.npy');
    expect(shape).toEqual([3, 5]);
    expect([...data]).toEqual([0, 0, 0, 0, 0, 0, 1, 5, 2, 1, 0, 0, 2, 1, 0]);
  });

  it.each([
    ['in/soft.png -o a.png --psf disk:2 --psf disk:3 --psf-grid 2,1 --save-psf psf.txt', /writes one PSF/],
    ['in -o out --save-psf psf.txt', /give --save-psf a folder/],
    ['in/soft.png -o a.png --save-psf in/soft.png --force', /never replaced/],
    ['in/soft.png -o a.png --save-psf psf.jpg', /JPEG would spoil/],
    ['in/soft.png -o a.png --refine-psf', /needs one rough --psf/],
    ['in/soft.png -o a.png --psf disk:2 --psf-region 0,0,60,60', /Drop --psf/],
    ['in/soft.png -o a.png --psf-region 0,0', /four numbers/],
  ])('refuses %s, and writes nothing', async (line, message) => {
    const desk = await deskWithPictures();
    expect(await desk.run(`deblur ${line}`)).toMatchObject({
      status: 2,
      stderr: expect.stringMatching(message),
    });
    expect(desk.list()).toEqual(['in']);
  });
});
