import GUI, { type Controller } from 'lil-gui';
import { element } from '../dom.js';
import { hasQuality, type BlurKind, type Settings } from '../settings.js';

export interface ControlEvents {
  onChange(): void;
  onSimulate(): void;
  onDrawStreak(): void;
  onChoosePsfFile(): void;
  onSaveInput(): void;
}

const KINDS: Record<string, BlurKind> = {
  'Out of focus': 'disk',
  Motion: 'motion',
  'Soft (Gaussian)': 'gaussian',
  'Seeing (Moffat)': 'moffat',
  'From a star or bead': 'star',
  'From a file': 'file',
};

const METHODS = {
  Automatic: 'auto',
  'Keep edges': 'edge',
  'Stars and fluorescence': 'photon',
  'Richardson-Lucy': 'richardson-lucy',
  'Robust (photon counts)': 'robust',
  'Hybrid Tikhonov': 'hybrid',
  'Projected Newton': 'pnt',
  LSQR: 'lsqr',
};

export const LONGEST_STREAK = 120;

const BORDERS = { Unknown: 'unknown', Mirrored: 'reflect', Black: 'zero', Periodic: 'periodic' };

const SIZING_HINT = 'Raise it until halos appear beside edges, then go back a little.';
const HINTS: Record<BlurKind, string> = {
  disk: `The radius is that of the disc that a point of light becomes. ${SIZING_HINT}`,
  motion: 'Zoom in on a streak of light and trace it from end to end. A drag with Shift traces too.',
  gaussian: `For a soft lens or a scan. ${SIZING_HINT}`,
  moffat: `The width of a star at half its height. ${SIZING_HINT}`,
  star: 'Click a bright star or bead that stands alone and is not saturated.',
  file: 'A picture of one point of light, or a table of numbers.',
};

/** The controls, which write straight into `settings`. */
export class Controls {
  readonly #main = new GUI({ container: element('controls') });
  readonly #simulation = new GUI({ container: element('folded'), title: 'Simulate a blur' }).close();
  readonly #more = new GUI({ container: element('folded'), title: 'More settings' }).close();
  readonly #conditions = new Map<Controller, () => boolean>();
  readonly #plane: Controller;
  readonly #trace: Controller;
  #planes = 1;

  constructor(
    private readonly settings: Settings,
    events: ControlEvents,
  ) {
    const [main, simulation, more] = [this.#main, this.#simulation, this.#more];
    const showWhen = (condition: () => boolean, ...controllers: Controller[]): void =>
      controllers.forEach((controller) => this.#conditions.set(controller, condition));
    const kindIs = (kind: BlurKind) => (): boolean => settings.kind === kind;
    const size = (
      name: 'radius' | 'length' | 'sigma' | 'fwhm',
      label: string,
      low: number,
      high: number,
    ): Controller => main.add(settings, name, low, high, high > 20 ? 0.1 : 0.05).name(`${label} (px)`);
    // A factor is best dragged on a logarithmic scale.
    const logarithmic = {
      get strength(): number {
        return Math.round(10 * Math.log2(settings.strength)) / 10;
      },
      set strength(stops: number) {
        settings.strength = Number((2 ** stops).toPrecision(3));
      },
    };

    this.#plane = main.add(settings, 'plane', 1, 2, 1).name('Plane');
    showWhen(() => this.#planes > 1, this.#plane);
    main.add(settings, 'kind', KINDS).name('Blur');
    showWhen(kindIs('disk'), size('radius', 'Radius', 0.5, 20));
    showWhen(kindIs('gaussian'), size('sigma', 'Sigma', 0.3, 8));
    showWhen(kindIs('moffat'), size('fwhm', 'Width', 1, 16));
    showWhen(
      kindIs('motion'),
      size('length', 'Length', 1, LONGEST_STREAK),
      main.add(settings, 'degrees', -90, 90, 0.5).name('Angle (°)'),
      (this.#trace = main.add(events, 'onDrawStreak')),
    );
    showWhen(kindIs('file'), main.add(events, 'onChoosePsfFile').name('Choose a PSF file…'));
    main.add(logarithmic, 'strength', -4, 4, 0.1).name('Strength (stops)').domElement.title =
      'Regularization, in doublings. 0 is automatic; lower is sharper and noisier, higher is smoother.';

    simulation.add(settings, 'simulate').name('Simulate');
    showWhen(
      () => settings.simulate,
      simulation.add(settings, 'simulatedNoise', 0, 5, 0.1).name('Noise (%)'),
      simulation.add(events, 'onSimulate').name('Blur again, with the blur set above'),
      simulation.add(events, 'onSaveInput').name('Save the blurred picture'),
    );

    more.add(settings, 'method', METHODS).name('Method');
    showWhen(
      () => hasQuality(settings.method),
      more.add(settings, 'quality', { Fast: 'fast', Balanced: 'balanced', Best: 'best' }).name('Quality'),
    );
    more.add(settings, 'noise').min(0).name('Noise (0: auto)');
    more.add(settings, 'boundary', BORDERS).name('Border');
    more.add(settings, 'toneCurve', { Automatic: 'auto', sRGB: 'srgb', None: 'none' }).name('Tone curve');
    more.add(settings, 'backend', { Automatic: 'auto', WebGPU: 'webgpu', Wasm: 'wasm' }).name('Back end');
    more
      .add(settings, 'format', { PNG: 'png', JPEG: 'jpeg', TIFF: 'tiff', FITS: 'fits', NumPy: 'npy' })
      .name('Save as');

    const isButton = (controller: Controller): boolean => controller.object === events;
    for (const gui of [main, more])
      gui.onChange(({ controller }) => isButton(controller) || events.onChange());
    simulation.onFinishChange(({ controller }) => isButton(controller) || events.onSimulate());
  }

  /** Shows the settings as they are now, and only the controls that apply. */
  refresh(planes: number, tracing: boolean): void {
    this.#planes = planes;
    this.#trace.name(tracing ? 'Now drag along the streak' : 'Trace it on the picture');
    this.#plane.max(Math.max(planes, 2));
    for (const [controller, condition] of this.#conditions) controller.show(condition());
    for (const gui of [this.#main, this.#simulation, this.#more]) {
      for (const controller of gui.controllers) controller.updateDisplay();
    }
    element('hint').textContent = HINTS[this.settings.kind];
  }
}
