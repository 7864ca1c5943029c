/** How long `estimatePsf` takes, and how that grows with the picture. */
import { availableParallelism } from 'node:os';
import { blur, diskPsf, estimatePsf, motionPsf, type NdArray, type Psf, type Shape } from 'wellposed';
import type { Section, Workload } from './harness/section.js';
import { deadLeaves } from './pictures.js';

const BLURS = {
  'a streak of 25': () => motionPsf(25, 30),
  'a streak of 150': () => motionPsf(150, 30),
  'a disk of radius 13': () => diskPsf(13),
};

/** In 8-bit colour, with noise of one grey level. */
async function photographOf(shape: Shape, psf: Psf): Promise<NdArray> {
  const { data: grey } = await blur(deadLeaves(shape), { psf, noise: 1, backend: 'wasm' });
  const data = new Uint8ClampedArray(3 * grey.length);
  for (let i = 0; i < data.length; i++) data[i] = grey[Math.floor(i / 3)];
  return { data, shape: [...shape, 3] };
}

const find: Workload<{ shape: Shape; kind: keyof typeof BLURS }> = async ({ shape, kind, threads }) => {
  const picture = await photographOf(shape, BLURS[kind]());
  let length = 0;
  return {
    async run() {
      length = Math.max(...(await estimatePsf(picture, { backend: 'wasm', threads })).psf.shape);
    },
    result: () => Float64Array.of(length),
  };
};

export default {
  title: "Finding the blur at 12 megapixels, beside 3; the error is that of the PSF's size",
  workloads: { find },
  async run(compare) {
    const threads = availableParallelism();
    const [ours, peer] = [
      [3000, 4000],
      [1500, 2000],
    ].map((shape) => ({
      name: shape.toReversed().join(' x '),
      threads,
      workload: 'find',
      settings: { shape },
    }));
    for (const [kind, make] of Object.entries(BLURS)) {
      const size = Math.max(...make().shape);
      await compare({
        work: kind,
        settings: { kind },
        ours,
        peer,
        error: (found) => Math.abs(found[0] / size - 1),
        rounds: 3,
      });
    }
  },
} satisfies Section;
