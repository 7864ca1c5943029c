// The built package in a project of its own, with only its required dependencies: no Dawn, no sharp, and no tools of ours.
import { execFileSync, spawnSync } from 'node:child_process';
import { cpSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { gzipSync } from 'node:zlib';
import { build } from 'vite';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { decodeMatrix } from 'wellposed/io';
import manifest from '../../package.json' with { type: 'json' };
import { fixture } from '../io/support.js';
import { browserAvailable, launchBrowser, serveFolder } from '../support/browser.js';

const project = mkdtempSync(join(tmpdir(), 'wellposed-installed-'));
const write = (name, text) => writeFileSync(join(project, name), text);
const node = (...words) =>
  execFileSync(process.execPath, words, { cwd: project, encoding: 'utf8', stdio: 'pipe' });

function installDependencies({ dependencies = {} }) {
  for (const name of Object.keys(dependencies)) {
    cpSync(join('node_modules', name), join(project, 'node_modules', name), { recursive: true });
    installDependencies(JSON.parse(readFileSync(join('node_modules', name, 'package.json'), 'utf8')));
  }
}

beforeAll(() => {
  for (const file of [...manifest.files, 'package.json']) {
    cpSync(file, join(project, 'node_modules/wellposed', file), { recursive: true });
  }
  installDependencies(manifest);
  write('package.json', '{ "type": "module" }');
});
afterAll(() => rmSync(project, { recursive: true }));

/** Valid as JavaScript and as strict TypeScript. */
const PROGRAM = `
  import { blur, deblur, diskPsf, solve } from 'wellposed';
  import { decodeImage, encodeImage } from 'wellposed/io';
  import { shaw } from 'wellposed/problems';

  const data = Uint8Array.from({ length: 64 * 64 }, (_, i) => (i % 16 < 8 ? 60 : 190));
  const sharp = { data, shape: [64, 64], white: 255 };
  const psf = diskPsf(3);
  const photo = await decodeImage(await encodeImage({ ...sharp, ...(await blur(sharp, { psf })) }, 'jpeg'));
  const { image, report } = await deblur(photo, { psf, quality: 'fast' });
  const [before, after] = [photo, image].map((it) => data.reduce((sum, v, i) => sum + (v - it.data[i]) ** 2, 0));
  const { A, b } = shaw(32);
  const { stopReason } = await solve(A, b, { method: 'lsqr', lambda: 1 });
  console.log(JSON.stringify({ sharper: after < before / 2, backend: report.backend, stopReason }));
`;
const EXPECTED = { sharper: true, backend: 'wasm', stopReason: 'converged' };

/** Builds a page around the script, as a Vite app would, and gives its chunks of JavaScript. */
async function bundle(script) {
  write('main.js', script);
  write('index.html', '<link rel="icon" href="data:,"><script type="module" src="./main.js"></script>');
  const { output } = await build({ root: project, base: './', configFile: false, logLevel: 'error' });
  return output.filter(({ type }) => type === 'chunk');
}

/** The entry, the default method and every back end. Another method is fetched only when it is named. */
function chunksOfDefault(chunks) {
  const needed = new Set(chunks.filter(({ isEntry }) => isEntry));
  for (const { imports, dynamicImports } of needed) {
    const names = [
      ...imports,
      ...dynamicImports.filter((name) => /\/(edge|wasm|webgpu|backend)-/.test(name)),
    ];
    for (const chunk of chunks) if (names.includes(chunk.fileName)) needed.add(chunk);
  }
  return [...needed];
}

describe('the installed package', () => {
  const command = join('node_modules/wellposed', manifest.bin.wellposed);

  it('has a command that deblurs, and says what is missing for webgpu', () => {
    write('bars.csv', Array.from({ length: 20 }, () => '0,0,0,0,9,9,9,9,0,0,0,0,9,9,9,9').join('\n'));
    node(command, 'blur', 'bars.csv', '--psf', 'gaussian:1', '-o', 'soft.npy');
    const deblur = [command, 'deblur', 'soft.npy', '--psf', 'gaussian:1', '--json', '-o'];
    expect(JSON.parse(node(...deblur, 'sharp.npy'))).toMatchObject({ method: 'edge', backend: 'wasm' });
    expect(() => node(...deblur, 'other.npy', '--backend', 'webgpu')).toThrow(/npm install webgpu/);
  });

  it.each([
    ['turned.webp', 'sharp'],
    ['ramp.heic', 'libheif-js'],
    ['hdf5.mat', 'h5wasm'],
  ])('says that %s needs %s', (name, missing) => {
    write(name, fixture(name));
    expect(() => node(command, 'blur', name, '--psf', 'disk:1', '-o', 'x.npy')).toThrow(
      `npm install ${missing}`,
    );
  });

  it('imports in Node', () => {
    write('program.js', PROGRAM);
    expect(JSON.parse(node('program.js'))).toEqual(EXPECTED);
  });

  it('has types that stand alone and catch a misplaced option', () => {
    write('program.ts', `${PROGRAM}\n// @ts-expect-error\nawait solve(A, b, { method: 'lsqr', delay: 3 });`);
    const flags = '--noEmit --strict --module nodenext --target es2022 --lib es2022,dom'.split(' ');
    const { stdout, status } = spawnSync(
      process.execPath,
      [resolve('node_modules/typescript/bin/tsc'), ...flags, 'program.ts'],
      { cwd: project, encoding: 'utf8' },
    );
    expect({ stdout, status }).toEqual({ stdout: '', status: 0 });
  });

  it('bundles the default deblur in under 100 kB, and nothing of Node', async () => {
    const chunks = await bundle("import { deblur } from 'wellposed'; globalThis.deblur = deblur;");
    const needed = chunksOfDefault(chunks).map(({ code }) => code);
    for (const mark of ['@compute', 'WebAssembly', 'nonNegative']) expect(needed.join()).toContain(mark);
    expect(needed.reduce((bytes, code) => bytes + gzipSync(code).length, 0)).toBeLessThan(100_000);
    expect(chunks.map(({ code }) => code).join()).not.toMatch(
      /vite-browser-external|(?:from|import)\s*\(?["'`](?:node:|webgpu|koffi)/,
    );
  });

  /** What the script prints, as JSON. */
  async function runInBrowser(script) {
    await bundle(script);
    const [host, browser] = await Promise.all([serveFolder(join(project, 'dist')), launchBrowser()]);
    try {
      const page = await browser.newPage();
      const printed = page.waitForEvent('console', {
        predicate: (message) => message.type() === 'log',
        timeout: 60_000,
      });
      await page.goto(host.url);
      return JSON.parse((await printed).text());
    } finally {
      await browser.close();
      host.close();
    }
  }

  it.skipIf(!browserAvailable)('runs in a Vite app', async () => {
    expect(await runInBrowser(PROGRAM)).toEqual(EXPECTED);
  });

  it.skipIf(!browserAvailable)("reads with the browser's decoders what Node's packages read", async () => {
    const names = [
      'turned.webp',
      'turned.avif',
      'palette.gif',
      'cmyk.jpg',
      'zstandard.tif',
      'two-members.mtx.gz',
    ];
    const pictures = await runInBrowser(`
      import { decodeMatrix } from 'wellposed/io';
      const files = ${JSON.stringify(names.map((name) => [...fixture(name)]))};
      const arrays = await Promise.all(files.map((bytes) => decodeMatrix(Uint8Array.from(bytes))));
      console.log(JSON.stringify(arrays.map(({ data, values }) => [...(data ?? values)])));`);
    for (const [i, name] of names.entries()) {
      const { data, values } = await decodeMatrix(fixture(name));
      // Browsers round the product of two inks down.
      const slack = name === 'cmyk.jpg' ? 1.5 : 0.5;
      expect(
        pictures[i].map((value, at) => Math.abs(value - (data ?? values)[at]) < slack),
        name,
      ).toEqual(Array.from(data ?? values, () => true));
    }
  });
});
