import { commandLine } from './command-line.js';
import { download, element } from './dom.js';
import { decodeInBrowser } from './drawn-image.js';
import { Controls } from './panel/controls.js';
import { CopyDialog } from './panel/dialog.js';
import { FileBar } from './panel/file-bar.js';
import { Guesses } from './panel/guesses.js';
import { chartsOf } from './panel/charts.js';
import { Plots } from './plots.js';
import { showDevice, showFacts, showMessage, showPicture, showPsf, showStatus } from './panel/readouts.js';
import { paint, type Sample } from './samples/samples.js';
import {
  blurKey,
  defaultSettings,
  derivedName,
  psfSpec,
  settingsOf,
  streakBetween,
  type BlurKind,
  type Guess,
  type Settings,
} from './settings.js';
import { StudioClient } from './studio-client.js';
import { messageOf } from './support.js';
import { Viewer } from './viewer/viewer.js';
import type { OpenedPicture, RestoreRequest, SavedFile, Search, Update } from './worker/protocol.js';

const TASKS = { find: 'Finding the blur…', restore: 'Restoring…', save: 'Saving…' };

/** Runs something that the user asked for, and says so plainly if it fails. */
export function attempt(failure: string, action: Promise<unknown>): void {
  action.catch((error: unknown) => showMessage(`${failure} ${messageOf(error)}`));
}

/** The page's state, and what the user can do to it. */
export class App {
  readonly #settings = defaultSettings();
  readonly #studio = new StudioClient((update, serial) => this.#receive(update, serial));
  readonly #plots = new Plots(element('plots'), 104);
  readonly #dialog = new CopyDialog();
  readonly #files = new FileBar();
  readonly #guesses = new Guesses((guess) => this.#choose(guess));
  readonly #viewer = new Viewer({
    onStreak: (from, to) => this.#change(streakBetween(from, to)),
    onStreakEnd: () => this.toggleTool(undefined),
    onStar: ({ x, y }) => this.#change({ star: { x: Math.floor(x), y: Math.floor(y) } }),
    onBox: (area) => this.find({ area }),
  });
  readonly #controls = new Controls(this.#settings, {
    onChange: () => this.#change({}),
    onStretch: () => attempt('Could not stretch.', this.#studio.call('stretch', this.#request())),
    onSimulate: () => attempt('Could not simulate.', this.#simulate()),
    onDrawStreak: () => this.toggleTool('motion'),
    onChoosePsfFile: () => element('psf-file').click(),
    onSaveInput: () =>
      attempt(
        'Could not save.',
        this.#deliver(this.#inputName(), this.#studio.call('saveInput', this.#files.options)),
      ),
  });
  #name = '';
  #picture: OpenedPicture | undefined;
  #tool: 'motion' | 'box' | undefined;
  #serial = 0;
  /** Updates from before this are about another picture. */
  #firstSerial = 0;
  /** The search that is running, and the blur that was set when it began. */
  #search: { readonly kind: BlurKind; readonly key: string | undefined } | undefined;
  #saving = false;
  /** Opening waits its turn, so that the picture asked for last is the one that stays. */
  #opening: Promise<unknown> = Promise.resolve();
  #failure = false;

  constructor() {
    this.#refresh();
  }

  openFile(file: File): Promise<void> {
    return this.#open(file.name, async () => {
      try {
        return await this.#studio.call('open', file);
      } catch (error) {
        const image = await decodeInBrowser(file);
        if (!image) throw error;
        const warnings = [
          `The browser opened it instead, in 8 bits and without its metadata. ${messageOf(error)}`,
        ];
        return { ...(await this.#studio.call('open', image)), warnings };
      }
    });
  }

  openSample(sample: Sample): Promise<void> {
    return this.#open(sample.name, () => this.#studio.call('open', paint(sample)), sample);
  }

  async openPsf(file: File): Promise<void> {
    await this.#studio.call('openPsf', file);
    this.#change({ kind: 'file', psfFileName: file.name });
  }

  find(search: Search): void {
    attempt('Could not find the blur.', this.#find(search));
  }

  toggleTool(tool: 'motion' | 'box' | undefined): void {
    this.#tool = tool === this.#tool ? undefined : tool;
    this.#refresh();
  }

  cancel(): void {
    this.#serial++;
    this.#search = undefined;
    this.#refresh();
    showStatus('Cancelled');
    attempt('Could not cancel.', this.#studio.call('cancel'));
  }

  async save(): Promise<void> {
    const name = this.#outputName();
    this.#saving = true;
    this.#refresh();
    showStatus(TASKS.save, 0);
    let saved = false;
    try {
      saved = await this.#deliver(name, this.#studio.call('save', this.#request(), this.#files.options));
    } finally {
      this.#saving = false;
      this.#refresh();
      showStatus(saved ? `Saved ${name}` : 'Not saved');
    }
  }

  async savePsf(): Promise<void> {
    await this.#deliver(this.#psfName(), this.#studio.call('savePsf', this.#settings));
  }

  async copyCommand(): Promise<void> {
    if (blurKey(this.#settings) === undefined) throw new Error('Choose the blur first.');
    const { kind, found } = this.#settings;
    if (kind === 'found' && found && 'noBlur' in found.psf) throw new Error('No blur was found to remove.');
    const spec = psfSpec(this.#settings, this.#picture?.planes ?? 1);
    const notes = [
      'This gives the same restoration in a terminal, where it can take many files at once.',
      this.#settings.simulate &&
        'Its input is what "Save the blurred picture" writes, under "Simulate a blur".',
      spec === undefined && 'It needs the file that "Save the PSF" writes.',
    ];
    this.#dialog.open('Command line', notes.filter(Boolean).join(' '));
    this.#dialog.fill(
      commandLine(this.#inputName(), this.#outputName(), spec ?? this.#psfName(), this.#settings),
    );
    await this.#dialog.copy();
  }

  async benchmark(): Promise<void> {
    const note = 'The same restoration on the GPU and on the CPU. It takes up to a minute.';
    this.#search = undefined;
    this.#dialog.open('Benchmark of this device', note, () => this.#change({}));
    const table = await this.#studio.call('benchmark').catch(messageOf);
    if (table) this.#dialog.fill(table);
  }

  #open(name: string, load: () => Promise<OpenedPicture>, sample?: Sample): Promise<void> {
    const opened = this.#opening.then(async () => {
      const picture = await load();
      const { backend } = this.#settings;
      const { simulatedNoise } = { ...defaultSettings(), ...sample?.settings };
      const plane = Math.ceil(picture.planes / 2);
      Object.assign(this.#settings, defaultSettings(), {
        backend,
        plane,
        simulatedNoise,
        simulate: Boolean(sample),
      });
      [this.#name, this.#picture, this.#firstSerial] = [name, picture, ++this.#serial];
      showMessage(picture.warnings.join(' ') || undefined);
      showPicture(name, picture);
      showStatus('Preparing…', 0);
      showPsf();
      this.#clearResult();
      this.#failure = false;
      this.#files.show(picture, sample?.name);
      this.#guesses.show(undefined);
      this.#viewer.expect(picture.width, picture.height);
      this.#viewer.show('input', undefined);
      if (sample) await this.#studio.call('simulate', { ...this.#settings, ...sample.settings });
      this.find({});
    });
    this.#opening = opened.catch(() => undefined);
    return opened;
  }

  async #find(search: Search): Promise<void> {
    const running = (this.#search = { kind: this.#settings.kind, key: blurKey(this.#settings) });
    this.#serial++;
    this.toggleTool(undefined);
    showStatus(TASKS.find, 0);
    const finding = await this.#studio.call('find', this.#request(), search).catch((error: unknown) => {
      if (this.#search !== running) return undefined;
      this.#search = undefined;
      this.#change({});
      throw error;
    });
    if (this.#search !== running || !finding) return;
    this.#search = undefined;
    this.#guesses.show(finding);
    this.#choose(finding.guesses[0]);
  }

  #choose(guess: Guess): void {
    this.#change(settingsOf(guess));
    this.#controls.makeRoom();
  }

  async #simulate(): Promise<void> {
    this.#serial++;
    this.#search = undefined;
    showStatus('Preparing…', 0);
    try {
      await this.#studio.call('simulate', this.#settings);
    } catch (error) {
      this.#settings.simulate = false;
      await this.#studio.call('simulate', this.#settings);
      throw error;
    } finally {
      this.#change({});
    }
  }

  #change(changes: Partial<Settings>): void {
    Object.assign(this.#settings, changes);
    // Setting the blur ends a search for it. Any other change waits for the search.
    if (this.#search?.kind !== this.#settings.kind || this.#search.key !== blurKey(this.#settings))
      this.#search = undefined;
    this.#refresh();
    if (this.#search) return;
    this.#serial++;
    showStatus(TASKS.restore, 0);
    attempt('Could not restore.', this.#studio.call('restore', this.#request()));
  }

  #request(): RestoreRequest {
    return { serial: this.#serial, settings: this.#settings, visible: this.#viewer.visible };
  }

  #refresh(): void {
    const { kind, star } = this.#settings;
    if (this.#tool === 'motion' && kind !== 'motion') this.#tool = undefined;
    this.#controls.refresh(this.#picture, this.#tool === 'motion');
    this.#guesses.refresh(this.#settings);
    this.#viewer.setTool(this.#tool ?? (kind === 'star' ? 'star' : 'pan'), star);
    const isBoxing = this.#tool === 'box';
    Object.assign(element('find-in-box'), {
      ariaPressed: `${isBoxing}`,
      textContent: isBoxing ? 'Now drag a box' : 'Find in a box',
    });
    const lacksBlur = this.#search !== undefined || blurKey(this.#settings) === undefined;
    element('refine', HTMLButtonElement).disabled = lacksBlur;
    element('save', HTMLButtonElement).disabled = lacksBlur || this.#saving;
  }

  #receive(update: Update, serial: number): void {
    if (serial < this.#firstSerial) return;
    switch (update.type) {
      case 'input':
      case 'preview':
        return this.#viewer.show(update.type, update.patch);
      case 'stretched':
        return this.#viewer.show('result', update.patch);
      case 'thumbnail':
        return this.#guesses.draw(update.id, update.patch.bitmap);
      case 'psf':
        return showPsf(update);
      case 'device':
        return showDevice(update.report);
      case 'gpu-failed':
        showMessage(`WebGPU is not working here, so wasm carries on. ${update.message}`);
        this.#settings.backend = 'wasm';
        return this.#refresh();
      default:
        if (serial === this.#serial) this.#receiveCurrent(update);
    }
  }

  /** What would mislead if it were about settings that have since changed. */
  #receiveCurrent(update: Extract<Update, { type: 'progress' | 'result' | 'needs-psf' | 'failed' }>): void {
    if (update.type === 'progress')
      return showStatus(TASKS[this.#saving ? 'save' : update.task], update.fraction);
    if (update.type === 'failed' || this.#failure)
      showMessage(update.type === 'failed' ? update.message : undefined);
    this.#failure = update.type === 'failed';
    if (update.type === 'result') {
      this.#viewer.show('result', update.patch);
      this.#plots.show(chartsOf(update.report));
      showFacts(update.report, update.trueError);
      if (!this.#saving) showStatus(`Restored in ${update.report.seconds.toFixed(2)} s`);
      return;
    }
    this.#clearResult();
    if (update.type === 'needs-psf') showPsf();
    showStatus(update.type === 'failed' ? 'Not restored' : 'Waiting for the blur to be chosen');
  }

  #clearResult(): void {
    this.#viewer.show('result', undefined);
    this.#plots.show([]);
    showFacts();
  }

  #inputName(): string {
    return this.#settings.simulate
      ? derivedName(this.#name, 'blurred', this.#files.options.format)
      : this.#name;
  }

  #outputName(): string {
    return derivedName(this.#name, 'sharp', this.#files.options.format);
  }

  #psfName(): string {
    return derivedName(this.#name, 'psf', 'npy');
  }

  /** Gives whether there was a file. */
  async #deliver(name: string, saving: Promise<SavedFile | undefined>): Promise<boolean> {
    const file = await saving;
    if (!file) return false;
    download(file.blob, name);
    if (file.warnings.length > 0) showMessage(`Saved. ${file.warnings.join(' ')}`);
    return true;
  }
}
