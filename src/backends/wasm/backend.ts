import type { CsrMatrix, Floats, Shape } from '../../common/arrays.js';
import type {
  Backend,
  ConvolutionGrid,
  FilterPlan,
  FourierPlan,
  LinearPlan,
  RayGeometry,
  SparsePlan,
  Taps,
} from '../contract.js';
import { bindFormula } from '../formula/call.js';
import type { Formula, Operands } from '../formula/formula.js';
import { checkFourierShape, checkGrid } from '../fourier-grid.js';
import { checkProduct, type MatrixView, type ProductOptions } from '../matrix-view.js';
import type { PixelRows } from '../pixel-rows.js';
import { Vector } from '../vector.js';
import { FormulaRunner } from './formula/runner.js';
import { planFftConvolution, planFilter, planFourier } from './fourier/plans.js';
import type { Machine } from './machine.js';
import { pack, unpack } from './pixels.js';
import { multiply, transpose } from './products.js';
import { planProjection } from './projection.js';
import { planSparse } from './sparse.js';
import { planStencil } from './stencil.js';

/** Float32 SIMD kernels on one Wasm memory. Every call has finished by the time it returns. */
export class WasmBackend implements Backend {
  readonly name = 'wasm';
  readonly device: string;
  readonly precision = 'float32';
  readonly maxLength = 2 ** 29;
  readonly stepsPerRead = 1;
  readonly #machine: Machine;
  readonly #formulas: FormulaRunner;

  constructor(machine: Machine) {
    this.device = machine.threads === 1 ? 'SIMD on 1 thread' : `SIMD on ${machine.threads} threads`;
    this.#machine = machine;
    this.#formulas = new FormulaRunner(machine);
  }

  get bytesInUse(): number {
    return this.#machine.bytesInUse;
  }

  allocate(length: number): Vector {
    return new Vector(this.#machine.allocate(4 * length), 0, length);
  }

  write(target: Vector, values: ArrayLike<number>): void {
    this.#machine.writeFloats(this.#machine.addressOf(target, values.length), values);
  }

  async read(source: Vector): Promise<Floats> {
    const machine = this.#machine;
    // V8's `slice` copies from shared memory twenty times more slowly than its `set`.
    const values = new Float32Array(source.length);
    values.set(machine.heap.floatsAt(machine.addressOf(source), source.length));
    await machine.letWorkersStart();
    return values;
  }

  unpack(rows: PixelRows, planes: Vector, factor: number): void {
    unpack(this.#machine, rows, planes, factor);
  }

  async pack(planes: Vector, factor: number, rows: PixelRows): Promise<void> {
    pack(this.#machine, planes, factor, rows);
  }

  run<V extends string, S extends string>(
    formula: Formula<V, S>,
    operands: Operands<V, S>,
    shape?: Shape,
  ): void {
    this.#formulas.run(bindFormula(formula, operands, shape));
  }

  multiply(a: MatrixView, b: MatrixView, c: MatrixView, options?: ProductOptions): void {
    multiply(this.#machine, { a, b, c, options: checkProduct(a, b, c, options) });
  }

  transpose(x: Vector, y: Vector, rows: number, columns: number): void {
    const machine = this.#machine;
    transpose(
      machine,
      machine.addressOf(x),
      machine.addressOf(y, x.length),
      x.length / (rows * columns),
      rows,
      columns,
    );
  }

  planSparse(factors: readonly (CsrMatrix | number)[]): SparsePlan {
    return planSparse(this.#machine, factors);
  }

  planFourier(shape: Shape, batch: number): FourierPlan {
    checkFourierShape(shape);
    return planFourier(this.#machine, shape, batch);
  }

  planConvolution(grid: ConvolutionGrid, taps: Taps): LinearPlan {
    checkGrid(grid);
    return planStencil(this.#machine, grid, taps) ?? planFftConvolution(this.#machine, grid, taps);
  }

  planFilter(grid: ConvolutionGrid): FilterPlan {
    checkGrid(grid);
    return planFilter(this.#machine, grid);
  }

  planProjection(geometry: RayGeometry): LinearPlan {
    return planProjection(this.#machine, geometry);
  }

  dispose(): void {
    this.#machine.dispose();
  }
}
