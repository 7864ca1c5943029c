import { readdirSync, readFileSync } from 'node:fs';
import { dirname, join, relative, sep } from 'node:path';
import { describe, expect, it } from 'vitest';

const LAYERS = [
  'common',
  'backends',
  'projected',
  'operators',
  'krylov',
  'solvers',
  'problems',
  'imaging',
  'io',
  'index.ts',
  'cli',
];

function importsUnder(folder: string) {
  const files = readdirSync(folder, { recursive: true }).filter((file) => file.endsWith('.ts'));
  return files.flatMap((file) => {
    const path = join(folder, file);
    const statements = readFileSync(path, 'utf8').matchAll(
      /^import type [^;]*;|(?:from |^import |(?<!typeof )\bimport\()'([^']+)'/gm,
    );
    return [...statements].map(([text, specifier]) => ({
      path,
      specifier: specifier ?? /'([^']+)'/.exec(text)[1],
      typesOnly: specifier === undefined,
    }));
  });
}

const layerOf = (path: string) => LAYERS.indexOf(relative('src', path).split(sep)[0].replace(/\.js$/, '.ts'));

describe('the layout', () => {
  const imports = importsUnder('src');

  it('lets a folder import only from itself and those before it', () => {
    expect(imports.length).toBeGreaterThan(100);
    expect(imports.filter(({ path }) => layerOf(path) < 0)).toEqual([]);
    const upward = imports.filter(
      ({ path, specifier }) =>
        specifier.startsWith('.') && layerOf(join(dirname(path), specifier)) > layerOf(path),
    );
    expect(upward).toEqual([]);
  });

  it("keeps Node's modules out of everything but the command", () => {
    const outside = imports.filter(({ path, typesOnly }) => LAYERS[layerOf(path)] !== 'cli' && !typesOnly);
    expect(outside.filter(({ specifier }) => specifier.startsWith('node:'))).toEqual([]);
  });

  it('builds the app on the public interface alone', () => {
    const fromApp = importsUnder('demo/src');
    expect(fromApp.map(({ specifier }) => specifier)).toContain('wellposed');
    expect(
      fromApp.filter(
        ({ path, specifier }) =>
          specifier.startsWith('.') && !join(dirname(path), specifier).startsWith('demo'),
      ),
    ).toEqual([]);
  });
});
