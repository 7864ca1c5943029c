/** A canvas with the few strokes that the samples are made of, and chance that is the same on every visit. */
export class Brush {
  #state = 20_260;

  constructor(
    readonly context: CanvasRenderingContext2D,
    readonly width: number,
    readonly height: number,
  ) {}

  /** The Park-Miller generator. */
  between(low: number, high: number): number {
    this.#state = (this.#state * 48_271) % 2_147_483_647;
    return low + ((high - low) * this.#state) / 2_147_483_647;
  }

  box(fill: string | CanvasGradient, x: number, y: number, width: number, height: number): void {
    this.context.fillStyle = fill;
    this.context.fillRect(x, y, width, height);
  }

  /** `outline` is SVG path data. */
  shape(fill: string, outline: string): void {
    this.context.fillStyle = fill;
    this.context.fill(new Path2D(outline));
  }

  line(stroke: string, lineWidth: number, path: string): void {
    Object.assign(this.context, { strokeStyle: stroke, lineWidth }).stroke(new Path2D(path));
  }

  disc(fill: string | CanvasGradient, x: number, y: number, radius: number): void {
    const circle = new Path2D();
    circle.arc(x, y, radius, 0, 2 * Math.PI);
    this.context.fillStyle = fill;
    this.context.fill(circle);
  }

  text(fill: string, font: string, words: string, x: number, y: number, mostWidth?: number): void {
    Object.assign(this.context, { fillStyle: fill, font }).fillText(words, x, y, mostWidth);
  }

  /** From top to bottom, through evenly spaced colours. */
  fade(top: number, bottom: number, ...colours: string[]): CanvasGradient {
    const gradient = this.context.createLinearGradient(0, top, 0, bottom);
    colours.forEach((colour, i) => gradient.addColorStop(i / (colours.length - 1), colour));
    return gradient;
  }
}
