import { readFileSync } from 'node:fs';
import { Matrix } from 'ml-matrix';
import { describe, expect, it } from 'vitest';
import { denseOperator, solve } from 'wellposed';
import { decodeMatrix, encodeImage } from 'wellposed/io';
import { axisFor } from '../../src/cli/report/axis.js';
import { traceLCurve } from '../../src/cli/report/l-curve.js';
import { euclideanNorm } from '../../src/common/arrays.js';
import { Random } from '../../src/common/random.js';
import { fixture, MATRIX } from '../io/support.js';
import { denseTikhonovSolution } from '../support/dense.js';
import { expectClose, range, relativeError } from '../support/numbers.js';
import { CLEAN, Desk, records } from './support.js';

const SIZE = 60;
const BLUR = new Matrix(range(SIZE).map((i) => range(SIZE).map((j) => Math.exp(-(((i - j) / 4) ** 2)))));
const TRUTH = range(SIZE).map((i) => Math.sin((Math.PI * i) / SIZE) ** 2);
const NOISE = new Random(1).normals(SIZE);
const DATA = BLUR.mmul(Matrix.columnVector(TRUTH))
  .to1DArray()
  .map((value, i) => value + 0.05 * NOISE[i]);
const FILES = { 'A.csv': BLUR.to2DArray().join('\n'), 'b.txt': DATA.join('\n') };

describe('solve', () => {
  it('chooses lambda by itself', async () => {
    const desk = new Desk(FILES);
    const result = await desk.run('solve A.csv b.txt -o x.npy --json');
    expect(result).toMatchObject(CLEAN);
    const [record] = records(result);
    expect(Object.keys(record)).toEqual(
      expect.arrayContaining(['backend', 'method', 'iterations', 'noise', 'stopReason', 'seconds']),
    );
    expect(record.lambda).toBeGreaterThan(0);
    const x = await desk.load('x.npy');
    expect(x).toMatchObject({ shape: [SIZE], metadata: { sampleType: 'float32' } });
    expect(relativeError(x.data, TRUTH)).toBeLessThan(0.1);
  });

  it.each(['csc.npz b.txt', 'problem.mat problem.mat', 'arrays.npz:A arrays.npz:b'])(
    'reads %s',
    async (inputs) => {
      const name = inputs.split(/[ :]/)[0];
      const desk = new Desk({ [name]: fixture(name), 'b.txt': '0 1 2 3' });
      expect(await desk.run(`solve ${inputs} --lambda 0.5 --backend reference -o x.txt`)).toMatchObject(
        CLEAN,
      );
      expectClose(
        await desk.values('x.txt'),
        denseTikhonovSolution(new Matrix(MATRIX), [0, 1, 2, 3], 0.5),
        1e-9,
      );
    },
  );

  it.each(['d1', 'L.txt --method lsqr'])('takes --penalty %s', async (penalty) => {
    const L = new Matrix(
      range(SIZE - 1).map((i) => range(SIZE).map((j) => Number(j === i + 1) - Number(j === i))),
    );
    const desk = new Desk({ ...FILES, 'L.txt': L.to2DArray().join('\n') });
    const line = `solve A.csv b.txt --lambda 2 --tolerance 1e-10 --backend reference -o x.txt --penalty ${penalty}`;
    expect((await desk.run(line)).status).toBe(0);
    expectClose(await desk.values('x.txt'), denseTikhonovSolution(BLUR, DATA, 2, L), 1e-6);
  });

  it('takes an A of three axes as a t-product', async () => {
    // The tube (2, 1, 0) convolved with (1, 2, 3), around the circle.
    const desk = new Desk({ 'b.txt': '5 5 8' });
    await desk.save('A.npy', { data: [2, 1, 0], shape: [1, 1, 3] });
    expect((await desk.run('solve A.npy b.txt --method tgkt --lambda 1e-4 -o x.txt')).status).toBe(0);
    expectClose(await desk.values('x.txt'), [1, 2, 3], 1e-4);
  });
});

describe('the report', () => {
  it('is one page with three figures, in which names stay text', async () => {
    const desk = new Desk({ ...FILES, 'b&lt;.txt': FILES['b.txt'] });
    expect(await desk.run('solve A.csv b&lt;.txt --noise 0.05 -o x.txt --report x.html')).toMatchObject(
      CLEAN,
    );
    const page = desk.text('x.html');
    expect(page.match(/<svg.*?<polyline.*?<\/svg>/gs)).toHaveLength(3);
    expect(page).toContain('b&#38;lt;.txt');
    expect(page).not.toMatch(/https?:|<script|NaN|undefined/);
  });

  it('shows a shaped solution as a picture, even for zero data', async () => {
    const desk = new Desk({ ...FILES, 'b.txt': '0\n'.repeat(SIZE) });
    expect((await desk.run('solve A.csv b.txt --shape 6,10 -o x.tif --report x.html')).status).toBe(0);
    expect((await desk.load('x.tif')).shape).toEqual([6, 10]);
    expect(desk.text('x.html')).toContain('src="data:image/png');
    expect(desk.text('x.html')).not.toContain('NaN');
  });

  it('traces the L-curve through the dense Tikhonov solutions', async () => {
    const A = denseOperator(BLUR.to2DArray());
    const curve = await traceLCurve(A, DATA, await solve(A, DATA, { backend: 'reference' }));
    for (const lambda of [0.03, 0.3, 3]) {
      const x = denseTikhonovSolution(BLUR, DATA, lambda);
      const residual = BLUR.mmul(Matrix.columnVector([...x]))
        .sub(Matrix.columnVector(DATA))
        .norm();
      const gaps = curve.map(([r, n]) => Math.hypot(Math.log(r / residual), Math.log(n / euclideanNorm(x))));
      // The curve's points are about 5 % apart in lambda, and the residual goes as its square.
      expect(Math.min(...gaps)).toBeLessThan(0.06);
    }
  });

  it.each([
    [[0, 1], 'linear', ['0', '0.2', '0.4', '0.6', '0.8', '1']],
    [[1, 3], 'count', ['1', '2', '3']],
    [[1e-8, 1], 'log', ['10⁻⁸', '10⁻⁶', '10⁻⁴', '0.01', '1']],
    [[0.4, 12], 'log', ['0.5', '1', '2', '5', '10']],
    [[0, 0], 'linear', ['−1', '−0.5', '0', '0.5', '1']],
  ])('labels %j on a %s axis', (values, scale, labels) => {
    expect(axisFor(values, scale).ticks.map(({ label }) => label)).toEqual(labels);
  });
});

describe('solve with bounds and priors', () => {
  it('keeps to bounds that are numbers, open or files', async () => {
    const desk = new Desk({ 'A.txt': '1 0 0\n0 1 0\n0 0 1', 'b.txt': '-2 0.5 3', 'high.txt': '1 0 inf' });
    for (const [flags, x] of [
      ['--non-negative', [0, 0.5, 3]],
      ['--bounds -1,1', [-1, 0.5, 1]],
      ['--bounds -inf,high.txt', [-2, 0, 3]],
    ] as const) {
      expect(await desk.run(`solve A.txt b.txt ${flags} -f -o x.txt`)).toMatchObject(CLEAN);
      expectClose(await desk.values('x.txt'), x, 1e-4);
    }
  });

  it('reports the scores of --penalty auto', async () => {
    const desk = new Desk(FILES);
    const [{ details }] = records(
      await desk.run('solve A.csv b.txt --penalty auto -o x.npy --report x.html --json'),
    );
    expect(details.scores.map(({ penalty }) => penalty)).toContain(details.penalty);
    expect(relativeError((await desk.load('x.npy')).data, TRUTH)).toBeLessThan(0.1);
    expect(desk.text('x.html')).toMatch(
      new RegExp(`<dt>${details.penalty}</dt><dd>[^<]+</dd><dd class="note">chosen`),
    );
  });

  it("lists MATLAB's grids by columns, and writes .mat", async () => {
    // It takes X(:) to its running sum.
    const A = range(36).map((i) => Number(i % 6 <= Math.floor(i / 6)));
    const desk = new Desk({
      'A.mat': await encodeImage({ data: A, shape: [6, 6] }, 'mat'),
      'B.mat': await encodeImage({ data: [1, 6, 15, 3, 10, 21], shape: [2, 3] }, 'mat'),
    });
    const command = 'solve A.mat B.mat --method gmres --preconditioner diagonal --shape 2,3 -f -o x.mat';
    expect(await desk.run(command)).toMatchObject(CLEAN);
    const x = await decodeMatrix(readFileSync(desk.path('x.mat')), { variable: 'x' });
    expect(x.shape).toEqual([2, 3]);
    expectClose(x.data, [1, 3, 5, 2, 4, 6], 1e-4);
    await desk.run(`${command} --order rows`);
    expectClose((await decodeMatrix(readFileSync(desk.path('x.mat')))).data, [1, 5, 9, -12, 7, 11], 1e-4);
  });
});
