/** `photon` and Richardson-Lucy on generated star fields and cells. The constants of `photon` were not chosen on these seeds. */
import { deblur, psfFromStars, type DeblurMethod } from '../src/index.js';
import type { Section } from './harness/section.js';
import { caseOf, KINDS, type Case } from './photon/cases.js';
import { scoreOf, summaryOf, type Score } from './photon/score.js';

const [FIRST_SEED, CASES] = [2000, 32];

async function restored({ picture, psf }: Case, method: DeblurMethod): Promise<Float32Array> {
  return (await deblur(picture, { psf, method, backend: 'wasm', threads: 1 })).image.data;
}

async function printRow(
  name: string,
  cases: readonly Case[],
  restore: (known: Case) => Promise<ArrayLike<number>>,
): Promise<void> {
  const scores: Score[] = [];
  for (const known of cases) scores.push(await scoreOf(known, await restore(known)));
  console.log(`| ${name} | ${summaryOf(scores).join(' | ')} |`);
}

export default {
  title: 'Star fields and fluorescence with a known truth',
  async run() {
    const cases: Case[] = [];
    for (let seed = FIRST_SEED; seed < FIRST_SEED + CASES; seed++) cases.push(await caseOf(seed));
    const [fields, cells] = [true, false].map((isSky) =>
      cases.filter(({ field }) => Boolean(field) === isSky),
    );
    console.log(`${CASES} cases: ${KINDS.join(', ')}\n`);
    console.log(
      '| Result | Gain, dB | Width | Flux error, % | Ring, σ | Noise |\n| --- | --- | --- | --- | --- | --- |',
    );
    for (const [name, group] of Object.entries({ sky: fields, cells })) {
      await printRow(`${name}: the input`, group, async ({ picture }) => picture.data);
      for (const method of ['photon', 'richardson-lucy'] as const)
        await printRow(`${name}: ${method}`, group, (known) => restored(known, method));
    }
    await printRow('sky: photon, with the PSF of the stars', fields, (known) =>
      restored({ ...known, psf: psfFromStars(known.picture) }, 'photon'),
    );
  },
} satisfies Section;
