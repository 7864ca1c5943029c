import { matrixView, transposed, type MatrixView } from '../src/backends/matrix-view.js';
import type { CsrMatrix } from '../src/common/arrays.js';
import { buildCsr } from '../src/common/csr.js';
import { Random } from '../src/common/random.js';
import type { Comparison, Prepared, Section } from './harness/section.js';
import { randomFloats, sampledError, THREAD_COUNTS, wasmScope } from './support.js';

/** `batch` products of a rows x depth matrix, which is stored transposed if `flip`, with a depth x columns one. */
type Sizes = { rows: number; depth: number; columns: number; batch: number; flip: boolean };
type Dense = Sizes & { a: Float32Array; b: Float32Array };
type Sparse = CsrMatrix & { x: Float32Array };

const DENSE: [string, Partial<Sizes> & Pick<Sizes, 'rows' | 'depth'>][] = [
  ['A x, 1000 x 1000', { rows: 1000, depth: 1000 }],
  ["A' y, 1000 x 1000", { rows: 1000, depth: 1000, flip: true }],
  ['A x, 6000 x 6000', { rows: 6000, depth: 6000 }],
  ["A' y, 6000 x 6000", { rows: 6000, depth: 6000, flip: true }],
  ["V' w, 30 basis vectors of 2^20", { rows: 30, depth: 2 ** 20 }],
  ['V y, 30 basis vectors of 2^20', { rows: 2 ** 20, depth: 30, flip: true }],
  ['A x, 512 faces of 64 x 64', { rows: 64, depth: 64, batch: 512 }],
  ['A B, 512 x 512 x 512', { rows: 512, depth: 512, columns: 512 }],
];

const SPARSE: [string, () => CsrMatrix][] = [
  ['CSR, 10^5 rows of 50 at random', () => randomMatrix(100_000, 50)],
  ['CSR, 10^6 rows of 5 at random', () => randomMatrix(1_000_000, 5)],
  ['CSR, 5-point stencil on 1000^2', () => stencilMatrix(1000)],
];

async function dense({
  rows,
  depth,
  columns,
  batch,
  flip,
  a,
  b,
  threads,
}: Dense & { threads: number }): Promise<Prepared> {
  const scope = await wasmScope(threads);
  const view = (values: Float32Array, m: number, n: number): MatrixView =>
    matrixView(scope.upload(values), m, n);
  const left = flip ? transposed(view(a, depth, rows)) : view(a, rows, depth);
  const right = view(b, depth, columns);
  const c = matrixView(scope.vector(batch * rows * columns), rows, columns);
  return {
    run: () => scope.backend.multiply(left, right, c, { batch }),
    result: () => scope.backend.read(c.vector),
  };
}

async function sparse({ x, threads, ...matrix }: Sparse & { threads: number }): Promise<Prepared> {
  const scope = await wasmScope(threads);
  const [plan, input, output] = [
    scope.backend.planSparse([matrix]),
    scope.upload(x),
    scope.vector(matrix.rows),
  ];
  return { run: () => plan.apply(input, output), result: () => scope.backend.read(output) };
}

function denseProblem(sizes: Sizes): Pick<Comparison, 'settings' | 'error'> {
  const { rows, depth, columns, batch, flip } = sizes;
  const [a, b] = [randomFloats(batch * rows * depth), randomFloats(batch * depth * columns, 3)];
  const error = sampledError((flat) => {
    const [item, i, j] = [
      Math.floor(flat / (rows * columns)),
      Math.floor(flat / columns) % rows,
      flat % columns,
    ];
    let sum = 0;
    for (let k = 0; k < depth; k++) {
      sum +=
        a[item * rows * depth + (flip ? k * rows + i : i * depth + k)] * b[(item * depth + k) * columns + j];
    }
    return sum;
  });
  return { settings: { ...sizes, a, b }, error };
}

function sparseProblem(matrix: CsrMatrix): Pick<Comparison, 'settings' | 'error'> {
  const { rowStarts, columnIndices } = matrix;
  const [values, x] = [new Float32Array(matrix.values), randomFloats(matrix.columns)];
  const error = sampledError((row) => {
    let sum = 0;
    for (let k = rowStarts[row]; k < rowStarts[row + 1]; k++) sum += values[k] * x[columnIndices[k]];
    return sum;
  });
  return { settings: { ...matrix, values, x }, error };
}

function randomMatrix(size: number, perRow: number): CsrMatrix {
  const random = new Random(1);
  return buildCsr(size, size, (_, add) => {
    const columns = Uint32Array.from({ length: perRow }, () => random.uniform() * size);
    for (const column of columns.sort()) add(column, random.uniform());
  });
}

/** The coefficients vary, so the fast path for constant diagonals does not apply. */
function stencilMatrix(side: number): CsrMatrix {
  const random = new Random(1);
  return buildCsr(side ** 2, side ** 2, (row, add) => {
    for (const column of [row - side, row - 1, row, row + 1, row + side]) {
      if (column >= 0 && column < side ** 2) add(column, random.uniform());
    }
  });
}

export default {
  title: 'Dense and sparse products in float32',
  workloads: { dense, sparse },
  async run(compare) {
    for (const [work, sizes] of DENSE) {
      const problem = denseProblem({ columns: 1, batch: 1, flip: false, ...sizes });
      for (const threads of THREAD_COUNTS) {
        const ours = { name: 'wasm', threads, workload: 'dense' };
        await compare({
          work,
          ...problem,
          ours,
          peer: { name: 'NumPy', threads, python: 'dense.py' },
        });
      }
    }
    // SciPy's sparse product has no threads.
    for (const [work, make] of SPARSE) {
      const ours = { name: 'wasm', threads: 1, workload: 'sparse' };
      const peer = { name: 'scipy.sparse', threads: 1, python: 'csr.py' };
      await compare({ work, ...sparseProblem(make()), ours, peer });
    }
  },
} satisfies Section;
