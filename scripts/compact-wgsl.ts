import { readFile } from 'node:fs/promises';
import type { Plugin } from 'vite';

/** Leaves comments and indentation out of the shaders that ship. A `//#` mark is for the linker, and stays. */
export function compactWgsl(): Plugin {
  return {
    name: 'compact-wgsl',
    enforce: 'pre',
    async load(id) {
      if (!id.endsWith('.wgsl?raw')) return undefined;
      const path = id.slice(0, -'?raw'.length);
      this.addWatchFile(path);
      const lines = (await readFile(path, 'utf8'))
        .split('\n')
        .map((line) => line.replace(/\/\/(?!#).*/, '').trim());
      return `export default ${JSON.stringify(lines.filter(Boolean).join('\n'))};`;
    },
  };
}
