import { DEBLUR_METHODS, loadPictureMethod } from '../../imaging/method-table.js';
import { METHOD_NAMES, SOLVERS } from '../../solvers/method-table.js';
import { EXIT } from '../failure.js';
import type { Table } from '../method-options.js';
import { print, printResult, type ReportingFlags } from '../terminal.js';

/** The method's own options under each command that offers it. */
async function tablesOf(name: string): Promise<Record<string, Table>> {
  const solverName = METHOD_NAMES.find((candidate) => candidate === name);
  const pictureName = DEBLUR_METHODS.find((candidate) => candidate === name);
  return {
    ...(pictureName && { deblur: (await loadPictureMethod(pictureName)).options as Table }),
    ...(solverName && { solve: (await SOLVERS[solverName]()).options }),
  };
}

export async function methodsCommand(only: string | undefined, flags: ReportingFlags): Promise<number> {
  for (const method of only ? [only] : new Set([...DEBLUR_METHODS, ...METHOD_NAMES])) {
    const tables = await tablesOf(method);
    const commands = Object.keys(tables);
    const options = Object.entries({ ...tables.deblur, ...tables.solve }).map(
      ([name, { expected }]) => [name, expected] as const,
    );
    const lines = only ? options.map(([name, expected]) => `  ${name.padEnd(18)} ${expected}`) : [];
    const heading = `${method.padEnd(20)} for ${commands.join(' and ')}`;
    printResult(
      flags,
      { method, commands, options: Object.fromEntries(options) },
      [heading, ...lines].join('\n'),
    );
  }
  if (!flags.json)
    print(
      only
        ? '\nGive one as --set NAME=VALUE. An array or a matrix can be a file.'
        : '\nName one to see its options.',
    );
  return EXIT.done;
}
