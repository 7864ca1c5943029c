// What happens to one picture of a batch: it is opened, worked on and saved.
import type { Clipping } from '../imaging/pipeline/output.js';
import type { SampleType } from '../io/binary/samples.js';
import { encodeImage, planEncoding, type EncodeOptions } from '../io/encode.js';
import type { StoredImage, Warn } from '../io/image.js';
import { reportClipping } from '../io/quantize.js';
import { asUsage, concerning } from './failure.js';
import { encodeOptionsOf, type OutputFlags } from './files/encoding.js';
import { historyOf } from './files/history.js';
import { Sources } from './files/input.js';
import { checkWritable, writeWhole } from './files/output.js';
import type { Target } from './files/targets.js';
import { interpret, type PictureFlags } from './picture.js';
import { printResult, printWarning, type ReportingFlags, type ShowProgress } from './terminal.js';

export interface StageFlags extends OutputFlags, PictureFlags, ReportingFlags {
  readonly skipExisting?: boolean;
}

export interface Processed {
  readonly data: ArrayLike<number>;
  /** If the data has been rounded to the output's type already. */
  readonly clipping?: Clipping;
  /** For `--json`. */
  readonly facts: object;
  /** For people. */
  readonly summary?: string;
  /** What goes into the companion. */
  readonly encodeCompanion?: (path: string) => Promise<Uint8Array>;
}

export type Process = (
  picture: StoredImage,
  warn: Warn,
  onProgress: ShowProgress | undefined,
  outputType: SampleType,
) => Promise<Processed>;

export interface Opened {
  readonly picture: StoredImage;
  readonly outputType: SampleType;
}

export class Stages {
  readonly #warnings = new Set<string>();
  readonly #encoding: EncodeOptions;
  /** A resumed batch may have been stopped between the two files. */
  readonly #replacesCompanion: boolean | undefined;

  constructor(
    readonly target: Target & { readonly companion?: string },
    private readonly flags: StageFlags,
  ) {
    this.#encoding = encodeOptionsOf(flags, this.#warnOf(target.output));
    this.#replacesCompanion = flags.force ?? flags.skipExisting;
  }

  async open(): Promise<Opened> {
    const { input, output, format, companion } = this.target;
    checkWritable(output, this.flags.force);
    if (companion) checkWritable(companion, this.#replacesCompanion);
    const picture = interpret(await new Sources(this.#warn).image(input), this.flags);
    const outputType = asUsage(() => concerning(output, () => planEncoding(picture, format, this.#encoding)));
    return { picture, outputType };
  }

  work(process: Process, { picture, outputType }: Opened, onProgress?: ShowProgress): Promise<Processed> {
    return process(picture, this.#warnOf(this.target.input), onProgress, outputType);
  }

  /** `inputs` are those of the whole batch. */
  async save(
    { picture, outputType }: Opened,
    processed: Processed,
    inputs: ReadonlySet<string>,
  ): Promise<void> {
    const { input, output, format, companion } = this.target;
    const { data, clipping, facts, summary, encodeCompanion } = processed;
    if (clipping) reportClipping(picture, outputType, clipping, this.#warnOf(output));
    const history = historyOf(input, inputs, facts);
    const bytes = await encodeImage({ ...picture, data }, format, { ...this.#encoding, history });
    if (companion && encodeCompanion)
      await writeWhole(companion, await encodeCompanion(companion), this.#replacesCompanion);
    await writeWhole(output, bytes, this.flags.force);
    const sentence = `${input} -> ${output}${summary ? `: ${summary}` : ''}`;
    printResult(this.flags, { input, output, ...facts, warnings: [...this.#warnings] }, sentence);
  }

  readonly #warn: Warn = (message) => {
    if (!this.#warnings.has(message)) printWarning(message);
    this.#warnings.add(message);
  };

  #warnOf(path: string): Warn {
    return (message) => this.#warn(`${path}: ${message}`);
  }
}
