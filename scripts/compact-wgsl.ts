import { readFileSync } from 'node:fs';
import type { Plugin } from 'vite';

/** Leaves comments and indentation out of the shaders that ship. A `//#` mark is for the linker, and stays. */
export function compactWgsl(): Plugin {
  return {
    name: 'compact-wgsl',
    enforce: 'pre',
    load: {
      filter: { id: /\.wgsl\?raw$/ },
      handler(id) {
        const path = id.slice(0, -'?raw'.length);
        this.addWatchFile(path);
        const lines = readFileSync(path, 'utf8').split('\n');
        const code = lines.map((line) => line.replace(/\/\/(?!#).*/, '').trim()).filter(Boolean);
        return `export default ${JSON.stringify(code.join('\n'))};`;
      },
    },
  };
}
