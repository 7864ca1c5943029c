// Runs one workload in a process of its own. It answers each line from the parent with one line, as
// peers/harness.py does: `run` with the seconds of each run in one turn, and `save` by writing the result.

import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { SECTIONS } from './sections.js';
import { loadSettings } from './settings.js';

const TURN_SECONDS = 0.15;

const [folder, sectionName, workloadName] = process.argv.slice(2);
const workload = (await SECTIONS.get(sectionName)?.())?.workloads?.[workloadName];
if (!workload) throw new Error(`The section ${sectionName} has no workload ${workloadName}.`);
const prepared = await workload(loadSettings(folder) as never);

for await (const request of createInterface({ input: process.stdin })) {
  const times: number[] = [];
  if (request === 'save') writeFileSync(join(folder, 'result'), new Float64Array(await prepared.result()));
  for (let total = 0; request === 'run' && total < TURN_SECONDS; total += times[times.length - 1]) {
    const start = performance.now();
    await prepared.run();
    times.push((performance.now() - start) / 1000);
  }
  console.log(JSON.stringify(times));
}
