import { linkSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { expect, it } from 'vitest';
import { ExistsError, writeWhole } from '../../src/cli/files/output.js';
import { fixture } from '../io/support.js';
import { encodeImage } from 'wellposed/io';
import { gpuAvailable } from '../support/gpu.js';
import { CLEAN, Desk, patches, records } from './support.js';

const PNG = fixture('rgb.png');

it('goes on past a bad file, and says so in its exit status', async () => {
  const desk = new Desk({
    'a.png': PNG,
    'b.png': PNG.subarray(0, 500),
    'c.TIF': fixture('narrow-stack.tif'),
  });
  const result = await desk.run('deblur a.png b.png c.TIF --psf gaussian:1 -o new/out --json');
  expect(result).toMatchObject({ status: 1, stderr: expect.stringMatching(/b.png: The file is truncated/) });
  expect(records(result)).toMatchObject([
    { method: 'edge' },
    { input: 'b.png', code: 'bad-file' },
    { method: 'photon' },
  ]);
  expect(desk.list('new/out')).toEqual(['a.png', 'c.TIF']);
});

it('restores each picture of a batch as it would alone', async () => {
  const desk = new Desk();
  await desk.save('in/a.png', patches(40, 48, 65535));
  await desk.save('in/b.png', patches());
  desk.write('in/notes.txt', 'not a picture');
  await desk.run('deblur in --psf disk:2 -o out --format npy');
  await desk.run('deblur in/b.png --psf disk:2 -o b.npy');
  expect(desk.list('out')).toEqual(['a.npy', 'b.npy']);
  expect(await desk.values('out/b.npy')).toEqual(await desk.values('b.npy'));
});

it('takes compressed and foreign pictures from a folder, and counts what it passes over', async () => {
  const desk = new Desk({
    'in/a.fits.gz': gzipSync(fixture('extension.fits')),
    'in/b.fits.fz': fixture('rice16.fz'),
    'in/c.webp': fixture('turned.webp'),
    'in/d.bmp': fixture('rgb.bmp'),
    'in/d.png': PNG,
    'in/e.ome.tif': fixture('ome.tif'),
    'in/notes.txt': '1',
    'in/raw.cr3': '',
    'one.txt': '1',
  });
  const { status, stderr } = await desk.run('blur in --psf one.txt -o out');
  expect({ status, stderr }).toEqual({
    status: 0,
    stderr: expect.stringMatching(/^[^\n]*2 files.*notes.txt, raw.cr3.\n$/),
  });
  expect(desk.list('out')).toEqual(['a.fits', 'b.fits', 'c.png', 'd.bmp.png', 'd.png', 'e.ome.tif']);
  expect((await desk.load('out/e.ome.tif')).metadata.omeXml).toContain('SizeZ="3"');
});

it('picks extensions with FILE:NAME, protects their file, and records what was done', async () => {
  const desk = new Desk({ 'm.fits': fixture('mosaic.fits'), 'one.txt': '1' });
  expect(await desk.run('blur m.fits:1 m.fits:SCI,2 --psf one.txt --seed 7 -o out')).toMatchObject(CLEAN);
  expect(desk.list('out')).toEqual(['m-1.fits', 'm-SCI-2.fits']);
  expect(desk.text('out/m-SCI-2.fits')).toMatch(
    /HISTORY wellposed \S+ blur m.fits:SCI,2 --psf one.txt.*HISTORY .*seed=7/,
  );
  expect((await desk.run('blur m.fits:1 --psf one.txt -o m.fits --force')).stderr).toMatch(/never replaced/);
});

it('leaves the location out when asked', async () => {
  const desk = new Desk({ 'a.jpg': fixture('camera.jpg') });
  expect(await desk.run('blur a.jpg --psf disk:1 -o b.jpg --strip-metadata')).toMatchObject(CLEAN);
  expect(desk.text('b.jpg')).not.toMatch(/Exif|harbour|boat/);
});

it('replaces a file only with --force, and resumes with --skip-existing', async () => {
  const desk = new Desk({ 'a.png': PNG, 'b.png': PNG, 'out/a.png': 'old' });
  const line = 'blur a.png b.png --psf disk:1 -o out';
  const resumed = await desk.run(`${line} --skip-existing --json`);
  expect(resumed).toMatchObject(CLEAN);
  expect(records(resumed).map(({ skipped }) => skipped)).toEqual([true, undefined]);
  expect(await desk.run(line)).toMatchObject({
    status: 1,
    stderr: expect.stringMatching(/a.png exists.*--force/),
  });
  expect(desk.text('out/a.png')).toBe('old');
  expect(await desk.run(`${line} --force`)).toMatchObject(CLEAN);
  expect(desk.text('out/a.png')).toBe(desk.text('out/b.png'));
});

it.each([
  ['a.png sub/a.png -o out', /a.png and sub\/a.png would both/],
  ['a.png sub/a.png -o all.png', /Give -o a folder/],
  ['a.png -o . --force', /never replaced/],
  ['a.png -o link.png --force', /never replaced/],
])('refuses "%s" before any work', async (words, cause) => {
  const desk = new Desk({ 'a.png': PNG, 'sub/a.png': PNG });
  linkSync(desk.path('a.png'), desk.path('link.png'));
  expect(await desk.run(`blur --psf disk:1 ${words}`)).toMatchObject({
    status: 2,
    stderr: expect.stringMatching(cause),
  });
  expect(desk.list()).toEqual(['a.png', 'link.png', 'sub']);
});

it('lets exactly one of several writers create a file', async () => {
  const desk = new Desk();
  const outcomes = await Promise.allSettled(
    ['0', '1', '2'].map((text) => writeWhole(desk.path('x'), text, false)),
  );
  const winner = Number(desk.text('x'));
  expect(outcomes.map(({ reason }) => reason instanceof ExistsError)).toEqual(
    [0, 1, 2].map((i) => i !== winner),
  );
  expect(desk.list()).toEqual(['x']);
});

it('shares a batch and a folder among processes', async () => {
  const names = Array.from({ length: 8 }, (_, i) => `${i}.png`);
  const desk = new Desk(Object.fromEntries(names.map((name) => [`in/${name}`, PNG])));
  const results = await Promise.all(
    [0, 1, 2].map(() => desk.run('blur in --psf disk:1 -o out --skip-existing --json')),
  );
  expect(results).toMatchObject([CLEAN, CLEAN, CLEAN]);
  expect(results.flatMap(records).filter(({ skipped }) => !skipped)).toHaveLength(names.length);
  expect(desk.list('out')).toEqual(names);
});

it.skipIf(process.platform === 'win32')('leaves nothing half written after Ctrl-C', async () => {
  // Presses Ctrl-C when the second output is half way to the disk.
  const interrupter = `
    const fs = require('node:fs/promises');
    const { writeFile } = fs;
    let calls = 0;
    fs.writeFile = async (path, bytes, options) => {
      if (++calls === 1) return writeFile(path, bytes, options);
      await writeFile(path, bytes.subarray(0, 100));
      process.kill(process.pid, 'SIGINT');
      await require('node:timers/promises').setTimeout(60_000, 0, { signal: options.signal });
    };`;
  const desk = new Desk({ 'a.png': PNG, 'b.png': PNG, 'c.png': PNG, 'interrupter.cjs': interrupter });
  const { ended } = desk.start('blur a.png b.png c.png --psf disk:1 -o out', [
    '--require',
    './interrupter.cjs',
  ]);
  expect(await ended).toMatchObject({ signal: 'SIGINT', stderr: '' });
  expect(desk.list('out')).toEqual(['a.png']);
});

it.skipIf(!gpuAvailable)(
  'warms a GPU up for a large JPEG, and ends cleanly also if the file is bad',
  async () => {
    const padding = new Uint8Array(2 ** 19);
    const jpeg = await encodeImage(patches(16, 16), 'jpeg');
    const desk = new Desk({ 'good.jpg': Buffer.concat([jpeg, padding]), 'bad.jpg': padding });
    const run = (name) =>
      desk.run(`deblur ${name}.jpg --psf disk:1 -o ${name}.png --backend webgpu --quality fast`);
    expect(await run('good')).toMatchObject({ status: 0, stdout: expect.stringContaining('on webgpu') });
    expect(await run('bad')).toMatchObject({
      status: 1,
      stderr: expect.stringMatching(/^wellposed: bad.jpg.*\n$/),
    });
  },
);
