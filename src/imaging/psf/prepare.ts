import type { Psf } from '../../operators/psf.js';
import type { PsfGrid } from '../../operators/varying-blur.js';
import type { Layout } from '../picture/picture.js';
import { splitChannels } from './channels.js';
import { cleanPsf } from './clean.js';
import { offsetWarning } from './offset.js';
import type { StarPsf } from './star.js';

/** From the PSFs that users bring to those that `deblur` uses, with what they should know about the difference. */
export function preparePsfs(
  given: Psf | readonly Psf[] | PsfGrid,
  layout: Layout,
  clean: boolean,
): { psf: Psf[] | PsfGrid; warnings: string[] } {
  const warnings: string[] = [];
  const warn = (message: string): void => void warnings.push(message);
  const prepare = (psf: Psf & Partial<Pick<StarPsf, 'warnings'>>, channels: number): Psf[] => {
    const parts = splitChannels(psf, { ...layout, channels }, warn);
    warnings.push(...(psf.warnings ?? []));
    if (!clean) return parts;
    const cleaned = parts.map((part) => cleanPsf(part, warn));
    warnings.push(...cleaned.flatMap((part) => offsetWarning(part) ?? []));
    return cleaned;
  };
  if ('grid' in given) {
    const cells = [given.psfs].flat().flatMap((psf) => prepare(psf, 1));
    return { psf: { grid: given.grid, psfs: cells }, warnings };
  }
  const list = [given].flat();
  return { psf: list.flatMap((psf) => prepare(psf, list.length === 1 ? layout.channels : 1)), warnings };
}
