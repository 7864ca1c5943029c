/**
 * Multiquadric collocation of the Helmholtz equation, Laplacian(u) + kappa^2 u = f with u given on the boundary, on a
 * cloud of points in three dimensions. El Guide, Jbilou and Ratnani, "RBF approximation of three dimensional PDEs
 * using tensor Krylov subspace methods".
 */
import { formula } from '../backends/formula/formula.js';
import { columnView, matrixView, transposed, type MatrixView } from '../backends/matrix-view.js';
import { checkFinite, checkLength, forEachIndex } from '../common/arrays.js';
import { checkOptions, checkValue, NON_NEGATIVE, numberWhere, POSITIVE, VECTOR } from '../common/options.js';
import { kernelOperator, type Kernel } from '../operators/hierarchical/kernel.js';
import { Operator, planProducts } from '../operators/operator.js';

export interface PointCloud {
  /** x, y and z of each point in turn. */
  readonly points: ArrayLike<number>;
  readonly onBoundary: ArrayLike<boolean | number>;
}

export interface RbfOptions {
  /** The basis functions are sqrt(1 + (epsilon r)^2). A smaller one is more accurate and worse conditioned. Default 1. */
  readonly epsilon?: number;
  /** The wave number. Default 1. */
  readonly kappa?: number;
  /** Compress the matrices to this relative error, as `kernelOperator` does. Default: compute each entry afresh. */
  readonly tolerance?: number;
}

export interface RbfProblem {
  /** The collocation matrix: dense, nonsymmetric and numerically singular. Its entries are computed, or compressed. */
  readonly A: Operator;
  readonly b: Float64Array;
  /** Takes the coefficients that solve A x = b to values at the points. */
  readonly interpolation: Operator;
  /** The true solution at the points, exp(-|p|^2 / 20). */
  readonly u: Float64Array;
}

const SPREAD = 20;

/** On your own points, or on a regular grid in the unit cube with this many to a side. */
export function rbfHelmholtz(cloud: PointCloud | number, options: RbfOptions = {}): RbfProblem {
  checkOptions('rbfHelmholtz', options, { epsilon: POSITIVE, kappa: NON_NEGATIVE, tolerance: POSITIVE });
  const { epsilon = 1, kappa = 1, tolerance } = options;
  const { points, onBoundary } = typeof cloud === 'number' ? cube(cloud) : cloud;
  checkValue('onBoundary', onBoundary, VECTOR);
  checkLength('points', points, 3 * onBoundary.length, 'three for each entry of onBoundary');
  checkFinite('the points', points);

  const interior = Float64Array.from(onBoundary, (flag) => (flag ? 0 : 1));
  const [x, y, z] = [0, 1, 2].map((axis) => interior.map((_, i) => points[3 * i + axis]));
  const squares = x.map((_, i) => x[i] ** 2 + y[i] ** 2 + z[i] ** 2);
  const u = squares.map((q) => Math.exp(-q / SPREAD));
  const b = squares.map((q, i) => u[i] * (interior[i] ? (4 * q) / SPREAD ** 2 - 6 / SPREAD + kappa ** 2 : 1));
  const rowsOf = (inside: Float64Array): Operator =>
    tolerance === undefined
      ? computedOperator([x, y, z, inside], epsilon, kappa)
      : kernelOperator({ data: points, shape: [u.length, 3] }, hostKernel(inside, epsilon, kappa), {
          tolerance,
        });
  return { A: rowsOf(interior), b, interpolation: rowsOf(new Float64Array(u.length)), u };
}

function cube(side: number): PointCloud {
  const isSide = (value: number): boolean => Number.isInteger(value) && value >= 2 && value <= 100;
  checkValue('The side of the cube', side, numberWhere('a whole number from 2 to 100', isSide));
  const [points, onBoundary]: [number[], boolean[]] = [[], []];
  forEachIndex([side, side, side], (index) => {
    points.push(...index.map((i) => i / (side - 1)));
    onBoundary.push(index.some((i) => i === 0 || i === side - 1));
  });
  return { points, onBoundary };
}

// With s = (epsilon r)^2, the Laplacian of phi = sqrt(1 + s) is epsilon^2 (3 + 2 s) / phi^3.
const KERNEL = formula(
  ['entry', 'xj', 'yj', 'zj'],
  ['xi', 'yi', 'zi', 'inside', 'epsilon2', 'kappa2'],
  `s = epsilon2 * ((xi - xj)^2 + (yi - yj)^2 + (zi - zj)^2);
   phi = sqrt(1 + s);
   entry = inside > 0 ? epsilon2 * (3 + 2 * s) / (phi * (1 + s)) + kappa2 * phi : phi`,
);

/** The same entries, for compressing on the host. */
function hostKernel(inside: Float64Array, epsilon: number, kappa: number): Kernel {
  return (distance, row) => {
    const s = (epsilon * distance) ** 2;
    const phi = Math.sqrt(1 + s);
    return inside[row] ? (epsilon ** 2 * (3 + 2 * s)) / (phi * (1 + s)) + kappa ** 2 * phi : phi;
  };
}

/** The most entries that exist at one time. A matrix that fits is computed only once. */
const PANEL_ENTRIES = 2 ** 20;

function computedOperator(columns: readonly Float64Array[], epsilon: number, kappa: number): Operator {
  const n = columns[0].length;
  const panelRows = Math.min(n, Math.ceil(PANEL_ENTRIES / n));
  return new Operator(
    [n],
    [n],
    (scope) => {
      const { backend } = scope;
      const table = scope.vector(4 * n).split(4);
      table.forEach((column, i) => backend.write(column, columns[i]));
      const entries = scope.vector(panelRows * n);
      let computed: number | undefined;
      const eachPanel = (multiply: (panel: MatrixView, first: number) => void): void => {
        for (let first = 0; first < n; first += panelRows) {
          const rows = Math.min(panelRows, n - first);
          const entry = entries.slice(0, rows * n);
          const [[xj, yj, zj], [xi, yi, zi, inside]] = [
            table,
            table.map((column) => column.slice(first, rows)),
          ];
          const operands = {
            entry,
            xj,
            yj,
            zj,
            xi,
            yi,
            zi,
            inside,
            epsilon2: epsilon ** 2,
            kappa2: kappa ** 2,
          };
          if (computed !== first) backend.run(KERNEL, operands, [rows, n]);
          computed = first;
          multiply(matrixView(entry, rows, n), first);
        }
      };
      return planProducts({
        apply: (x, y) =>
          eachPanel((panel, first) =>
            backend.multiply(panel, columnView(x), columnView(y.slice(first, panel.rows))),
          ),
        adjoint: (y, x) =>
          eachPanel((panel, first) => {
            const beta = first === 0 ? 0 : 1;
            backend.multiply(transposed(panel), columnView(y.slice(first, panel.rows)), columnView(x), {
              beta,
            });
          }),
      });
    },
    n * n,
  );
}
