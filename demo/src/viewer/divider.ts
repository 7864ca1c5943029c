import { clamp } from '../support.js';

const KEY_STEPS: Partial<Record<string, number>> = {
  ArrowLeft: -0.02,
  ArrowDown: -0.02,
  ArrowRight: 0.02,
  ArrowUp: 0.02,
  Home: -1,
  End: 1,
};

/** The handle between before and after. */
export class Divider {
  /** The share of the view that shows the picture as it came. */
  position = 0.5;

  constructor(
    private readonly handle: HTMLElement,
    view: HTMLElement,
    private readonly onMove: () => void,
  ) {
    handle.addEventListener('pointerdown', ({ pointerId }) => handle.setPointerCapture(pointerId));
    handle.addEventListener('pointermove', ({ pointerId, clientX }) => {
      if (!handle.hasPointerCapture(pointerId)) return;
      const { left, width } = view.getBoundingClientRect();
      this.#moveTo((clientX - left) / width);
    });
    handle.addEventListener('keydown', (event) => {
      const step = KEY_STEPS[event.key];
      if (step === undefined) return;
      event.preventDefault();
      this.#moveTo(this.position + step);
    });
    this.#moveTo(this.position);
  }

  #moveTo(position: number): void {
    this.position = clamp(position, 0, 1);
    this.handle.style.left = `${100 * this.position}%`;
    this.handle.setAttribute('aria-valuenow', (100 * this.position).toFixed(0));
    this.onMove();
  }
}
