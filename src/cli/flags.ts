// The flags that several commands share, in the groups that their help shows.
import { Option, type Command } from 'commander';
import { byteSize, count, listOf, nonNegative, positive, repeated } from './values.js';

export function choice(flags: string, description: string, choices: readonly string[]): Option {
  return new Option(flags, description).choices(choices);
}

export function addPsfFlags(command: Command, isRequired: boolean): Command {
  const psf = new Option(
    '--psf <spec>',
    'a file, or a spec from the list below; repeat it for one PSF per channel',
  );
  return command
    .optionsGroup('The picture and its blur:')
    .addOption(psf.argParser(repeated).makeOptionMandatory(isRequired))
    .option(
      '--psf-centre <x,y[,z]>',
      "where the point lies in the PSF's file, counted from 0, or auto (default: the middle)",
      (text) => (text === 'auto' ? text : listOf(nonNegative)(text)),
    )
    .option(
      '--psf-oversampling <x[,y[,z]]>',
      "the picture's pixel size over that of the PSF's file (default: as the files say)",
      listOf(positive),
    )
    .option(
      '--psf-grid <across,down>',
      'for blur that varies: one --psf for each cell, row by row, or one stack of them',
      listOf(count),
    )
    .option('--voxel-size <x[,y[,z]]>', "in micrometres (default: the file's own)", listOf(positive))
    .addOption(
      choice('--last-axis <kind>', 'what it counts (default: colour if it has at most 4 entries)', [
        'colour',
        'rgba',
        'space',
      ]),
    )
    .option(
      '--white <value>',
      "the value at which the sensor clips (default: the format's largest)",
      positive,
    );
}

export function addSolverFlags(command: Command): Command {
  return command
    .option(
      '--lambda <lambda>',
      'a fixed regularization parameter (default: chosen from the data)',
      nonNegative,
    )
    .option('--rule <rule>', 'how to choose lambda, such as discrepancy, gcv or l-curve')
    .option('--max-iterations <n>', 'the most steps to take', count)
    .option(
      '--memory-budget <size>',
      'such as 500M; past it, vectors are recomputed or tiles used (default: up to 1G)',
      byteSize,
    )
    .option('--set <name=value>', 'any other option of the method; "wellposed methods" lists them', repeated);
}

export function addRunFlags(command: Command): Command {
  return command
    .optionsGroup('Running:')
    .addOption(
      choice(
        '--backend <name>',
        'auto is a hardware GPU if there is one and the job is not small, else wasm',
        ['auto', 'webgpu', 'wasm', 'reference'],
      ),
    )
    .option('--threads <n>', 'the most that wasm may use (default: one per core)', count)
    .option('--json', 'print one line of JSON for each input')
    .option('-q, --quiet', 'print only warnings and errors')
    .helpOption('-h, --help', 'show this help');
}
