import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { fileURLToPath } from 'node:url';
import type { Contender, Settings } from './section.js';
import { loadArray, saveSettings } from './settings.js';

/** Debian's packages are installed for its own interpreter, which need not be first on the path. */
export const PYTHON = process.env.PYTHON ?? (existsSync('/usr/bin/python3') ? '/usr/bin/python3' : 'python3');

export const GNU_TIME = '/usr/bin/time';

/** A contender that could not run. The message is the last line that it printed. */
export class Unavailable extends Error {}

export interface Runner {
  /** The seconds of each run in one turn. */
  turn(): Promise<number[]>;
  peakBytes(): number | undefined;
  result(): Promise<ArrayLike<number> | undefined>;
  stop(): Promise<void>;
}

export function start(contender: Contender, section: string, shared: Settings, folder: string): Runner {
  const threads = String(contender.threads);
  const env = { ...process.env, OPENBLAS_NUM_THREADS: threads, OMP_NUM_THREADS: threads };
  if ('command' in contender) return commandRunner(contender.command, env, folder, contender.result);
  saveSettings(folder, { ...shared, ...contender.settings, threads: contender.threads });
  const child = fileURLToPath(new URL('child.js', import.meta.url));
  return 'python' in contender
    ? serverRunner([PYTHON, join('bench/peers', contender.python), folder], env, folder)
    : serverRunner([process.execPath, child, folder, section, contender.workload], env, folder);
}

function lastLine(text: string): string {
  const lines = text.trim().split('\n');
  return lines.findLast((line) => line.includes('Error')) ?? lines[lines.length - 1];
}

function serverRunner([program, ...args]: readonly string[], env: NodeJS.ProcessEnv, folder: string): Runner {
  const child = spawn(program, args, { env });
  let complaints = '';
  child.stderr.on('data', (chunk: Buffer) => (complaints += chunk.toString()));
  child.stdin.on('error', () => undefined); // A child that has ended is reported by its silence.
  const closed = once(child, 'close').catch((error: Error) => (complaints += error.message));
  const answers = createInterface({ input: child.stdout })[Symbol.asyncIterator]();
  const ask = async (request: 'run' | 'save'): Promise<number[]> => {
    child.stdin.write(`${request}\n`);
    const { done, value } = await answers.next();
    if (!done) return JSON.parse(value) as number[];
    await closed;
    throw new Unavailable(lastLine(complaints));
  };
  return {
    turn: () => ask('run'),
    peakBytes() {
      const status = `/proc/${child.pid}/status`;
      const peak = existsSync(status) ? /VmHWM:\s*(\d+)/.exec(readFileSync(status, 'utf8')) : null;
      return peak ? 1024 * Number(peak[1]) : undefined;
    },
    result: () => ask('save').then(() => loadArray(join(folder, 'result'), 'float64')),
    async stop() {
      child.stdin.end();
      await closed;
    },
  };
}

function commandRunner(
  command: readonly string[],
  env: NodeJS.ProcessEnv,
  folder: string,
  result?: () => Promise<ArrayLike<number>>,
): Runner {
  const execute = ([program, ...args]: readonly string[]): ReturnType<typeof spawnSync> =>
    spawnSync(program, args, { env, stdio: ['ignore', 'ignore', 'pipe'] });
  return {
    async turn() {
      const begin = performance.now();
      const { status, error, stderr } = execute(command);
      if (status !== 0) throw new Unavailable(error?.message ?? lastLine(stderr.toString()));
      return [(performance.now() - begin) / 1000];
    },
    peakBytes() {
      const report = join(folder, 'kilobytes');
      const { status } = execute([GNU_TIME, '-f', '%M', '-o', report, ...command]);
      return status === 0 ? 1024 * Number(readFileSync(report, 'utf8')) : undefined;
    },
    result: async () => result?.(),
    stop: async () => undefined,
  };
}
