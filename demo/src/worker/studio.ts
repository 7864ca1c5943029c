import { parsePsf, type Psf } from 'wellposed';
import { decodeImage, encodeImage, type StoredImage } from 'wellposed/io';
import { psfSpec, restorationOptions, saveFormat, type Settings } from '../settings.js';
import { messageOf, type Rectangle } from '../support.js';
import { benchmark } from './benchmark.js';
import { Engine } from './engine.js';
import { LatestOnly, type Turn } from './latest.js';
import type { PictureFacts, RestoreRequest, Update } from './protocol.js';
import { drawPsf, Subject } from './subject.js';

/** The most pixels in the quick first look. */
const PREVIEW_PIXELS = 600_000;

export interface SavedFile {
  readonly blob: Blob;
  readonly warnings: readonly string[];
}

/** Holds the pictures and does all the work on them, off the page's thread. The page may call any public method. */
export class Studio {
  readonly #engine = new Engine();
  readonly #restorations = new LatestOnly();
  readonly #send: (serial: number, update: Update) => void;
  #opened: Subject | undefined;
  /** The opened picture, blurred on purpose. */
  #simulated: Subject | undefined;
  #psfFile: Psf | undefined;
  #shown: { subject: Subject; plane: number } | undefined;
  #finished: { subject: Subject; key: string; data: Float32Array } | undefined;

  constructor(send: (serial: number, update: Update) => void) {
    this.#send = send;
  }

  /** If the file cannot be read, the current picture stays. */
  async open(source: Blob | StoredImage): Promise<PictureFacts & { warnings: readonly string[] }> {
    const warnings: string[] = [];
    const subject = new Subject(
      source instanceof Blob ? await decode(source, (warning) => warnings.push(warning)) : source,
    );
    [this.#opened, this.#simulated] = [subject, undefined];
    const { width, height, planes, kind } = subject;
    return { width, height, planes, kind, warnings };
  }

  async openPsf(file: Blob): Promise<void> {
    [this.#psfFile, this.#finished] = [await decode(file), undefined];
  }

  /** Blurs the opened picture with the PSF of these settings, or ends the simulation. */
  async simulate(settings: Settings): Promise<void> {
    const opened = this.#opened;
    const psf = settings.simulate && this.#psfOf(settings, this.#subject());
    if (psf === undefined) throw new Error('Choose the blur to simulate first.');
    const simulated = psf ? await opened?.photograph(psf, settings.simulatedNoise) : undefined;
    if (opened === this.#opened) this.#simulated = simulated;
  }

  /** Restores what is visible, then the whole picture. The results go out as updates. */
  restore(request: RestoreRequest): Promise<void> {
    const tell = (update: Update): void => this.#send(request.serial, update);
    return this.#restorations
      .run((turn) => this.#restore(request, turn, tell))
      .catch((error: unknown) => tell({ type: 'failed', message: messageOf(error) }));
  }

  /** Always of these very settings, at full size, whatever is on the screen. */
  async save({ serial, settings }: RestoreRequest): Promise<SavedFile> {
    const subject = this.#subject();
    const psf = this.#psfOf(settings, subject);
    if (!psf) throw new Error('Choose the blur first.');
    const finished = this.#finished;
    if (finished?.subject === subject && finished.key === keyOf(settings, subject)) {
      return encode(subject, finished.data, settings);
    }
    const tell = (update: Update): void => this.#send(serial, update);
    const { image } = await this.#engine.deblur(
      subject.image,
      { ...restorationOptions(settings), psf },
      tell,
    );
    return encode(subject, image.data, settings);
  }

  async saveInput(settings: Settings): Promise<SavedFile> {
    return encode(this.#subject(), this.#subject().image.data, settings);
  }

  /** Takes the place of any restoration, which would spoil the timings. */
  async benchmark(): Promise<string> {
    let table = '';
    await this.#restorations.run(async ({ signal }) => {
      table = await benchmark(signal);
    });
    return table;
  }

  #subject(): Subject {
    const subject = this.#simulated ?? this.#opened;
    if (!subject) throw new Error('Open a picture first.');
    return subject;
  }

  #psfOf(settings: Settings, { image, planes }: Subject): Psf | undefined {
    if (settings.kind === 'file') return this.#psfFile;
    const spec = psfSpec(settings, planes);
    return spec === undefined ? undefined : parsePsf(spec, image);
  }

  async #restore(
    { settings, visible }: RestoreRequest,
    turn: Turn,
    tell: (update: Update) => void,
  ): Promise<void> {
    const subject = this.#subject();
    const sharp = this.#simulated && this.#opened;
    const plane = settings.plane - 1;
    if (this.#shown?.subject !== subject || this.#shown.plane !== plane) {
      this.#shown = { subject, plane };
      tell({ type: 'input', patch: await subject.draw(subject.plane(plane)) });
    }
    const psf = this.#psfOf(settings, subject);
    if (!psf) return tell({ type: 'needs-psf' });
    tell({ type: 'psf', shape: psf.shape, bitmap: await drawPsf(psf) });

    const options = { ...restorationOptions(settings), psf };
    const area = middleOf(visible, PREVIEW_PIXELS);
    const isWhole = area.width === subject.width && area.height === subject.height;
    if (area.width * area.height > 0 && (!isWhole || (options.quality ?? 'fast') !== 'fast')) {
      const hurried = {
        ...options,
        quality: options.quality && ('fast' as const),
        signal: turn.patientSignal,
      };
      const { image } = await this.#engine.deblur(
        subject.image,
        { ...hurried, region: subject.boxOf(area, plane) },
        tell,
      );
      tell({ type: 'preview', patch: await subject.draw(image.data, area) });
    }

    const { image, report } = await this.#engine.deblur(
      subject.image,
      {
        ...options,
        region: subject.boxOf(subject.whole, plane),
        signal: turn.signal,
        onProgress: ({ fraction }) => tell({ type: 'progress', fraction }),
      },
      tell,
    );
    if (subject.planes === 1) this.#finished = { subject, key: keyOf(settings, subject), data: image.data };
    const trueError = sharp && {
      before: sharp.psnr(subject.plane(plane), plane),
      after: sharp.psnr(image.data, plane),
    };
    tell({ type: 'result', patch: await subject.draw(image.data), report, trueError });
  }
}

async function decode(file: Blob, onWarning?: (warning: string) => void): Promise<StoredImage> {
  const fileName = file instanceof File ? file.name : undefined;
  return decodeImage(await file.arrayBuffer(), { fileName, onWarning });
}

async function encode(
  { image, planes }: Subject,
  data: ArrayLike<number>,
  settings: Settings,
): Promise<SavedFile> {
  const warnings: string[] = [];
  const onWarning = (warning: string): number => warnings.push(warning);
  return {
    blob: new Blob([await encodeImage({ ...image, data }, saveFormat(settings, planes), { onWarning })]),
    warnings,
  };
}

/** Equal for settings that give the same result. */
function keyOf(settings: Settings, { planes }: Subject): string {
  return JSON.stringify([psfSpec(settings, planes), restorationOptions(settings)]);
}

function middleOf(area: Rectangle, mostPixels: number): Rectangle {
  const shrink = Math.min(1, Math.sqrt(mostPixels / (area.width * area.height)));
  const [width, height] = [area.width, area.height].map((side) => Math.ceil(side * shrink));
  return {
    x: area.x + ((area.width - width) >> 1),
    y: area.y + ((area.height - height) >> 1),
    width,
    height,
  };
}
