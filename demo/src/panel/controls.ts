import GUI, { type Controller } from 'lil-gui';
import { element } from '../dom.js';
import { hasQuality, type BlurKind, wrapped, type Settings } from '../settings.js';
import { clamp } from '../support.js';
import type { PictureFacts } from '../worker/protocol.js';

export interface ControlEvents {
  onChange(): void;
  onStretch(): void;
  onSimulate(): void;
  onDrawStreak(): void;
  onChoosePsfFile(): void;
  onSaveInput(): void;
}

const KINDS: Record<string, BlurKind> = {
  'As found': 'found',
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

const BORDERS = { Unknown: 'unknown', Mirrored: 'reflect', Black: 'zero', Periodic: 'periodic' };

const SIZING_HINT = 'Ripples come from too small a size as well as too large. Get near, then press Refine.';
const HINTS: Record<BlurKind, string> = {
  found: '',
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
  /** Each sets a slider's range for the value that it has. */
  readonly #ranges: ((roomy: boolean) => void)[] = [];
  readonly #plane: Controller;
  readonly #trace: Controller;
  #picture: PictureFacts | undefined;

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
      usual: number,
      share: number,
    ): Controller => {
      const controller = main.add(settings, name, low, usual, 0.05).decimals(2).name(`${label} (px)`);
      // The blur must fit in the picture.
      const most = (): number => share * Math.max(this.#picture?.width ?? 0, this.#picture?.height ?? 0);
      let end = usual;
      beforeTyping(controller, () => controller.max(most()));
      this.#ranges.push((roomy) => {
        end = roomy ? Math.ceil(1.5 * settings[name]) : Math.max(end, settings[name]);
        controller.max(clamp(end, usual, Math.max(most(), usual)));
      });
      return controller;
    };
    const turning = {
      get degrees(): number {
        return settings.degrees;
      },
      set degrees(degrees: number) {
        settings.degrees = wrapped(degrees);
      },
    };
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
    showWhen(() => (this.#picture?.planes ?? 1) > 1, this.#plane);
    const stretch = main.add(settings, 'stretch', -6, 8, 0.1).name('Stretch');
    stretch.domElement.title =
      'For the screen only, and the same on both sides. Higher shows faint things, lower bright ones.';
    showWhen(() => this.#picture?.isMeasured ?? false, stretch);
    main.add(settings, 'kind', KINDS).name('Blur');
    showWhen(kindIs('disk'), size('radius', 'Radius', 0.5, 30, 1 / 2));
    showWhen(kindIs('gaussian'), size('sigma', 'Softness', 0.3, 8, 1 / 8));
    showWhen(kindIs('moffat'), size('fwhm', 'Width', 1, 16, 1 / 8));
    const length = size('length', 'Length', 1, 60, 1);
    const angle = main.add(turning, 'degrees', -90, 90, 0.5).name('Angle (°)');
    beforeTyping(angle, () => angle.min(-3600).max(3600));
    this.#ranges.push(() => angle.min(-90).max(90));
    showWhen(kindIs('motion'), length, angle, (this.#trace = main.add(events, 'onDrawStreak')));
    showWhen(kindIs('file'), main.add(events, 'onChoosePsfFile').name('Choose a file…'));
    main.add(logarithmic, 'strength', -4, 4, 0.1).name('Smoothing').domElement.title =
      '0 is automatic; lower is sharper and noisier, higher is smoother.';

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

    const isButton = (controller: Controller): boolean => controller.object === events;
    for (const gui of [main, more])
      gui.onChange(({ controller }) =>
        controller === stretch ? events.onStretch() : isButton(controller) || events.onChange(),
      );
    main.onFinishChange(() => this.makeRoom());
    simulation.onFinishChange(({ controller }) => isButton(controller) || events.onSimulate());
  }

  /** Lets each slider go well past its value. During a drag that would move the knob from under the pointer. */
  makeRoom(): void {
    for (const setRange of this.#ranges) setRange(true);
    for (const controller of this.#main.controllers) controller.updateDisplay();
  }

  /** Shows the settings as they are now, and only the controls that apply. */
  refresh(picture: PictureFacts | undefined, tracing: boolean): void {
    this.#picture = picture;
    for (const setRange of this.#ranges) setRange(false);
    this.#trace.name(tracing ? 'Now drag along the streak' : 'Trace it on the picture');
    this.#plane.max(Math.max(picture?.planes ?? 1, 2));
    for (const [controller, condition] of this.#conditions) controller.show(condition());
    for (const gui of [this.#main, this.#simulation, this.#more]) {
      for (const controller of gui.controllers) controller.updateDisplay();
    }
    element('hint').textContent = HINTS[this.settings.kind];
  }
}

/** lil-gui holds a typed number to the slider's range, so that is widened first. The next `refresh` narrows it again. */
function beforeTyping({ domElement }: Controller, widen: () => void): void {
  domElement.addEventListener('input', widen, { capture: true });
  domElement.addEventListener('keydown', ({ key }) => /^Arrow(Up|Down)$/.test(key) && widen(), {
    capture: true,
  });
}
