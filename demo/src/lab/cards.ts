import type { Shape } from 'wellposed';
import { contextOf, create } from '../dom.js';
import { METHODS } from './catalogue.js';
import { COLOURS } from './charts.js';
import type { Outcome } from './experiment.js';

const SIDE = 480;
const TRUTH_COLOUR = '#888';

/** The truth, and then each method's solution with what there is to say of it. */
export function cardsOf({ truth, shape, runs }: Outcome): HTMLElement[] {
  const figure = (name: string, x: Float64Array, colour: string, ...words: HTMLElement[]): HTMLElement => {
    const canvas = shape.length > 1 ? picture(x, shape) : graph(x, truth, colour);
    Object.assign(canvas, { role: 'img', ariaLabel: `Solution: ${name}` });
    const card = create('article', create('h2', name), canvas, ...words);
    card.style.setProperty('--colour', colour);
    return card;
  };
  return [
    figure('Truth', truth, TRUTH_COLOUR),
    ...runs.map(({ method, stages, x, iterations }, i) => {
      const { summary, paper, doi } = METHODS[method];
      const errors = stages.map(({ error }) => error);
      const last = create('output', errors[errors.length - 1].toPrecision(3));
      const source = doi ? Object.assign(create('a', paper), { href: `https://doi.org/${doi}` }) : paper;
      return figure(
        method,
        x,
        COLOURS[i],
        create(
          'p',
          'Error ',
          last,
          ` after ${iterations} steps. Least seen: ${Math.min(...errors).toPrecision(3)}.`,
        ),
        create('p', summary),
        create('cite', source),
      );
    }),
  ];
}

/** Of shape (H, W) or (3, H, W), with values from 0 to 1. */
function picture(x: Float64Array, shape: Shape): HTMLCanvasElement {
  const [height, width] = shape.slice(-2);
  const pixels = new ImageData(width, height);
  const area = width * height;
  for (let i = 0; i < pixels.data.length; i++)
    pixels.data[i] = 255 * (i % 4 === 3 ? 1 : x[((i % 4) * area + (i >> 2)) % x.length]);
  const canvas = Object.assign(document.createElement('canvas'), { width, height, className: 'picture' });
  contextOf(canvas).putImageData(pixels, 0, 0);
  return canvas;
}

/** Over the truth and on its scale, which a ruined solution leaves. */
function graph(x: Float64Array, truth: Float64Array, colour: string): HTMLCanvasElement {
  const canvas = Object.assign(document.createElement('canvas'), { width: SIDE, height: 0.6 * SIDE });
  const [low, high] = [Math.min(...truth), Math.max(...truth)];
  for (const [values, strokeStyle] of [
    [truth, TRUTH_COLOUR],
    [x, colour],
  ] as const) {
    const line = new Path2D();
    values.forEach((value, i) =>
      line.lineTo(
        (SIDE * i) / (values.length - 1),
        canvas.height * (0.8 - (0.65 * (value - low)) / (high - low)),
      ),
    );
    Object.assign(contextOf(canvas), { strokeStyle, lineWidth: 3, lineJoin: 'round' }).stroke(line);
  }
  return canvas;
}
