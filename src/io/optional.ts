// Optional packages are for Node alone. They are imported by a computed name, which no bundler follows.
import { messageOf } from '../common/errors.js';
import { isNode, nodeRequire } from '../common/node.js';
import { badFile } from './limits.js';

type Name = 'sharp' | 'libheif-js/wasm-bundle.js' | 'h5wasm';

/** Rejects with a `bad-file` error that says what to install to read files of the `kind`, or else the `remedy`. */
export async function importFor<Module>(name: Name, kind: string, remedy: string): Promise<Module> {
  if (!isNode())
    throw badFile(`${kind} is not read in this browser. Use the wellposed command, or ${remedy}.`);
  try {
    // An import would first scan the packages under it for their exports, which takes as long as loading them.
    if (name === 'sharp') return { default: nodeRequire()(name) as unknown } as Module;
  } catch {
    // A bundle may have no address to require from. The import then finds it, or says why not.
  }
  try {
    return (await import(/* @vite-ignore */ /* webpackIgnore: true */ name)) as Module;
  } catch (error) {
    const [install] = name.split('/');
    const isAbsent = messageOf(error).startsWith(`Cannot find package '${install}'`);
    const state = isAbsent ? '' : `, which failed to load (${messageOf(error).split('\n')[0]})`;
    throw badFile(
      `${kind} needs the optional package ${install}${state}. Run "npm install ${install}", or ${remedy}.`,
      error,
    );
  }
}
