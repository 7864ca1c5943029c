import { expect, it } from 'vitest';
import { attachmentsIn } from '../../src/io/photo/xmp.js';

it.each([
  ['<rdf:Description GDepth:Format="RangeInverse"/>', ['depth map']],
  ['<Container:Item Item:Semantic="Depth"/>', ['depth map']],
  ['<dc:title>Depth of field</dc:title>', []],
])('names the parts of a file that %s points to', (xmp, parts) => {
  expect(attachmentsIn(xmp)).toEqual(parts);
});
