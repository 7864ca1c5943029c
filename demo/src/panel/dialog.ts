import { create } from '../dom.js';

/** Shows text that is meant to be copied. */
export class CopyDialog {
  readonly #title = create('h2');
  readonly #note = create('p');
  readonly #text = Object.assign(create('pre'), { id: 'dialog-text', tabIndex: 0 });
  readonly #button = Object.assign(document.createElement('button'), {
    id: 'dialog-copy',
    type: 'button',
    className: 'primary',
  });
  readonly #dialog = document.createElement('dialog');

  constructor() {
    const form = Object.assign(create('form', this.#button, create('button', 'Close')), { method: 'dialog' });
    this.#dialog.append(this.#title, this.#note, this.#text, form);
    this.#button.addEventListener('click', () => void this.copy());
    document.body.append(this.#dialog);
  }

  open(title: string, note: string, onClose: () => void = () => undefined): void {
    this.#title.textContent = this.#dialog.ariaLabel = title;
    this.#note.textContent = note;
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
