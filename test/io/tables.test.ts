import { describe, expect, it } from 'vitest';
import { decodeMatrix } from 'wellposed/io';
import { failure, listening, utf8 } from './support.js';

async function read(content) {
  const { warnings, onWarning } = listening();
  const { data, shape } = await decodeMatrix(typeof content === 'string' ? utf8(content) : content, {
    onWarning,
  });
  return { values: [...data], shape, warnings };
}

describe('one table, as it may be saved', () => {
  const plain = '0.5 -1.25 3\n4 0.005 60\n';

  it.each([
    ['plain', plain],
    ['padded, with exponents', '  +.5   -1.25E+00  3.\n  4\t5D-3  6e1'],
    ['with commas', '0.5,-1.25,3\r\n4,0.005,60\r\n'],
    ['with commas and spaces', '0.5, -1.25, 3,\r4, 0.005, 60,\r'],
    ['quoted', '"0.5","-1.25","3"\n"4","0.005","60"\n'],
    ['with semicolons and decimal commas', 'sep=;\n0,5;-1,25;3\n4;0,005;60\n'],
    ['with tabs and decimal commas', '0,5\t-1,25\t3\n4\t0,005\t60\n'],
    ['with spaces and decimal commas', '0,5 -1,25 3\n4 0,005 60\n'],
    ['with quoted decimal commas', '"0,5","-1,25",3\n4,"0,005",60\n'],
    ['with a byte-order mark', `\uFEFF${plain}`],
    ['in UTF-16', Buffer.from(`\uFEFF${plain}`, 'utf16le')],
    ['in unmarked big-endian UTF-16', Buffer.from(plain, 'utf16le').swap16()],
    ['under a title in a code page', Buffer.from(`Größe der PSF, 2 x 3\n\n${plain}`, 'latin1')],
    ['with comments', '# made today\n% by hand\n0.5 -1.25 3 # first\n\n4 0.005 60\n'],
    ['with a heading', 'a,b,c\n0.5,-1.25,3\n4,0.005,60\n'],
    ['away from the corner of a sheet', ',,,,\n,0.5,-1.25,3,\n,4,0.005,60,\n,,,,\n'],
    ['by pandas', ',0,1,2\n0,0.5,-1.25,3.0\n1,4.0,0.005,60.0\n'],
    ['by R', '"","V1","V2","V3"\n"1",0.5,-1.25,3\n"2",4,0.005,60\n'],
    ['with row names', 'top,0.5,-1.25,3\nbottom,4,0.005,60\n'],
    ['as NumPy prints it', '[[ 0.5 -1.25 3. ]\n [ 4. 0.005 60. ]]\n'],
    ['as JSON', '[[0.5, -1.25, 3], [4, 0.005, 60]]'],
    ['as MATLAB code', 'psf = [0.5 -1.25 3; 4 0.005 60];\n'],
    ['with semicolons that end its rows', '0.5 -1.25 3;\n4 0.005 60;\n'],
    ['typeset', '0.5\u00A0−1.25\u00A03\n4\u00A00.005\u00A060\n'],
  ])('%s', async (_, content) => {
    expect(await read(content)).toEqual({
      values: [0.5, -1.25, 3, 4, 0.005, 60],
      shape: [2, 3],
      warnings: [],
    });
  });
});

it.each([
  ['1', [1, 1], [1], undefined],
  ['"1,200.5",2\n', [1, 2], [1200.5, 2], undefined],
  ['1.200,5;1\u00A0300,5\n', [1, 2], [1200.5, 1300.5], undefined],
  ['1,2,1\n', [1, 3], [1, 2, 1], undefined],
  ['# b\n1\nnan\n-inf\n\n', [3, 1], [1, NaN, -Infinity], undefined],
  ['1\n\n2\n\n3\n', [3, 1], [1, 2, 3], undefined],
  ['lost\n1\n2\n', [2, 1], [1, 2], /Line 1 .*"lost".*heading/],
  ['\n1\n2\n', [2, 1], [1, 2], /Line 1 is blank/],
  ['""\n1\n2\n', [2, 1], [1, 2], /Line 1 is blank/],
  ['1\n2\n\n4\n', [3, 1], [1, 2, 4], /Line 3 is blank/],
  [',1.5,2\n', [1, 2], [1.5, 2], /empty cell/],
  ['lost 1 2\n', [1, 2], [1, 2], /"lost"/],
  ['1.5,fine\n2.5,\n3,"see run 2, again"\n', [3, 1], [1.5, 2.5, 3], /Notes.*"fine" in line 1/],
  ['1.5\n2.5,second try\n3\n', [3, 1], [1.5, 2.5, 3], /Notes.*line 2/],
  ['1 2 run 1 of 2\n3 4 run 2\n', [2, 2], [1, 2, 3, 4], /Notes/],
  ['# b\n1,5;gut\n2,5;neu\n', [2, 1], [1.5, 2.5], /Notes/],
  ['1,5\n2,05\n', [2, 1], [1.5, 2.05], undefined],
  ['1,5\n2\n', [2, 1], [1.5, 2], undefined],
  ['0,1,2\n3,4,5\n', [2, 3], [0, 1, 2, 3, 4, 5], undefined],
  ['1,2\n3,4\n', [2, 2], [1, 2, 3, 4], /two numbers/],
  ['0,25\n0,5\n', [2, 1], [0.25, 0.5], /decimal comma/],
  ['0,1,2\n3.0,4.0,5.5\n', [1, 3], [3, 4, 5.5], /column numbers/],
])('reads %j as %j, and says so if that is a guess', async (text, shape, values, warning) => {
  expect(await read(text)).toEqual({
    shape,
    values,
    warnings: warning ? [expect.stringMatching(warning)] : [],
  });
});

it.each([
  ['', /empty/],
  ['\n# nothing\n', /no numbers/],
  ['<html>Not found</html>', /no table of numbers/],
  ['1 2 3\n4 5\n', /Line 2.*2 values.*line 1 has 3/],
  ['1,2,3\n4,,6\n', /Line 2.*nothing in column 2/],
  ['1 2\n3 4\ntotal 10\n', /Line 3.*"total"/],
  ['1,oops,3\n4,5,6\n', /Line 1.*"oops"/],
  ['1 2\n3 oops\n', /Line 2.*"oops"/],
  ['x 2\n3 4\n', /Line 1.*"x"/],
  ['1O\n2\n', /Line 1.*"1O"/],
  ['#DIV/0!\n2\n', /Line 1/],
  ['0x10 2\n', /"0x10"/],
  ['1,234;2,500\n', /decimals or thousands/],
  ['1.234;2,5\n', /decimals or thousands/],
])('refuses %j with the cause', async (text, cause) => {
  await expect(read(text)).rejects.toMatchObject(failure('bad-file', cause));
});
