import { expect, test } from 'vitest';
import { buildPatch } from '../../../src/imaging/psf/patch.js';
import { deblur, gaussianPsf, type Picture, type Psf } from '../../../src/index.js';
import { expectClose, relativeError } from '../../support/numbers.js';
import { blurred, cells, expose, mapped } from '../photon/scenes.js';

const [narrow, wide] = [gaussianPsf(1.8), gaussianPsf(2)];
const grey = expose(await blurred(cells([32, 32], 1000), wide));
const colour = buildPatch([32, 32, 3], (_, i) => grey.data[Math.floor(i / 3)]);
const interleaved = (...channels: Psf[]) =>
  buildPatch(
    [17, 17, channels.length],
    (_, i) => channels[i % channels.length].data[Math.floor(i / channels.length)],
  );

async function restore(picture: Picture, psf: Psf | Psf[], cleanPsf?: boolean) {
  const { image, report } = await deblur(picture, { psf, cleanPsf, backend: 'wasm', quality: 'fast' });
  return { data: image.data, warnings: report.warnings };
}

test('deblur takes the background off a PSF and says so, unless told not to', async () => {
  const raised = mapped(wide, (value) => value + 0.002);
  const [expected, cleaned, raw] = [
    await restore(grey, wide),
    await restore(grey, raised),
    await restore(grey, raised, false),
  ];
  expectClose(cleaned.data, expected.data, 0.01);
  expect(cleaned.warnings).toEqual([expect.stringContaining('background')]);
  expect(relativeError(raw.data, expected.data)).toBeGreaterThan(0.05);
  expect(expected.warnings).toEqual([]);
});

test("deblur repeats a star's warnings", async () => {
  const star = { ...wide, warnings: ['The star is faint.'] };
  expect((await restore(grey, star)).warnings).toEqual(star.warnings);
});

test('a colour picture of a point is a PSF for each channel', async () => {
  expect(await restore(colour, interleaved(wide, narrow, wide))).toEqual(
    await restore(colour, [wide, narrow, wide]),
  );
});

test('or one PSF, if the picture is grey or the point is red', async () => {
  const black = mapped(wide, () => 0);
  for (const picture of [grey, colour]) {
    const { data, warnings } = await restore(picture, interleaved(wide, black, black));
    expectClose(data, (await restore(picture, wide)).data, 1e-5);
    expect(warnings).toEqual([expect.stringContaining('mean')]);
  }
});
