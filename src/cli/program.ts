// The grammar of the command. Each subcommand's work is imported only when it runs, which keeps --help quick.
import { Command, CommanderError } from 'commander';
import { version } from '../../package.json';
import { DEBLUR_METHODS, type DeblurMethod } from '../imaging/method-table.js';
import { PSF_SPECS } from '../imaging/psf/spec.js';
import { METHOD_NAMES } from '../solvers/method-table.js';
import type { BlurFlags } from './commands/blur.js';
import type { DeblurFlags } from './commands/deblur.js';
import type { SolveFlags } from './commands/solve.js';
import { EXIT, UsageError } from './failure.js';
import { addBatchFlags, addOutputFlags, addPictureInputs } from './files/flags.js';
import { addPsfFlags, addRunFlags, addSolverFlags, choice } from './flags.js';
import { printError, type ReportingFlags } from './terminal.js';
import { count, finite, listOf, methodAmong, nonNegative, positive } from './values.js';

type Finish = (status: number) => void;

const SUMMARY_COLUMN = 20;

function examples(...lines: string[]): string {
  return `\nExamples:\n${lines.map((line) => `  wellposed ${line}`).join('\n')}`;
}

function psfHelp(): string {
  const rows = [
    { syntax: 'FILE', summary: 'a picture of a point, a .npy array or a table of numbers' },
    {
      syntax: 'auto',
      summary:
        "from a photograph's edges, a FITS frame's stars, or the optics that an OME-TIFF states; deblur's default",
    },
    ...PSF_SPECS,
  ];
  const indent = ' '.repeat(SUMMARY_COLUMN);
  const lines = rows.map(({ syntax, summary }) => {
    const term = `  ${syntax}  `;
    return term.length > SUMMARY_COLUMN
      ? `  ${syntax}\n${indent}${summary}`
      : term.padEnd(SUMMARY_COLUMN) + summary;
  });
  return `\nPSFs, with sizes in pixels:\n${lines.join('\n')}`;
}

function pictureCommand(program: Command, name: string, description: string, needsPsf: boolean): Command {
  const command = program
    .command(name)
    .description(description)
    .usage(`<input...> ${needsPsf ? '--psf <spec>' : '[--psf <spec>]'} -o <path> [options]`)
    .addHelpText('after', psfHelp);
  return addPsfFlags(addPictureInputs(command), needsPsf);
}

function defineDeblur(program: Command, finish: Finish): void {
  const command = pictureCommand(program, 'deblur', 'Remove blur from pictures, stacks or signals.', false)
    .option(
      '--psf-region <x,y,width,height>',
      'where to look for the blur (default: anywhere)',
      listOf(nonNegative),
    )
    .option('--refine-psf', 'take --psf for a rough guess, and improve it')
    .option('--save-psf <path>', 'write the PSF that was used: a file, or a folder for a batch')
    .addOption(
      choice('--boundary <kind>', 'what lies outside the frame (default: unknown)', [
        'unknown',
        'reflect',
        'zero',
        'periodic',
      ]),
    )
    .option(
      '--noise <sigma>',
      "standard deviation of one sample, in the picture's units (default: estimated)",
      nonNegative,
    )
    .option(
      '--mask <file>',
      "a picture that is black at each pixel to leave out, or a DQ array (default: the file's DQ)",
    )
    .option('--linear-light', 'undo the sRGB curve while working (default: chosen from the picture)')
    .option('--no-linear-light', 'take the stored values for light')
    .optionsGroup('The restoration:')
    .option('--strength <factor>', 'above 1 is smoother, below 1 sharper and noisier (default: 1)', positive)
    .addOption(
      choice('--quality <level>', 'how long to work (default: balanced)', ['fast', 'balanced', 'best']),
    )
    .option(
      '--resolution <x[,y[,z]]>',
      "for stars and fluorescence, the width to leave to points, in pixels (default: about half the PSF's)",
      listOf(positive),
    )
    .option('--non-negative', 'allow no value below zero')
    .option('--method <name>', 'see "wellposed methods"', methodAmong(DEBLUR_METHODS), 'auto');
  addRunFlags(addBatchFlags(addSolverFlags(command)))
    .addHelpText(
      'after',
      examples(
        'deblur photo.jpg -o sharp.jpg',
        'deblur photo.jpg --psf disk:4 -o sharp.png',
        'deblur shaken.png --psf streak.png --strength 2 -o calm.png',
        'deblur field.fits -o sharp.fits',
        'deblur cells.tif --psf widefield:1.4,520,1.515 -o sharp.tif',
        'deblur scans/*.tif --psf gaussian:1.5 -o restored/ --skip-existing',
      ),
    )
    .action(async (inputs: string[], flags: DeblurFlags) =>
      finish(await (await import('./commands/deblur.js')).deblurCommand(inputs, flags)),
    );
}

function defineBlur(program: Command, finish: Finish): void {
  const command = pictureCommand(program, 'blur', 'Blur pictures and add noise, to make test cases.', true)
    .addOption(
      choice('--boundary <kind>', 'what lies outside the frame', ['reflect', 'zero', 'periodic']).default(
        'reflect',
      ),
    )
    .option(
      '--noise <sigma>',
      "standard deviation of the Gaussian noise to add, in the picture's units",
      nonNegative,
      0,
    )
    .option('--seed <n>', 'the same seed gives the same noise', finite, 0);
  addRunFlags(addBatchFlags(command))
    .addHelpText('after', examples('blur sharp.png --psf motion:15,30 --noise 2 -o shaken.png'))
    .action(async (inputs: string[], flags: BlurFlags) =>
      finish(await (await import('./commands/blur.js')).blurCommand(inputs, flags)),
    );
}

function defineSolve(program: Command, finish: Finish): void {
  const command = program
    .command('solve')
    .description('Solve A x = b with regularization: minimize |A x - b|^2 + lambda^2 |L x|^2.')
    .usage('<A> <b> -o <path> [options]')
    .argument(
      '<A>',
      "Matrix Market, .npy, SciPy's sparse .npz, MATLAB .mat or a text table; FILE:NAME picks a variable",
    )
    .argument('<b>', 'one value for each row of A, in any of those formats')
    .optionsGroup('The method:')
    .option(
      '--method <name>',
      'see "wellposed methods" (default: hybrid, or as the penalty and bounds need)',
      methodAmong(METHOD_NAMES),
    )
    .option('--noise <sigma>', 'standard deviation of one value of b, in its units', nonNegative)
    .option(
      '--penalty <kind>',
      'tv or edge to keep edges, l1, d1 or d2 for differences, auto to choose, or a file with L (default: identity)',
    )
    .option('--non-negative', 'allow no value below zero')
    .option('--bounds <low,high>', 'each a number, inf, or a file with one for each unknown')
    .option('--preconditioner <M>', 'diagonal, or a file with a matrix near the inverse of A')
    .option('--x0 <file>', 'a starting guess; the penalty then measures x - x0')
    .option('--tolerance <size>', 'relative accuracy at which to stop', nonNegative);
  addOutputFlags(addSolverFlags(command), 'x, as .npy, .mat, .txt or .csv; with --shape, also as a picture')
    .option('--shape <rows,columns>', 'the shape of x', listOf(count))
    .addOption(
      choice(
        '--order <kind>',
        'how A lists the values of a grid (default: columns for .mat files, else rows)',
        ['rows', 'columns'],
      ),
    )
    .option('--report <file.html>', 'also write a page with the solution, the convergence and the L-curve');
  addRunFlags(command)
    .addHelpText(
      'after',
      examples(
        'solve A.mtx b.txt -o x.txt',
        'solve A.npz b.npy --noise 0.01 --shape 256,256 -o x.tif --report x.html',
        'solve scan.mat:A scan.mat:b --penalty auto --non-negative --shape 64,64 -o x.mat',
        'solve problem.mat:K problem.mat:y --method lsqr --lambda 0.1 -o x.npy',
      ),
    )
    .action(async (A: string, b: string, flags: SolveFlags) =>
      finish(await (await import('./commands/solve.js')).solveCommand(A, b, flags)),
    );
}

function defineListings(program: Command, finish: Finish): void {
  program
    .command('methods')
    .description('List the methods, or the options of one.')
    .argument('[name]', 'a method', methodAmong([...new Set([...DEBLUR_METHODS, ...METHOD_NAMES])]))
    .option('--json', 'print one line of JSON for each')
    .action(async (name: DeblurMethod | undefined, flags: ReportingFlags) =>
      finish(await (await import('./commands/methods.js')).methodsCommand(name, flags)),
    );
  program
    .command('devices')
    .description('List the GPUs and CPU back ends that can be used.')
    .option('--json', 'print one line of JSON for each')
    .action(async (flags: ReportingFlags) =>
      finish(await (await import('./commands/devices.js')).devicesCommand(flags)),
    );
}

export function createProgram(finish: Finish): Command {
  const program = new Command('wellposed')
    .description('Deblur pictures and solve ill-posed linear problems.')
    .version(version, '-V, --version', 'show the version')
    .helpOption('-h, --help', 'show this help')
    .helpCommand('help [command]', "Show a command's help.")
    .configureHelp({ subcommandTerm: (command) => command.name() })
    .configureOutput({ outputError: (text, write) => write(text.replace(/^error:/, 'wellposed:')) })
    .showHelpAfterError('Add --help to see the options.')
    .exitOverride()
    .addHelpText(
      'after',
      examples('deblur photo.jpg -o sharp.jpg', 'solve A.mtx b.txt -o x.txt', 'deblur --help'),
    );
  for (const define of [defineDeblur, defineBlur, defineSolve, defineListings]) define(program, finish);
  return program;
}

/** Runs a command line, and resolves to its exit status. */
export async function run(words: readonly string[]): Promise<number> {
  let status: number = EXIT.done;
  try {
    await createProgram((result) => (status = result)).parseAsync(words, { from: 'user' });
    return status;
  } catch (error) {
    // Commander has printed its own message, or the help.
    if (error instanceof CommanderError) return error.exitCode === 0 ? EXIT.done : EXIT.usage;
    printError(error);
    return error instanceof UsageError ? EXIT.usage : EXIT.failed;
  }
}
