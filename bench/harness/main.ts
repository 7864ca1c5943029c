import { spawnSync } from 'node:child_process';
import { availableParallelism, cpus } from 'node:os';
import { parseArgs } from 'node:util';
import { PYTHON, Unavailable } from './contenders.js';
import { measure } from './measure.js';
import type { Section } from './section.js';
import { SECTIONS } from './sections.js';
import { formatHeader, formatRow } from './table.js';

function describeMachine(): string {
  const peers = spawnSync(PYTHON, ['bench/peers/versions.py'], { encoding: 'utf8' });
  return [
    `${cpus()[0]?.model}, ${availableParallelism()} cores, Node ${process.versions.node}`,
    peers.status === 0
      ? peers.stdout.trim()
      : `${PYTHON} did not run. Set PYTHON to an interpreter with SciPy.`,
    "Times are medians. The ratio is the other side's time over ours; pairs are ours / the other side's.",
  ].join('\n');
}

async function runSection(name: string, section: Section, only: RegExp): Promise<void> {
  console.log(`\n## ${section.title} (${name})\n`);
  let rows = 0;
  await section.run(async (comparison) => {
    if (!only.test(comparison.work)) return;
    if (rows++ === 0) console.log(formatHeader());
    const outcomes = await measure(name, comparison);
    console.log(formatRow(comparison, outcomes));
    // A missing peer is a fact about the machine; a failure of ours is a fault.
    if (outcomes[0] instanceof Unavailable) process.exitCode = 1;
  });
}

const { values, positionals } = parseArgs({ options: { only: { type: 'string' } }, allowPositionals: true });
if (!positionals.every((name) => SECTIONS.has(name))) {
  console.error(
    `Usage: npm run bench -- [SECTION...] [--only PATTERN]\nSections: ${[...SECTIONS.keys()].join(', ')}`,
  );
  process.exit(2);
}
console.log(describeMachine());
for (const [name, load] of SECTIONS) {
  if (positionals.length === 0 || positionals.includes(name))
    await runSection(name, await load(), new RegExp(values.only ?? ''));
}
