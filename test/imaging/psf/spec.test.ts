import fc from 'fast-check';
import { expect, test } from 'vitest';
import { sizeOf } from '../../../src/common/arrays.js';
import {
  diskPsf,
  gaussianPsf,
  isPsfSpec,
  motionPsf,
  parsePsf,
  PSF_SPECS,
  WellposedError,
} from '../../../src/index.js';
import { expectClose } from '../../support/numbers.js';

const blank = (...shape: number[]) => ({ data: new Float32Array(sizeOf(shape)), shape });

test.each([
  ['gaussian:1.5', gaussianPsf(1.5)],
  [' Gaussian: 1, 2 ', gaussianPsf([2, 1])],
  ['gaussian:1,2,.5', gaussianPsf([0.5, 2, 1])],
  ['ellipse:3,1,20', gaussianPsf([1, 3], { degrees: 20 })],
  ['disk:4e0', diskPsf(4)],
  ['motion:9,-30', motionPsf(9, -30)],
  ['motion:9', motionPsf(9, 0)],
])('reads %s', (spec, psf) => {
  expect(isPsfSpec(spec)).toBe(true);
  expect(parsePsf(spec)).toEqual(psf);
});

test.each([
  [[50], [9]],
  [
    [1, 50],
    [1, 9],
  ],
  [
    [20, 30, 3],
    [9, 9],
  ],
  [
    [6, 20, 30],
    [9, 9, 9],
  ],
  [
    [2, 6, 20, 30],
    [9, 9, 9],
  ],
])('gaussian:1 for data of shape %j has shape %j', (shape, expected) => {
  expect(parsePsf('gaussian:1', blank(...shape)).shape).toEqual(expected);
});

test('a PSF of two axes is summed over y for a signal', () => {
  expectClose(parsePsf('motion:3,0', blank(50)).data, [1 / 3, 1 / 3, 1 / 3], 1e-14);
  expect(parsePsf('disk:3', blank(50)).shape).toEqual([7]);
});

test.each(['C:\\psfs\\a.png', 'c:3', 'D:psf.npy', './disk:3', 'disk.png', 'run:2/psf.tif', 'psf', ''])(
  '"%s" is a file name',
  (name) => expect(isPsfSpec(name)).toBe(false),
);

test('a mistake gets the right syntax in reply', () => {
  for (const spec of ['disk', 'disk:', 'disk:3,5', 'disk:3px', 'disk:0x10']) {
    expect(isPsfSpec(spec)).toBe(true);
    expect(() => parsePsf(spec)).toThrow('Write disk:RADIUS,');
  }
  expect(isPsfSpec('gauss:2')).toBe(true);
  for (const { syntax } of PSF_SPECS) expect(() => parsePsf('gauss:2')).toThrow(syntax);
});

test('any spec gives a PSF of unit sum or an error of ours', () => {
  const name = fc.constantFrom(...PSF_SPECS.map(({ syntax }) => syntax.split(':')[0]));
  const field = fc.constantFrom('0', '-1', '0.3', '1.2', '2', '1e9', '1e999', '1e-300', '', 'x');
  fc.assert(
    fc.property(name, fc.array(field, { maxLength: 4 }), (kind, fields) => {
      let data;
      try {
        ({ data } = parsePsf(`${kind}:${fields.join()}`, blank(8, 8)));
      } catch (error) {
        return error instanceof WellposedError;
      }
      return Math.abs(Array.from(data).reduce((sum, value) => sum + value) - 1) < 1e-9;
    }),
    { seed: 1, numRuns: 500 },
  );
});
