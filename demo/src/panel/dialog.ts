import { element, onClick } from '../dom.js';

/** Shows text that is meant to be copied. */
export class CopyDialog {
  readonly #dialog = element('dialog', HTMLDialogElement);
  readonly #text = element('dialog-text');
  readonly #button = element('dialog-copy', HTMLButtonElement);

  constructor() {
    onClick('dialog-copy', () => void this.copy());
  }

  open(title: string, note: string, onClose: () => void = () => undefined): void {
    element('dialog-title').textContent = title;
    element('dialog-note').textContent = note;
    this.#text.textContent = 'Working…';
    Object.assign(this.#button, { disabled: true, textContent: 'Copy' });
    this.#dialog.addEventListener('close', onClose, { once: true });
    this.#dialog.showModal();
  }

  fill(text: string): void {
    this.#text.textContent = text;
    this.#button.disabled = false;
  }

  async copy(): Promise<void> {
    try {
      await navigator.clipboard.writeText(this.#text.textContent);
      this.#button.textContent = 'Copied';
    } catch {
      // A page without https has no clipboard.
      getSelection()?.selectAllChildren(this.#text);
      this.#button.textContent = 'Press Ctrl+C to copy';
    }
  }
}
