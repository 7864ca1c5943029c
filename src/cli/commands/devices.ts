import { listDevices, openBackend } from '../../backends/choice.js';
import { EXIT } from '../failure.js';
import { print, printResult, type ReportingFlags } from '../terminal.js';

export async function devicesCommand(flags: ReportingFlags): Promise<number> {
  const devices = await listDevices();
  const chosen = await openBackend();
  chosen.close();
  const automatic = devices.find(({ backend, software }) => backend === chosen.backend && !software);
  for (const entry of devices) {
    const note = entry.software ? ' (software: slow, used only with --backend webgpu)' : '';
    const line = `${entry === automatic ? '*' : ' '} ${entry.backend.padEnd(10)} ${entry.device}${note}`;
    printResult(flags, { ...entry, automatic: entry === automatic }, line);
  }
  if (!flags.json) print(`\n* is the automatic choice. ${chosen.backendReason}`);
  return EXIT.done;
}
