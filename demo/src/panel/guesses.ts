import { contextOf, create, element } from '../dom.js';
import { blurKey, settingsOf, type Guess, type Settings } from '../settings.js';
import type { Finding } from '../worker/protocol.js';

interface Tile {
  readonly guess: Guess;
  readonly button: HTMLElement;
  readonly canvas: HTMLCanvasElement;
}

/** What the search found, and a small restoration to click for each candidate. */
export class Guesses {
  #tiles: Tile[] = [];

  constructor(private readonly onChoose: (guess: Guess) => void) {}

  show(finding: Finding | undefined): void {
    const { guesses = [], doubt } = finding ?? {};
    const words = guesses.at(0)?.description.replace(/^./, (letter) => letter.toUpperCase());
    element('finding').replaceChildren(...(words ? [create('b', words), create('small', doubt ?? '')] : []));
    this.#tiles = (guesses.length > 1 ? guesses : []).map((guess) => {
      const canvas = document.createElement('canvas');
      const button = Object.assign(create('button', canvas, guess.description), { className: 'guess' });
      button.addEventListener('click', () => this.onChoose(guess));
      return { guess, button, canvas };
    });
    element('guesses').replaceChildren(...this.#tiles.map(({ button }) => button));
  }

  draw(id: string, bitmap: ImageBitmap): void {
    const canvas = this.#tiles.find(({ guess }) => guess.id === id)?.canvas;
    if (canvas)
      contextOf(Object.assign(canvas, { width: bitmap.width, height: bitmap.height })).drawImage(
        bitmap,
        0,
        0,
      );
    bitmap.close();
  }

  /** Marks the one that the settings hold. */
  refresh(settings: Settings): void {
    for (const { guess, button } of this.#tiles)
      button.ariaPressed = String(blurKey({ ...settings, ...settingsOf(guess) }) === blurKey(settings));
  }
}
