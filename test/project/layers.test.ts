import { readdirSync, readFileSync } from 'node:fs';
import { dirname, join, relative, sep } from 'node:path';
import { describe, expect, it } from 'vitest';
import { METHOD_NAMES } from '../../src/solvers/method-table.js';

const LAYERS = [
  'common',
  'backends',
  'dense',
  'projected',
  'operators',
  'krylov',
  'job',
  'rules',
  'solvers',
  'analysis',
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

/** A chain of imports, those of types included, that leads from a file back to it. */
function findCircle(imports) {
  const local = imports.filter(({ specifier }) => specifier.startsWith('.'));
  const cleared = new Set();
  const visit = (file, chain) => {
    if (chain.includes(file)) return [...chain.slice(chain.indexOf(file)), file];
    if (cleared.has(file)) return undefined;
    for (const { specifier } of local.filter(({ path }) => path === file)) {
      const circle = visit(join(dirname(file), specifier).replace(/\.js$/, '.ts'), [...chain, file]);
      if (circle) return circle;
    }
    cleared.add(file);
  };
  return local.reduce((found, { path }) => found ?? visit(path, []), undefined);
}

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

  it('has no circle of imports', () => {
    const pair = [
      { path: 'a.ts', specifier: './b.js' },
      { path: 'b.ts', specifier: './a.js' },
    ];
    expect(findCircle(pair)).toEqual(['a.ts', 'b.ts', 'a.ts']);
    expect(findCircle(imports)).toBeUndefined();
    expect(findCircle(importsUnder('demo/src'))).toBeUndefined();
  });

  it('has one file for each method of solve, of its name', () => {
    expect(readdirSync('src/solvers/methods').toSorted()).toEqual(
      METHOD_NAMES.map((name) => `${name}.ts`).toSorted(),
    );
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
