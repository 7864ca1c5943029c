import { basename } from 'node:path';
import type { Section } from './section.js';

const modules = import.meta.glob<Section>('../*.bench.ts', { import: 'default' });

export const SECTIONS = new Map(
  Object.entries(modules).map(([path, load]) => [basename(path, '.bench.ts'), load]),
);
