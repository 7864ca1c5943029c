// The course of `deblur` and `blur`: each picture is read, worked on and written, whatever became of the others.
import { keepBackends, type BackendOptions } from '../backends/choice.js';
import { inBackground } from '../common/next-task.js';
import { about, EXIT, explain, UsageError } from './failure.js';
import { Sources } from './files/input.js';
import { ExistsError, identityOf, protectInputs } from './files/output.js';
import { splitSource } from './files/source.js';
import { makeFolder, planTargets, type Target } from './files/targets.js';
import { Stages, type Opened, type Process, type StageFlags } from './stages.js';
import { printError, printResult, printWarning, progressBar } from './terminal.js';

export interface BatchFlags extends StageFlags, Pick<BackendOptions, 'backend' | 'threads'> {
  readonly format?: string;
}

/** After a larger picture the next is not read ahead, since three would then be in memory at once. */
const MOST_OVERLAPPED_BYTES = 2 ** 28;

/** A second file for each output. */
export interface Companion {
  readonly folder?: string;
  pathFor(output: string): string;
}

/** `prepare` runs once, and reads what all the pictures share. Resolves to the exit status. */
export async function runBatch(
  inputs: readonly string[],
  flags: BatchFlags,
  prepare: (sources: Sources) => Promise<Process>,
  companion?: Companion,
): Promise<number> {
  const { targets, folder } = planTargets(inputs, flags.output, flags.format, printWarning);
  const shared = new Sources(printWarning);
  const process = await prepare(shared);
  const outputs = targets.flatMap(({ output }) => (companion ? [output, companion.pathFor(output)] : output));
  if (new Set(outputs.map(identityOf)).size < outputs.length && companion)
    throw new UsageError('Two outputs would go to one file. For several inputs, give --save-psf a folder.');
  protectInputs([...shared.paths, ...targets.map(({ input }) => splitSource(input).path)], outputs);
  // Held open from picture to picture, with its compiled kernels and plans.
  const backend =
    targets.length > 1 ? await keepBackends({ backend: flags.backend, threads: flags.threads }) : undefined;
  let failures: unknown[];
  try {
    for (const each of [folder, companion?.folder]) if (each !== undefined) makeFolder(each);
    const batch = targets.map(
      (target) => new Stages({ ...target, companion: companion?.pathFor(target.output) }, flags),
    );
    failures = await runOverlapped(batch, process, flags);
  } finally {
    backend?.close();
  }
  if (failures.length === 0) return EXIT.done;
  if (targets.length > 1) printWarning(`${failures.length} of ${targets.length} inputs failed.`);
  const usageErrors = failures.filter((error) => error instanceof UsageError);
  return usageErrors.length === targets.length ? EXIT.usage : EXIT.failed;
}

/** While one picture is worked on, the next is read and the last is written. Results are printed in order. */
async function runOverlapped(
  batch: readonly Stages[],
  process: Process,
  flags: BatchFlags,
): Promise<unknown[]> {
  const inputs = new Set(batch.map(({ target }) => target.input));
  const failures: unknown[] = [];
  let ahead: Promise<Opened> | undefined;
  let saving = Promise.resolve();
  for (const [index, stages] of batch.entries()) {
    const { target } = stages;
    const fail = (error: unknown): void => {
      if (!reportUnwritten(target, flags, error)) failures.push(error);
    };
    const opening = ahead ?? stages.open();
    ahead = undefined;
    try {
      const opened = await opening;
      const overlaps = batch.length > 1 && opened.picture.data.byteLength <= MOST_OVERLAPPED_BYTES;
      if (overlaps && index + 1 < batch.length) ahead = inBackground(batch[index + 1].open());
      const bar = progressBar(
        batch.length > 1 ? `${index + 1}/${batch.length} ${target.input}` : target.input,
        flags,
      );
      // A job that reports its progress also lets the reading and writing have their turns.
      const processed = await stages.work(process, opened, bar ?? (overlaps ? () => {} : undefined));
      await saving;
      saving = stages.save(opened, processed, inputs).catch(fail);
      if (!overlaps) await saving;
    } catch (error) {
      await saving;
      fail(error);
    }
  }
  await saving;
  return failures;
}

/** Says why a target was not written, and returns whether that is as the user wished. */
function reportUnwritten({ input, output }: Target, flags: BatchFlags, error: unknown): boolean {
  if (error instanceof ExistsError && flags.skipExisting) {
    printResult(flags, { input, output, skipped: true }, `${input}: skipped, ${output} exists`);
    return true;
  }
  printError(about(input, error));
  const { code, message } = explain(error);
  printResult(flags, { input, error: message, code });
  return false;
}
