import { execFile } from 'node:child_process';
import {
  existsSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { promisify } from 'node:util';
import { afterAll, describe, expect, it } from 'vitest';

// A folder in which 'wellposed' is the built package, as it is for a user.
const folder = mkdtempSync(join(tmpdir(), 'wellposed-examples-'));
mkdirSync(join(folder, 'node_modules'));
symlinkSync(resolve('.'), join(folder, 'node_modules', 'wellposed'), 'junction');
afterAll(() => rmSync(folder, { recursive: true }));

async function expectToRun(script: string) {
  const { stdout, stderr } = await promisify(execFile)(process.execPath, [script], { cwd: folder });
  expect(stderr).toBe('');
  expect(stdout).not.toMatch(/\bNaN\b|undefined/);
}

const pages = [
  'README.md',
  ...readdirSync('docs')
    .filter((file) => file.endsWith('.md'))
    .map((file) => join('docs', file)),
];

describe('the docs', () => {
  const blocks = pages.flatMap((page) =>
    [...readFileSync(page, 'utf8').matchAll(/^```js\n(.*?)^```$/gms)].map(([, code], index) => ({
      page,
      number: index + 1,
      code,
    })),
  );

  it.each(blocks)('run: $page, example $number', async ({ code }) => {
    writeFileSync(join(folder, 'example.mjs'), code);
    await expectToRun('example.mjs');
  });

  it.each(pages)('link only to files that exist: %s', (page) => {
    const links = [...readFileSync(page, 'utf8').matchAll(/\]\((?!https?:|#)([^)#\s]+)[^)]*\)/g)].map(
      ([, link]) => link,
    );
    expect(links.filter((link) => !existsSync(join(page, '..', link)))).toEqual([]);
  });
});

describe('the examples', () => {
  it.each(readdirSync('examples').filter((file) => file.endsWith('.js')))('run: %s', (file) =>
    expectToRun(resolve('examples', file)),
  );
});
