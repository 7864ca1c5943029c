import type { StoredImage } from 'wellposed/io';
import { contextOf } from '../dom.js';
import type { Settings } from '../settings.js';
import { Brush } from './brush.js';
import { paintHarbour } from './harbour.js';
import { paintStarField } from './star-field.js';
import { paintTextPage } from './text-page.js';

/** A sharp picture that is drawn on the spot, and the blur to simulate on it. */
export interface Sample {
  readonly name: string;
  readonly label: string;
  readonly channels: 1 | 3;
  readonly settings: Partial<Settings>;
  draw(brush: Brush): void;
}

export const SAMPLES: readonly Sample[] = [
  {
    name: 'harbour',
    label: 'Harbour, out of focus',
    channels: 3,
    draw: paintHarbour,
    settings: { kind: 'disk', radius: 5 },
  },
  {
    name: 'text-page',
    label: 'Text page, in motion',
    channels: 1,
    draw: paintTextPage,
    settings: { kind: 'motion', length: 17, degrees: 25 },
  },
  {
    name: 'star-field',
    label: 'Star field, in poor seeing',
    channels: 1,
    draw: paintStarField,
    settings: { kind: 'moffat', fwhm: 3.5, simulatedNoise: 0.1 },
  },
];

const [WIDTH, HEIGHT] = [900, 630];

export function paint(sample: Sample): StoredImage {
  const { channels } = sample;
  const context = contextOf(
    Object.assign(document.createElement('canvas'), { width: WIDTH, height: HEIGHT }),
    { willReadFrequently: true },
  );
  sample.draw(new Brush(context, WIDTH, HEIGHT));
  const rgba = context.getImageData(0, 0, WIDTH, HEIGHT).data;
  const data = new Uint8Array(WIDTH * HEIGHT * channels);
  for (let i = 0; i < data.length; i++) data[i] = rgba[4 * Math.floor(i / channels) + (i % channels)];
  const shape = channels === 1 ? [HEIGHT, WIDTH] : [HEIGHT, WIDTH, channels];
  return { data, shape, white: 255, metadata: { sampleType: 'uint8' } };
}
