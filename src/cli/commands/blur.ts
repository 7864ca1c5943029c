import { blur, type BlurOptions } from '../../imaging/blur.js';
import { runBatch, type BatchFlags } from '../batch.js';
import { fitPsfs, readPsfSources, type PsfFlags } from '../psf.js';

export type BlurFlags = BatchFlags & PsfFlags & Pick<BlurOptions, 'boundary' | 'noise' | 'seed'>;

export function blurCommand(inputs: readonly string[], flags: BlurFlags): Promise<number> {
  const { boundary, noise, seed, backend, threads } = flags;
  return runBatch(inputs, flags, async (sources) => {
    const psfSources = await readPsfSources(flags, sources);
    return async (file, warn) => {
      const { picture, psf } = await fitPsfs(psfSources, file, flags, warn);
      const { data } = await blur(picture, { psf, boundary, noise, seed, backend, threads });
      return { data, facts: { boundary, noise, seed } };
    };
  });
}
