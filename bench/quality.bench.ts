/**
 * PSNR on folders of cases with a known truth. CASES names the folders, with commas between. Each has a cases.json that
 * lists `blurred`, `sharp` and `psf` files, as bench/cases/make.py writes it; docs/deblurring.md names the public sets.
 * OPTIONS is a JSON object of options for `deblur`, and BLIND=1 adds the result with no PSF.
 */
import { readFile } from 'node:fs/promises';
import { basename, join } from 'node:path';
import { deblur, type Psf } from 'wellposed';
import { decodeImage, type StoredImage } from 'wellposed/io';
import { sumOf } from '../src/common/arrays.js';
import { psnr } from './cases/psnr.js';
import type { Section } from './harness/section.js';

interface Case {
  readonly blurred: string;
  readonly sharp: string;
  readonly psf: string;
  /** The sharp picture may lie some pixels off. */
  readonly align: boolean;
  readonly group?: string;
}

interface Scores {
  readonly input: number;
  readonly known: number;
  readonly blind?: number;
  readonly isLeftAlone?: boolean;
  readonly isWarnedOf?: boolean;
}

const { CASES, OPTIONS = '{}', BLIND } = process.env;
/** In dB. */
const [HARM, NEAR] = [0.5, 3];

async function scoresOf(folder: string, { align, ...files }: Case): Promise<Scores> {
  const read = async (name: string): Promise<StoredImage> => decodeImage(await readFile(join(folder, name)));
  const [blurred, sharp, psf] = [await read(files.blurred), await read(files.sharp), await read(files.psf)];
  const options = { backend: 'wasm', threads: 1, ...(JSON.parse(OPTIONS) as object) } as const;
  // The place of a PSF that was found is arbitrary.
  const score = (data: ArrayLike<number>): number =>
    psnr({ ...blurred, data }, sharp, align || Boolean(BLIND));
  const restore = (given?: Psf): ReturnType<typeof deblur> => deblur(blurred, { ...options, psf: given });
  const [input, known] = [score(blurred.data), score((await restore(psf)).image.data)];
  if (!BLIND) return { input, known };
  const { image, report } = await restore();
  const { kind, warnings = [] } = report.psfEstimate ?? {};
  return {
    input,
    known,
    blind: score(image.data),
    isLeftAlone: kind === 'none',
    isWarnedOf: warnings.length > 0,
  };
}

function cellsOf(all: readonly Scores[]): (string | number)[] {
  const mean = (value: (scores: Scores) => number): string => (sumOf(all.map(value)) / all.length).toFixed(2);
  const count = (holds: (scores: Scores) => unknown): number => all.filter(holds).length;
  const least = (value: (scores: Scores) => number): string => Math.min(...all.map(value)).toFixed(2);
  const usual = [
    all.length,
    mean(({ input }) => input),
    mean(({ known }) => known),
    least(({ input, known }) => known - input),
  ];
  if (!BLIND) return usual;
  return [
    ...usual,
    mean(({ blind = NaN }) => blind),
    least(({ blind = NaN, input }) => blind - input),
    count(({ blind = NaN, known }) => blind > known - NEAR),
    count(({ blind = NaN, input }) => blind < input - HARM),
    count(({ isLeftAlone }) => isLeftAlone),
    count(({ isWarnedOf }) => isWarnedOf),
    count(({ blind = NaN, input, isWarnedOf }) => blind < input - HARM && !isWarnedOf),
  ];
}

export default {
  title: 'Mean PSNR in dB',
  async run() {
    if (!CASES)
      return console.log('Skipped: set CASES to folders of cases, such as those of bench/cases/make.py.');
    const blind = [
      'No PSF',
      'Least gain',
      `Within ${NEAR} dB`,
      `Worse by ${HARM} dB`,
      'Left alone',
      'Warned of',
      'Worse, unwarned',
    ];
    const heads = ['Set', 'Cases', 'Input', 'With the PSF', 'Least gain', ...(BLIND ? blind : [])];
    const print = (cells: (string | number)[]): void => console.log(`| ${cells.join(' | ')} |`);
    for (const cells of [heads, heads.map(() => '---')]) print(cells);
    for (const folder of CASES.split(',')) {
      const cases = JSON.parse(await readFile(join(folder, 'cases.json'), 'utf8')) as Case[];
      const scores: Scores[] = [];
      for (const each of cases) scores.push(await scoresOf(folder, each));
      for (const name of new Set(cases.flatMap(({ group }) => group ?? [])))
        print([`${basename(folder)}, ${name}`, ...cellsOf(scores.filter((_, i) => cases[i].group === name))]);
      print([basename(folder), ...cellsOf(scores)]);
    }
  },
} satisfies Section;
