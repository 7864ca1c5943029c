// These tests run the built command, so `npm run build` comes first.
import { spawn } from 'node:child_process';
import { mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { onTestFinished } from 'vitest';
import { decodeImage, encodeImage } from 'wellposed/io';
import { formatOf } from '../../src/cli/files/endings.js';

const CLI = fileURLToPath(new URL('../../dist/cli.js', import.meta.url));

/** An empty folder to run the command in, which is removed after the test. */
export class Desk {
  readonly folder = mkdtempSync(join(tmpdir(), 'wellposed-'));

  constructor(files = {}) {
    onTestFinished(() => rmSync(this.folder, { recursive: true, force: true }));
    for (const [name, content] of Object.entries(files)) this.write(name, content);
  }

  path(name: string) {
    return join(this.folder, name);
  }

  write(name: string, content) {
    mkdirSync(dirname(this.path(name)), { recursive: true });
    writeFileSync(this.path(name), content);
  }

  async save(name: string, image, options = {}) {
    this.write(name, await encodeImage(image, formatOf(name), options));
  }

  load(name: string) {
    return decodeImage(readFileSync(this.path(name)));
  }

  async values(name: string) {
    return [...(await this.load(name)).data];
  }

  text(name: string) {
    return readFileSync(this.path(name), 'utf8');
  }

  list(name = '.') {
    return readdirSync(this.path(name)).sort();
  }

  /** The words of `line` are separated by spaces. `nodeFlags` go to Node itself. */
  start(line: string, nodeFlags: string[] = []) {
    const child = spawn(process.execPath, [...nodeFlags, CLI, ...line.split(' ').filter(Boolean)], {
      cwd: this.folder,
    });
    const output = { stdout: '', stderr: '' };
    for (const name of ['stdout', 'stderr'])
      child[name].setEncoding('utf8').on('data', (text) => (output[name] += text));
    const ended = new Promise<typeof output & { status: number; signal: string }>((resolve) =>
      child.on('close', (status, signal) => resolve({ ...output, status, signal })),
    );
    return { child, ended };
  }

  run(line: string) {
    return this.start(line).ended;
  }
}

export const CLEAN = { status: 0, stderr: '' };

export function records({ stdout }: { stdout: string }) {
  return stdout
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line));
}

/** Flat patches with sharp edges. */
export function patches(height = 40, width = 48, white = 255) {
  const data = Array.from({ length: height * width }, (_, i) => {
    const patch = 3 * Math.floor(i / width / 9) + 5 * Math.floor((i % width) / 7);
    return Math.round(white * (0.2 + 0.1 * (patch % 7)));
  });
  return { data, shape: [height, width], white };
}
