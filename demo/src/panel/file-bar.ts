import { element } from '../dom.js';
import type { SaveFormat } from '../settings.js';
import type { FileOptions, OpenedPicture } from '../worker/protocol.js';

const FORMATS: Record<SaveFormat, string> = {
  jpeg: 'JPEG',
  png: 'PNG',
  tiff: 'TIFF',
  'ome-tiff': 'OME-TIFF',
  fits: 'FITS',
  npy: 'NumPy',
};
const QUALITIES = [100, 95, 90, 80, 70];
const USUAL_QUALITY = 95;

/** Open and Save, and the format beside them. None of this bears on the restoration. */
export class FileBar {
  readonly #format = element('format', HTMLSelectElement);
  readonly #quality = element('jpeg-quality', HTMLSelectElement);

  constructor() {
    this.#quality.append(
      ...QUALITIES.map(
        (quality) => new Option(`${quality}%`, `${quality}`, false, quality === USUAL_QUALITY),
      ),
    );
    this.#format.addEventListener('change', () => this.#refresh());
  }

  get options(): FileOptions {
    return { format: this.#format.value as SaveFormat, quality: Number(this.#quality.value) };
  }

  /** `sample` is the name of the sample, if it is one. */
  show({ format, planes }: OpenedPicture, sample?: string): void {
    // One PNG or JPEG cannot hold a stack.
    const offered = Object.entries(FORMATS).filter(
      ([name]) => planes === 1 || !['png', 'jpeg'].includes(name),
    );
    this.#format.replaceChildren(
      ...offered.map(([name, label]) => new Option(label, name, false, name === format)),
    );
    element('samples', HTMLSelectElement).value = sample ?? '';
    element('invitation').hidden = !sample;
    element('open').classList.toggle('primary', Boolean(sample));
    element('save').classList.toggle('primary', !sample);
    this.#refresh();
  }

  #refresh(): void {
    this.#quality.hidden = this.#format.value !== 'jpeg';
  }
}
