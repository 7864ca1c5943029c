import type { Point } from '../support.js';

/** In screen coordinates. */
export interface Gestures {
  /** Gives true if it takes the drag, which then does not pan. */
  drag(from: Point, to: Point, shiftKey: boolean): boolean;
  release(): void;
  tap(at: Point): void;
  pan(dx: number, dy: number): void;
  zoom(factor: number, pivot?: Point): void;
  fit(): void;
}

export const ZOOM_STEP = 1.5;
const TAP_DISTANCE = 4;
const PAN_STEP = 48;

const distance = (a: Point, b: Point): number => Math.hypot(a.x - b.x, a.y - b.y);

/** Turns mouse, touch and keyboard input on the view into gestures. */
export function listenForGestures(view: HTMLElement, gestures: Gestures): void {
  const pointers = new Map<number, Point>();
  let start: Point | undefined;
  let moved = false;
  const placeOf = ({ offsetX, offsetY }: MouseEvent): Point => ({ x: offsetX, y: offsetY });

  view.addEventListener('pointerdown', (event) => {
    if (event.button !== 0) return;
    view.setPointerCapture(event.pointerId);
    pointers.set(event.pointerId, placeOf(event));
    start = pointers.size === 1 ? placeOf(event) : undefined;
    moved = false;
  });
  view.addEventListener('pointermove', (event) => {
    const [previous, now] = [pointers.get(event.pointerId), placeOf(event)];
    if (!previous) return;
    moved ||= !start || distance(start, now) > TAP_DISTANCE;
    if (!moved) return;
    const other = [...pointers.values()].find((place) => place !== previous);
    pointers.set(event.pointerId, now);
    if (other) gestures.zoom(distance(now, other) / Math.max(distance(previous, other), 1), other);
    else if (!start || !gestures.drag(start, now, event.shiftKey))
      gestures.pan(now.x - previous.x, now.y - previous.y);
  });
  for (const type of ['pointerup', 'pointercancel'] as const) {
    view.addEventListener(type, (event) => {
      if (!pointers.delete(event.pointerId)) return;
      if (type === 'pointerup' && start && !moved) gestures.tap(start);
      start = undefined;
      gestures.release();
    });
  }
  view.addEventListener(
    'wheel',
    (event) => {
      event.preventDefault();
      // A pinch on a touchpad arrives as small steps with the control key.
      const rate = event.deltaMode === WheelEvent.DOM_DELTA_PIXEL ? (event.ctrlKey ? 0.01 : 0.002) : 0.06;
      gestures.zoom(Math.exp(-rate * event.deltaY), placeOf(event));
    },
    { passive: false },
  );

  const keys: Partial<Record<string, () => void>> = {
    ArrowLeft: () => gestures.pan(PAN_STEP, 0),
    ArrowRight: () => gestures.pan(-PAN_STEP, 0),
    ArrowUp: () => gestures.pan(0, PAN_STEP),
    ArrowDown: () => gestures.pan(0, -PAN_STEP),
    '+': () => gestures.zoom(ZOOM_STEP),
    '=': () => gestures.zoom(ZOOM_STEP),
    '-': () => gestures.zoom(1 / ZOOM_STEP),
    '0': () => gestures.fit(),
    Enter: () => gestures.tap({ x: view.clientWidth / 2, y: view.clientHeight / 2 }),
  };
  view.addEventListener('keydown', (event) => {
    const action = keys[event.key];
    if (!action || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    action();
  });
}
