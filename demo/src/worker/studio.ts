import { parsePsf, type Psf } from 'wellposed';
import type { StoredImage } from 'wellposed/io';
import { blurKey, psfSpec, restorationOptions, type Guess, type Settings } from '../settings.js';
import { messageOf, type Rectangle } from '../support.js';
import { benchmark } from './benchmark.js';
import { Engine } from './engine.js';
import { decode, encode, formatOf } from './files.js';
import { findFromInstrument, findingOf } from './finding.js';
import { LatestOnly, type Turn } from './latest.js';
import type {
  FileOptions,
  Finding,
  OpenedPicture,
  Patch,
  RestoreRequest,
  SavedFile,
  Search,
  Tell,
  Update,
} from './protocol.js';
import { drawPsf, Subject, type Blur } from './subject.js';

/** The most pixels in the quick first look. */
const PREVIEW_PIXELS = 600_000;
const THUMBNAIL_SIDE = 128;

/** What has been made of the picture that is being restored. It all goes when the picture does. */
interface Desk {
  readonly subject: Subject;
  /** The plane on the screen, and its restoration. */
  shown?: { readonly plane: number; result?: Float32Array };
  /** Every plane, restored. */
  finished?: { readonly key: string; readonly data: Float32Array };
  /** The guesses that have no thumbnail yet. */
  unseen?: { readonly guesses: Guess[]; readonly area: Rectangle };
}

/** Holds the pictures and does all the work on them, off the page's thread. The page may call any public method. */
export class Studio {
  readonly #engine = new Engine();
  readonly #restorations = new LatestOnly();
  readonly #redraws = new LatestOnly();
  readonly #send: (serial: number, update: Update) => void;
  #opened: Subject | undefined;
  /** It holds the opened picture, or that picture blurred on purpose. */
  #desk: Desk | undefined;
  #psfFile: Psf | undefined;
  #stretch = 0;
  #saving = new AbortController();

  constructor(send: (serial: number, update: Update) => void) {
    this.#send = send;
  }

  /** If the file cannot be read, the current picture stays. */
  async open(source: Blob | StoredImage): Promise<OpenedPicture> {
    const warnings: string[] = [];
    const image = source instanceof Blob ? await decode(source, (warning) => warnings.push(warning)) : source;
    const subject = new Subject(image);
    const format = await formatOf(subject, source instanceof Blob ? source : undefined);
    this.#restorations.cancel();
    [this.#opened, this.#desk, this.#psfFile, this.#stretch] = [subject, { subject }, undefined, 0];
    const { width, height, planes, kind, isMeasured } = subject;
    return { width, height, planes, kind, isMeasured, format, warnings };
  }

  async openPsf(file: Blob): Promise<void> {
    this.#psfFile = await decode(file);
    this.#current().finished = undefined;
  }

  /** Blurs the opened picture with the PSF of these settings, or ends the simulation. */
  async simulate(settings: Settings): Promise<void> {
    const opened = this.#opened;
    const psf = settings.simulate && this.#blurOf(settings);
    if (psf === undefined) throw new Error('Choose the blur to simulate first.');
    const subject = psf ? await opened?.photograph(psf, settings.simulatedNoise) : opened;
    if (subject && opened === this.#opened) this.#desk = { subject };
  }

  /** Looks for the blur in the plane that is shown. Gives nothing if it is cancelled, or other work takes its place. */
  async find({ serial, settings }: RestoreRequest, { area, refine }: Search): Promise<Finding | undefined> {
    const tell: Tell = (update) => this.#send(serial, update);
    let finding: Finding | undefined;
    await this.#restorations.run(async ({ signal }) => {
      const desk = this.#current();
      const { subject } = desk;
      const plane = settings.plane - 1;
      await this.#showPlane(desk, plane, tell);
      const picture = subject.plane(plane);
      const { backend, linearLight } = restorationOptions(settings);
      const found =
        (area || refine ? undefined : findFromInstrument(subject.image, picture)) ??
        findingOf(
          await this.#engine.estimatePsf(
            picture,
            {
              backend,
              linearLight,
              signal,
              region: area && { start: [area.y, area.x], shape: [area.height, area.width] },
              start: refine ? this.#psfOf(settings) : undefined,
              onProgress: ({ fraction }) => tell({ type: 'progress', task: 'find', fraction }),
            },
            tell,
          ),
          subject.planes > 1,
        );
      signal.throwIfAborted();
      const guesses = found.guesses.length > 1 ? [...found.guesses] : [];
      desk.unseen = { guesses, area: subject.busiest(area ?? subject.whole, THUMBNAIL_SIDE, plane) };
      finding = found;
    });
    return finding;
  }

  /** Draws both sides again, and restores nothing. */
  stretch({ serial, settings }: RestoreRequest): Promise<void> {
    this.#stretch = settings.stretch;
    return this.#redraws.run(async () => {
      const { subject, shown } = this.#current();
      if (!shown) return;
      const [input, result] = await Promise.all([
        subject.draw(subject.plane(shown.plane).data, settings.stretch),
        shown.result && subject.draw(shown.result, settings.stretch),
      ]);
      this.#send(serial, { type: 'input', patch: input });
      if (result) this.#send(serial, { type: 'stretched', patch: result });
    });
  }

  cancel(): void {
    this.#restorations.cancel();
    this.#saving.abort();
  }

  /** Restores what is visible, then the whole picture. The results go out as updates. */
  restore(request: RestoreRequest): Promise<void> {
    const tell: Tell = (update) => this.#send(request.serial, update);
    return this.#restorations
      .run((turn) => this.#restore(request, turn, tell))
      .catch((error: unknown) => tell({ type: 'failed', message: messageOf(error) }));
  }

  /** Always of these very settings, at full size, whatever is on the screen. Gives nothing if it is cancelled. */
  async save({ serial, settings }: RestoreRequest, file: FileOptions): Promise<SavedFile | undefined> {
    const tell: Tell = (update) => this.#send(serial, update);
    const [desk, psf, key] = [this.#current(), this.#blurOf(settings), keyOf(settings)];
    if (!psf) throw new Error('Choose the blur first.');
    const { signal } = (this.#saving = new AbortController());
    const onProgress = ({ fraction }: { fraction: number }): void =>
      tell({ type: 'progress', task: 'save', fraction });
    // What is running may be the very restoration that is wanted.
    await this.#restorations.idle;
    try {
      if (desk.finished?.key !== key) {
        const options = { ...restorationOptions(settings), psf, signal, onProgress };
        const { image } = await this.#engine.deblur(desk.subject.image, options, tell);
        desk.finished = { key, data: image.data };
      }
      const saved = await encode({ ...desk.subject.image, data: desk.finished.data }, file);
      signal.throwIfAborted();
      return saved;
    } catch (error) {
      if (signal.aborted) return undefined;
      throw error;
    }
  }

  saveInput(file: FileOptions): Promise<SavedFile> {
    return encode(this.#current().subject.image, file);
  }

  savePsf(settings: Settings): Promise<SavedFile> {
    const psf = this.#blurOf(settings);
    if (!psf) throw new Error('Choose the blur first.');
    if (!('data' in psf))
      throw new Error('Each channel has a PSF of its own, and one file cannot hold them.');
    return encode({ data: psf.data, shape: psf.shape }, { format: 'npy' });
  }

  /** Takes the place of any restoration, which would spoil the timings. */
  async benchmark(): Promise<string> {
    let table = '';
    await this.#restorations.run(async ({ signal }) => {
      table = await benchmark(signal);
    });
    return table;
  }

  #current(): Desk {
    if (!this.#desk) throw new Error('Open a picture first.');
    return this.#desk;
  }

  #psfOf(settings: Settings): Psf | undefined {
    if (settings.kind === 'file') return this.#psfFile;
    if (settings.kind === 'found') return settings.found?.psf;
    const { image, planes } = this.#current().subject;
    const spec = psfSpec(settings, planes);
    return spec === undefined ? undefined : parsePsf(spec, image);
  }

  /** The PSF, or each channel's. */
  #blurOf(settings: Settings): Blur | undefined {
    return (settings.kind === 'found' && settings.found?.perChannel) || this.#psfOf(settings);
  }

  async #showPlane(desk: Desk, plane: number, tell: Tell): Promise<void> {
    if (desk.shown?.plane === plane) return;
    desk.shown = { plane };
    tell({ type: 'input', patch: await desk.subject.draw(desk.subject.plane(plane).data, this.#stretch) });
  }

  async #restore({ settings, visible }: RestoreRequest, turn: Turn, tell: Tell): Promise<void> {
    const desk = this.#current();
    const { subject } = desk;
    const sharp = subject === this.#opened ? undefined : this.#opened;
    const plane = settings.plane - 1;
    await this.#showPlane(desk, plane, tell);
    // A large picture has no room for two results.
    [desk.shown, desk.finished] = [{ plane }, undefined];
    const psf = this.#blurOf(settings);
    if (!psf) return tell({ type: 'needs-psf' });
    const [first] = [psf].flat();
    tell({ type: 'psf', shape: first.shape, bitmap: await drawPsf(first) });

    const options = { ...restorationOptions(settings), psf };
    const glance = async (area: Rectangle, own: { psf: Blur; signal: AbortSignal }): Promise<Patch> => {
      const hurried = { ...options, ...own, quality: options.quality && ('fast' as const) };
      const { image } = await this.#engine.deblur(
        subject.image,
        { ...hurried, region: subject.boxOf(area, plane) },
        tell,
      );
      return subject.draw(image.data, this.#stretch, area);
    };
    const area = middleOf(visible, PREVIEW_PIXELS);
    const isWhole = area.width === subject.width && area.height === subject.height;
    if (area.width * area.height > 0 && (!isWhole || (options.quality ?? 'fast') !== 'fast'))
      tell({ type: 'preview', patch: await glance(area, { psf, signal: turn.patientSignal }) });

    for (const { unseen } = desk; unseen?.guesses.length; unseen.guesses.shift()) {
      const [{ id, psf: guessed }] = unseen.guesses;
      tell({
        type: 'thumbnail',
        id,
        patch: await glance(unseen.area, { psf: guessed, signal: turn.signal }),
      });
    }

    const { image, report } = await this.#engine.deblur(
      subject.image,
      {
        ...options,
        region: subject.boxOf(subject.whole, plane),
        signal: turn.signal,
        onProgress: ({ fraction }) => tell({ type: 'progress', task: 'restore', fraction }),
      },
      tell,
    );
    desk.shown.result = image.data;
    if (subject.planes === 1) desk.finished = { key: keyOf(settings), data: image.data };
    const trueError = sharp && {
      before: sharp.psnr(subject.plane(plane).data, plane),
      after: sharp.psnr(image.data, plane),
    };
    tell({ type: 'result', patch: await subject.draw(image.data, this.#stretch), report, trueError });
  }
}

/** Equal for settings that give the same result. */
function keyOf(settings: Settings): string {
  return JSON.stringify([blurKey(settings), restorationOptions(settings)]);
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
