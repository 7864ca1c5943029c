// The course of `deblur` and `blur`: each picture is read, worked on and written, whatever became of the others.
import { openBackend, type BackendOptions } from '../backends/choice.js';
import { encodeImage, planEncoding } from '../io/encode.js';
import type { StoredImage, Warn } from '../io/image.js';
import { about, asUsage, concerning, EXIT, explain, UsageError } from './failure.js';
import { encodeOptionsOf, type OutputFlags } from './files/encoding.js';
import { historyOf } from './files/history.js';
import { Sources } from './files/input.js';
import { checkWritable, ExistsError, identityOf, protectInputs, writeWhole } from './files/output.js';
import { splitSource } from './files/source.js';
import { makeFolder, planTargets, type Target } from './files/targets.js';
import { interpret, type PictureFlags } from './picture.js';
import {
  printError,
  printResult,
  printWarning,
  progressBar,
  type ReportingFlags,
  type ShowProgress,
} from './terminal.js';

export interface BatchFlags
  extends OutputFlags, PictureFlags, ReportingFlags, Pick<BackendOptions, 'backend' | 'threads'> {
  readonly format?: string;
  readonly skipExisting?: boolean;
}

export interface Processed {
  readonly data: ArrayLike<number>;
  /** For `--json`. */
  readonly facts: object;
  /** For people. */
  readonly summary?: string;
  /** What goes into the companion. */
  readonly encodeCompanion?: (path: string) => Promise<Uint8Array>;
}

/** A second file for each output. */
export interface Companion {
  readonly folder?: string;
  pathFor(output: string): string;
}

export type Process = (picture: StoredImage, warn: Warn, onProgress?: ShowProgress) => Promise<Processed>;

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
    targets.length > 1 ? await openBackend({ backend: flags.backend, threads: flags.threads }) : undefined;
  const all = new Set(targets.map(({ input }) => input));
  const failures: unknown[] = [];
  try {
    for (const each of [folder, companion?.folder]) if (each !== undefined) makeFolder(each);
    for (const [index, target] of targets.entries()) {
      const label = targets.length > 1 ? `${index + 1}/${targets.length} ${target.input}` : target.input;
      await processTarget(
        { ...target, companion: companion?.pathFor(target.output) },
        flags,
        process,
        label,
        all,
      ).catch((error: unknown) => {
        if (!reportUnwritten(target, flags, error)) failures.push(error);
      });
    }
  } finally {
    backend?.close();
  }
  if (failures.length === 0) return EXIT.done;
  if (targets.length > 1) printWarning(`${failures.length} of ${targets.length} inputs failed.`);
  const usageErrors = failures.filter((error) => error instanceof UsageError);
  return usageErrors.length === targets.length ? EXIT.usage : EXIT.failed;
}

async function processTarget(
  { input, output, format, companion }: Target & { companion?: string },
  flags: BatchFlags,
  process: Process,
  label: string,
  inputs: ReadonlySet<string>,
): Promise<void> {
  const warnings = new Set<string>();
  const warn: Warn = (message) => {
    if (!warnings.has(message)) printWarning(message);
    warnings.add(message);
  };
  checkWritable(output, flags.force);
  // A resumed batch may have been stopped between the two files.
  const replacesCompanion = flags.force ?? flags.skipExisting;
  if (companion) checkWritable(companion, replacesCompanion);
  const picture = interpret(await new Sources(warn).image(input), flags);
  const encoding = encodeOptionsOf(flags, (message) => warn(`${output}: ${message}`));
  asUsage(() => concerning(output, () => planEncoding(picture, format, encoding)));
  const { data, facts, summary, encodeCompanion } = await process(
    picture,
    (message) => warn(`${input}: ${message}`),
    progressBar(label, flags),
  );
  const bytes = await encodeImage({ ...picture, data }, format, {
    ...encoding,
    history: historyOf(input, inputs, facts),
  });
  if (companion && encodeCompanion)
    await writeWhole(companion, await encodeCompanion(companion), replacesCompanion);
  await writeWhole(output, bytes, flags.force);
  const sentence = `${input} -> ${output}${summary ? `: ${summary}` : ''}`;
  printResult(flags, { input, output, ...facts, warnings: [...warnings] }, sentence);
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
