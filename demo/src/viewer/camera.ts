import { clamp, type Point, type Rectangle } from '../support.js';

const MOST_ZOOM = 32;

interface Size {
  readonly width: number;
  readonly height: number;
}

/** Which part of the picture is where on the screen. Screen coordinates are CSS pixels from the view's corner. */
export class Camera {
  zoom = 1;
  #centre: Point = { x: 0, y: 0 };
  #picture: Size = { width: 1, height: 1 };
  #screen: Size = { width: 1, height: 1 };
  /** Until the user moves, a resize fits the picture again. */
  #fitted = true;

  setPicture(size: Size): void {
    this.#picture = size;
    this.fit();
  }

  setScreen(size: Size): void {
    this.#screen = size;
    if (this.#fitted) this.fit();
  }

  get middle(): Point {
    return { x: this.#screen.width / 2, y: this.#screen.height / 2 };
  }

  get visible(): Rectangle {
    return this.areaBetween({ x: 0, y: 0 }, { x: this.#screen.width, y: this.#screen.height });
  }

  /** The pixels of the picture between two opposite corners on the screen. */
  areaBetween(a: Point, b: Point): Rectangle {
    const { width, height } = this.#picture;
    const from = this.toPicture({ x: Math.min(a.x, b.x), y: Math.min(a.y, b.y) });
    const to = this.toPicture({ x: Math.max(a.x, b.x), y: Math.max(a.y, b.y) });
    const [x, y] = [clamp(Math.floor(from.x), 0, width), clamp(Math.floor(from.y), 0, height)];
    return {
      x,
      y,
      width: clamp(Math.ceil(to.x), 0, width) - x,
      height: clamp(Math.ceil(to.y), 0, height) - y,
    };
  }

  fit(): void {
    this.zoom = this.#fittingZoom();
    this.#centre = { x: this.#picture.width / 2, y: this.#picture.height / 2 };
    this.#fitted = true;
  }

  /** Keeps what is under `pivot` in its place. */
  zoomBy(factor: number, pivot = this.middle): void {
    const before = this.toPicture(pivot);
    this.zoom = clamp(this.zoom * factor, Math.min(1, this.#fittingZoom()) / 2, MOST_ZOOM);
    const after = this.toScreen(before);
    this.pan(pivot.x - after.x, pivot.y - after.y);
  }

  pan(dx: number, dy: number): void {
    this.#centre = {
      x: clamp(this.#centre.x - dx / this.zoom, 0, this.#picture.width),
      y: clamp(this.#centre.y - dy / this.zoom, 0, this.#picture.height),
    };
    this.#fitted = false;
  }

  toPicture({ x, y }: Point): Point {
    return {
      x: this.#centre.x + (x - this.middle.x) / this.zoom,
      y: this.#centre.y + (y - this.middle.y) / this.zoom,
    };
  }

  toScreen({ x, y }: Point): Point {
    return {
      x: this.middle.x + (x - this.#centre.x) * this.zoom,
      y: this.middle.y + (y - this.#centre.y) * this.zoom,
    };
  }

  #fittingZoom(): number {
    const { width, height } = this.#picture;
    return clamp(Math.min(this.#screen.width / width, this.#screen.height / height), 1e-3, MOST_ZOOM);
  }
}
