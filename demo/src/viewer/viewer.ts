import { contextOf, element, onClick } from '../dom.js';
import type { Point, Rectangle } from '../support.js';
import type { Patch } from '../worker/protocol.js';
import { Camera } from './camera.js';
import { Divider } from './divider.js';
import { listenForGestures, ZOOM_STEP } from './gestures.js';

/** What a drag or a click on the picture does. A drag with Shift always draws a streak. */
export type Tool = 'pan' | 'motion' | 'star' | 'box';

/** In the picture's coordinates. */
export interface ViewerEvents {
  onStreak(from: Point, to: Point): void;
  onStreakEnd(): void;
  onStar(at: Point): void;
  onBox(area: Rectangle): void;
}

type Layer = 'input' | 'result' | 'preview';

/** The before-and-after view. */
export class Viewer {
  readonly #canvas = element('view', HTMLCanvasElement);
  readonly #camera = new Camera();
  readonly #layers = new Map<Layer, Patch>();
  readonly #divider: Divider;
  #tool: Tool = 'pan';
  #streak: [Point, Point] | undefined;
  #box: Rectangle | undefined;
  #star: Point | undefined;
  #drawPending = false;

  constructor(events: ViewerEvents) {
    const camera = this.#camera;
    const redrawing =
      <Inputs extends unknown[]>(change: (...inputs: Inputs) => void) =>
      (...inputs: Inputs): void => {
        change(...inputs);
        this.#redraw();
      };
    const zoom = redrawing((factor: number, pivot?: Point) => camera.zoomBy(factor, pivot));
    const fit = redrawing(() => camera.fit());
    this.#divider = new Divider(element('divider'), this.#canvas, () => this.#redraw());
    listenForGestures(this.#canvas, {
      zoom,
      fit,
      pan: redrawing((dx, dy) => camera.pan(dx, dy)),
      drag: (from, to, shiftKey) => {
        if (this.#tool === 'motion' || shiftKey) {
          this.#streak = [camera.toPicture(from), camera.toPicture(to)];
          events.onStreak(...this.#streak);
        } else if (this.#tool === 'box') this.#box = camera.areaBetween(from, to);
        else return false;
        this.#redraw();
        return true;
      },
      release: redrawing(() => {
        if (this.#streak) events.onStreakEnd();
        else if (this.#box) events.onBox(this.#box);
        this.#streak = this.#box = undefined;
      }),
      tap: (at) => {
        if (this.#tool === 'star') events.onStar(camera.toPicture(at));
        if (this.#tool === 'box') events.onBox(camera.visible);
      },
    });
    onClick('zoom-in', () => zoom(ZOOM_STEP));
    onClick('zoom-out', () => zoom(1 / ZOOM_STEP));
    onClick('zoom-actual', () => zoom(1 / camera.zoom));
    onClick('zoom-fit', fit);
    new ResizeObserver(redrawing(([{ contentRect }]) => camera.setScreen(contentRect))).observe(this.#canvas);
  }

  get visible(): Rectangle {
    return this.#camera.visible;
  }

  setTool(tool: Tool, star: Point | undefined): void {
    this.#canvas.dataset.tool = this.#tool = tool;
    this.#star = tool === 'star' ? star : undefined;
    this.#redraw();
  }

  /** Makes room for a picture that is about to arrive. */
  expect(width: number, height: number): void {
    this.#camera.setPicture({ width, height });
  }

  /** A layer replaces those that lie on it: a preview covers part of the last result, and that covers the input. */
  show(layer: Layer, patch: Patch | undefined): void {
    const layers: Layer[] = ['input', 'result', 'preview'];
    for (const stale of layers.slice(layers.indexOf(layer))) {
      this.#layers.get(stale)?.bitmap.close();
      this.#layers.delete(stale);
    }
    if (patch) this.#layers.set(layer, patch);
    this.#redraw();
  }

  #redraw(): void {
    if (this.#drawPending) return;
    this.#drawPending = true;
    requestAnimationFrame(() => {
      this.#drawPending = false;
      this.#draw();
    });
  }

  #draw(): void {
    const { clientWidth: width, clientHeight: height } = this.#canvas;
    const { zoom } = this.#camera;
    Object.assign(this.#canvas, {
      width: Math.round(width * devicePixelRatio),
      height: Math.round(height * devicePixelRatio),
    });
    const context = contextOf(this.#canvas);
    context.scale(devicePixelRatio, devicePixelRatio);
    // Close up, smoothing would add a blur of its own.
    context.imageSmoothingEnabled = zoom < 3;
    // Only shrinking needs the better filter, which is slow where a canvas has no GPU.
    context.imageSmoothingQuality = zoom * devicePixelRatio < 1 ? 'high' : 'low';
    for (const [layer, { bitmap, area }] of this.#layers) {
      const { x, y } = this.#camera.toScreen(area);
      const box = [x, y, area.width * zoom, area.height * zoom] as const;
      context.save();
      context.beginPath();
      context.rect(layer === 'input' ? 0 : this.#divider.position * width, 0, width, height);
      context.clip();
      if (layer === 'result') context.clearRect(...box);
      context.drawImage(bitmap, ...box);
      context.restore();
    }
    this.#drawMarks(context);
    element('zoom-actual').textContent = `${Math.round(100 * zoom)}%`;
  }

  #drawMarks(context: CanvasRenderingContext2D): void {
    const marks = new Path2D();
    for (const end of this.#streak ?? []) {
      const { x, y } = this.#camera.toScreen(end);
      marks.lineTo(x, y);
    }
    if (this.#star) {
      const { x, y } = this.#camera.toScreen({ x: this.#star.x + 0.5, y: this.#star.y + 0.5 });
      marks.arc(x, y, 8 + 8 * this.#camera.zoom, 0, 2 * Math.PI);
    }
    const corner = this.#box && this.#camera.toScreen(this.#box);
    if (this.#box && corner)
      marks.rect(
        corner.x,
        corner.y,
        this.#box.width * this.#camera.zoom,
        this.#box.height * this.#camera.zoom,
      );
    // Light on dark, to show on any picture.
    Object.assign(context, { lineCap: 'round', strokeStyle: '#000', lineWidth: 4 }).stroke(marks);
    if (corner) {
      const label = ['Find the blur here', corner.x + 8, corner.y + 20] as const;
      Object.assign(context, { font: '600 14px system-ui', lineJoin: 'round', fillStyle: '#ffd84d' });
      context.strokeText(...label);
      context.fillText(...label);
    }
    Object.assign(context, { strokeStyle: '#ffd84d', lineWidth: 2 }).stroke(marks);
  }
}
