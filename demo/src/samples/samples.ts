import type { Psf } from 'wellposed';
import type { ImageMetadata, StoredImage } from 'wellposed/io';
import { drawnImage } from '../drawn-image.js';
import type { Settings } from '../settings.js';
import { Brush } from './brush.js';
import { paintHarbour } from './harbour.js';
import { paintStarField } from './star-field.js';
import { paintTextPage } from './text-page.js';

/** A sharp picture that is drawn on the spot, and the blur to simulate on it. The app is not told that blur. */
export interface Sample {
  readonly name: string;
  readonly label: string;
  readonly channels: 1 | 3;
  readonly settings: Partial<Settings>;
  readonly metadata?: ImageMetadata;
  draw(brush: Brush): void;
}

/** The trail of a hand that swings through a hook. */
function shake(): Psf {
  const [side, moments] = [25, 400];
  const data = new Float64Array(side * side);
  for (let moment = 0; moment < moments; moment++) {
    const time = (2 * moment) / (moments - 1) - 1;
    const [x, y] = [12 + 7 * time + 2 * Math.sin(4 * time), 10 + 6 * time ** 2 - 3 * time];
    for (const column of [Math.floor(x), Math.floor(x) + 1])
      for (const row of [Math.floor(y), Math.floor(y) + 1])
        data[row * side + column] += (1 - Math.abs(column - x)) * (1 - Math.abs(row - y));
  }
  return { data, shape: [side, side] };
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
    label: 'Text page, shaken',
    channels: 1,
    draw: paintTextPage,
    settings: { kind: 'found', found: { id: 'shake', psf: shake(), description: 'shake' } },
  },
  {
    name: 'star-field',
    label: 'Star field, in poor seeing',
    channels: 1,
    draw: paintStarField,
    settings: { kind: 'moffat', fwhm: 3.5, simulatedNoise: 0.1 },
    // As a telescope's frame would have.
    metadata: { fitsHeader: [] },
  },
];

const [WIDTH, HEIGHT] = [900, 630];

export function paint(sample: Sample): StoredImage {
  const image = drawnImage(
    WIDTH,
    HEIGHT,
    (context) => sample.draw(new Brush(context, WIDTH, HEIGHT)),
    sample.channels,
  );
  return { ...image, metadata: { ...sample.metadata, ...image.metadata } };
}
