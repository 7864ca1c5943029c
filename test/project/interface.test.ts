// What is listed in interface.txt is released, and keeps working: add lines, and never remove one.
// The command's flags are pinned in test/cli.
import { readFileSync } from 'node:fs';
import { expect, it } from 'vitest';
import * as main from 'wellposed';
import * as io from 'wellposed/io';
import * as problems from 'wellposed/problems';
import { DEBLUR_OPTIONS } from '../../src/imaging/deblur-options.js';
import { DEBLUR_METHODS, loadPictureMethod } from '../../src/imaging/method-table.js';
import { METHOD_NAMES, SOLVERS } from '../../src/solvers/method-table.js';
import { COMMON_OPTIONS } from '../../src/solvers/solve.js';

const section = (title, names) =>
  `${title}\n${names
    .toSorted()
    .map((name) => `  ${name}\n`)
    .join('')}`;

function typesOf(entry) {
  const statements = readFileSync(entry, 'utf8').matchAll(/^export (type )?\{([^}]*)\}/gm);
  return [...statements].flatMap(([, typesOnly, list]) =>
    [...list.matchAll(typesOnly ? /(\w+)/g : /type (\w+)/g)].map(([, name]) => `type ${name}`),
  );
}

it('exports the released names, and takes the released options', async () => {
  const sections = [
    section('wellposed', [...Object.keys(main), ...typesOf('src/index.ts')]),
    section('wellposed/io', [...Object.keys(io), ...typesOf('src/io/index.ts')]),
    section('wellposed/problems', [...Object.keys(problems), ...typesOf('src/problems/index.ts')]),
    section('deblur', Object.keys(DEBLUR_OPTIONS)),
    section('solve', Object.keys(COMMON_OPTIONS)),
  ];
  for (const name of DEBLUR_METHODS.toSorted()) {
    sections.push(section(`deblur with ${name}`, Object.keys((await loadPictureMethod(name)).options)));
  }
  for (const name of METHOD_NAMES.toSorted()) {
    sections.push(section(`solve with ${name}`, Object.keys((await SOLVERS[name]()).options)));
  }
  await expect(sections.join('\n')).toMatchFileSnapshot('interface.txt');
});
