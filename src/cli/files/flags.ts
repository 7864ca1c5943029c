// The flags that say what is read and written.
import { Option, type Command } from 'commander';
import { choice } from '../flags.js';
import { percentage } from '../values.js';
import { DEPTHS } from './encoding.js';
import { ENDINGS } from './endings.js';

export function addPictureInputs(command: Command): Command {
  return command.argument(
    '<input...>',
    'pictures, .npy or text files, or folders of pictures; FILE:NAME picks a FITS extension or an OME position',
  );
}

export function addOutputFlags(command: Command, description: string): Command {
  return command
    .optionsGroup('Output:')
    .requiredOption('-o, --output <path>', description)
    .addOption(choice('--depth <bits>', 'of each sample; 32 and 64 are floating point', Object.keys(DEPTHS)))
    .option('--jpeg-quality <percent>', 'from 1 to 100 (default: 95)', percentage)
    .option('-f, --force', 'replace an output that exists');
}

export function addBatchFlags(command: Command): Command {
  return addOutputFlags(command, 'a file, whose ending picks the format, or a folder')
    .addOption(
      new Option('--skip-existing', 'pass over inputs whose output exists, to resume a batch').conflicts(
        'force',
      ),
    )
    .addOption(choice('--format <ending>', "of the files in a folder (default: each input's own)", ENDINGS))
    .option('--strip-metadata', 'leave out EXIF, XMP, IPTC and headers, which can hold a location');
}
