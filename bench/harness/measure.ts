import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { start, Unavailable, type Runner } from './contenders.js';
import type { Comparison, Measurement } from './section.js';

/** OpenBLAS's threads spin for a while after a product, and would take a core from the other side. */
const PAUSE_MILLISECONDS = 60;

export type Outcome = Measurement | Unavailable;

interface Side {
  readonly runner: Runner;
  readonly medians: number[];
  failure?: Unavailable;
}

export function median(values: readonly number[]): number {
  const sorted = values.toSorted((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

export async function inTemporaryFolder<Result>(work: (folder: string) => Promise<Result>): Promise<Result> {
  const folder = mkdtempSync(join(tmpdir(), 'wellposed-bench-'));
  try {
    return await work(folder);
  } finally {
    rmSync(folder, { recursive: true });
  }
}

/** The two sides take turns, so that both meet the same disturbances. The first turn warms up, and is dropped. */
export function measure(section: string, comparison: Comparison): Promise<Outcome[]> {
  const { ours, peer, settings = {}, rounds = 7 } = comparison;
  return inTemporaryFolder(async (folder) => {
    const sides = [ours, peer].map((contender): Side => ({
      runner: start(contender, section, settings, mkdtempSync(join(folder, 'side-'))),
      medians: [],
    }));
    try {
      for (let round = 0; round <= rounds; round++) for (const side of sides) await takeTurn(side);
      return await Promise.all(sides.map((side) => conclude(side, comparison)));
    } finally {
      await Promise.all(sides.map(({ runner }) => runner.stop()));
    }
  });
}

async function takeTurn(side: Side): Promise<void> {
  if (side.failure) return;
  try {
    side.medians.push(median(await side.runner.turn()));
    await sleep(PAUSE_MILLISECONDS);
  } catch (error) {
    if (!(error instanceof Unavailable)) throw error;
    side.failure = error;
  }
}

async function conclude({ runner, medians, failure }: Side, { error }: Comparison): Promise<Outcome> {
  if (failure) return failure;
  const peakBytes = runner.peakBytes();
  const result = error && (await runner.result());
  return { seconds: median(medians.slice(1)), peakBytes, error: result && error(result) };
}
