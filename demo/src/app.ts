import type { StoredImage } from 'wellposed/io';
import { commandLine } from './command-line.js';
import { download, element } from './dom.js';
import { Controls, LONGEST_STREAK } from './panel/controls.js';
import { CopyDialog } from './panel/dialog.js';
import { Plots } from './panel/plots.js';
import { showDevice, showFacts, showMessage, showPicture, showPsf, showStatus } from './panel/readouts.js';
import { paint, type Sample } from './samples/samples.js';
import { defaultSettings, derivedName, psfSpec, saveFormat, type Settings } from './settings.js';
import { StudioClient } from './studio-client.js';
import { clamp, messageOf, type Point } from './support.js';
import { Viewer } from './viewer/viewer.js';
import type { RestoreRequest, Update } from './worker/protocol.js';
import type { SavedFile } from './worker/studio.js';

/** Runs something that the user asked for, and says so plainly if it fails. */
export function attempt(failure: string, action: Promise<void>): void {
  action.catch((error: unknown) => showMessage(`${failure} ${messageOf(error)}`));
}

/** The page's state, and what the user can do to it. */
export class App {
  readonly #settings = defaultSettings();
  readonly #studio = new StudioClient((update, serial) => this.#receive(update, serial));
  readonly #plots = new Plots();
  readonly #dialog = new CopyDialog();
  readonly #viewer = new Viewer({
    onStreak: (from, to) => this.#change(streakBetween(from, to)),
    onStreakEnd: () => this.#setTracing(false),
    onStar: ({ x, y }) => this.#change({ star: { x: Math.floor(x), y: Math.floor(y) } }),
  });
  readonly #controls = new Controls(this.#settings, {
    onChange: () => this.#change({}),
    onSimulate: () => attempt('Could not simulate.', this.#simulate()),
    onDrawStreak: () => this.#setTracing(!this.#tracing),
    onChoosePsfFile: () => element('psf-file').click(),
    onSaveInput: () =>
      attempt(
        'Could not save.',
        this.#deliver(this.#inputName(), this.#studio.call('saveInput', this.#settings)),
      ),
  });
  #name = '';
  #planes = 1;
  #tracing = false;
  #serial = 0;
  /** Opening waits its turn, so that the picture asked for last is the one that stays. */
  #opening: Promise<unknown> = Promise.resolve();
  #failure = false;

  constructor() {
    this.#refresh();
  }

  openFile(file: File): Promise<void> {
    // The blur of one's own last picture is a fair guess for the next; a sample's is not.
    const fresh = this.#settings.simulate ? { ...defaultSettings(), backend: this.#settings.backend } : {};
    return this.#open(file.name, file, fresh);
  }

  openSample(sample: Sample): Promise<void> {
    const settings = {
      ...defaultSettings(),
      backend: this.#settings.backend,
      ...sample.settings,
      simulate: true,
    };
    return this.#open(sample.name, paint(sample), settings);
  }

  async openPsf(file: File): Promise<void> {
    await this.#studio.call('openPsf', file);
    this.#change({ kind: 'file', psfFileName: file.name });
  }

  async save(): Promise<void> {
    const button = element('save', HTMLButtonElement);
    button.disabled = true;
    await this.#deliver(this.#outputName(), this.#studio.call('save', this.#request())).finally(() => {
      button.disabled = false;
    });
  }

  async copyCommand(): Promise<void> {
    const spec = psfSpec(this.#settings, this.#planes);
    if (spec === undefined) throw new Error('Choose the blur first.');
    const note = this.#settings.simulate
      ? 'This gives the same result from the file that "Save the blurred picture" writes, under "Simulate a blur".'
      : 'This gives the same result in a terminal, where it can take many files at once.';
    this.#dialog.open('Command line', note);
    this.#dialog.fill(commandLine(this.#inputName(), this.#outputName(), spec, this.#settings));
    await this.#dialog.copy();
  }

  async benchmark(): Promise<void> {
    const note = 'The same restoration on the GPU and on the CPU. It takes up to a minute.';
    this.#dialog.open('Benchmark of this device', note, () => this.#change({}));
    const table = await this.#studio.call('benchmark').catch(messageOf);
    if (table) this.#dialog.fill(table);
  }

  #open(name: string, source: Blob | StoredImage, settings: Partial<Settings>): Promise<void> {
    const opened = this.#opening.then(async () => {
      const facts = await this.#studio.call('open', source);
      Object.assign(this.#settings, settings, { plane: Math.ceil(facts.planes / 2), star: undefined });
      [this.#name, this.#planes] = [name, facts.planes];
      element('samples', HTMLSelectElement).value = source instanceof Blob ? '' : name;
      showMessage(facts.warnings.join(' ') || undefined);
      showPicture(name, facts);
      showFacts();
      this.#viewer.expect(facts.width, facts.height);
      this.#viewer.show('input', undefined);
      await this.#simulate();
    });
    this.#opening = opened.catch(() => undefined);
    return opened;
  }

  async #simulate(): Promise<void> {
    this.#serial++;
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
    this.#refresh();
    this.#serial++;
    showStatus('Restoring…', 0);
    attempt('Could not restore.', this.#studio.call('restore', this.#request()));
  }

  #request(): RestoreRequest {
    return { serial: this.#serial, settings: this.#settings, visible: this.#viewer.visible };
  }

  #setTracing(tracing: boolean): void {
    this.#tracing = tracing;
    this.#refresh();
  }

  #refresh(): void {
    const { kind, star } = this.#settings;
    this.#tracing &&= kind === 'motion';
    this.#controls.refresh(this.#planes, this.#tracing);
    this.#viewer.setTool(kind === 'star' ? 'star' : this.#tracing ? 'motion' : 'pan', star);
    element('save').textContent = `Save ${saveFormat(this.#settings, this.#planes).toUpperCase()}`;
  }

  #receive(update: Update, serial: number): void {
    switch (update.type) {
      case 'input':
      case 'preview':
        return this.#viewer.show(update.type, update.patch);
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
    if (update.type === 'progress') return showStatus('Restoring…', update.fraction);
    if (update.type === 'failed' || this.#failure)
      showMessage(update.type === 'failed' ? update.message : undefined);
    this.#failure = update.type === 'failed';
    if (update.type === 'result') {
      this.#viewer.show('result', update.patch);
      this.#plots.show(update.report);
      showFacts(update.report, update.trueError);
      return showStatus(`Restored in ${update.report.seconds.toFixed(2)} s`);
    }
    this.#viewer.show('result', undefined);
    this.#plots.show(undefined);
    showFacts();
    if (update.type === 'needs-psf') showPsf();
    showStatus(update.type === 'failed' ? 'Not restored' : 'Waiting for the blur to be chosen');
  }

  #inputName(): string {
    const format = saveFormat(this.#settings, this.#planes);
    return this.#settings.simulate ? derivedName(this.#name, 'blurred', format) : this.#name;
  }

  #outputName(): string {
    return derivedName(this.#name, 'sharp', saveFormat(this.#settings, this.#planes));
  }

  async #deliver(name: string, saving: Promise<SavedFile>): Promise<void> {
    const { blob, warnings } = await saving;
    download(blob, name);
    if (warnings.length > 0) showMessage(`Saved. ${warnings.join(' ')}`);
  }
}

/** A streak is the same from either end, so its angle lies from -90 to 90 degrees. The screen's y points down. */
function streakBetween(from: Point, to: Point): Partial<Settings> {
  const [dx, dy] = [to.x - from.x, from.y - to.y];
  const length = clamp(Math.round(10 * Math.hypot(dx, dy)) / 10, 1, LONGEST_STREAK);
  return { kind: 'motion', length, degrees: Math.round((360 / Math.PI) * Math.atan(dy / dx || 0)) / 2 };
}
