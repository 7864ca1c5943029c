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
import { Scope } from '../scope.js';
import { expectLength, type Resource, type Vector } from '../vector.js';
import { runChain, type Stage } from './chain.js';
import type { Counters } from './counters.js';
import { directStages } from './direct.js';
import { runFormula } from './formulas.js';
import { planFftConvolution, planFilter, planFourier, type Methods } from './fourier-plans.js';
import { Gpu } from './gpu.js';
import { multiply, transpose } from './products.js';
import { projectionStages } from './projection.js';
import { sparseStages } from './sparse.js';

/** Float32 WGSL kernels. After its first failure every call throws: open another. */
export class WebGpuBackend implements Backend {
  readonly name = 'webgpu';
  readonly precision = 'float32';
  readonly stepsPerRead = 16;
  readonly #gpu: Gpu;

  /** `owned` says whether the device is the back end's to destroy. */
  constructor(
    gpuDevice: GPUDevice,
    readonly device: string,
    private readonly owned: boolean,
  ) {
    this.#gpu = new Gpu(gpuDevice);
    if (owned) this.#gpu.faults.listen();
  }

  get maxLength(): number {
    return this.#gpu.maxLength;
  }

  get bytesInUse(): number {
    return this.#gpu.bytesInUse;
  }

  get counters(): Counters {
    return this.#gpu.counters;
  }

  allocate(length: number): Vector {
    return this.#gpu.allocate(length);
  }

  write(target: Vector, values: ArrayLike<number>): void {
    expectLength(target, values.length);
    // Dawn crashes on a view of shared memory.
    const isPlain = values instanceof Float32Array && values.buffer instanceof ArrayBuffer;
    this.#gpu.write(target, isPlain ? values : new Float32Array(values));
  }

  read(source: Vector): Promise<Floats> {
    return this.#gpu.read(source);
  }

  run<V extends string, S extends string>(
    formula: Formula<V, S>,
    operands: Operands<V, S>,
    shape?: Shape,
  ): void {
    runFormula(this.#gpu, bindFormula(formula, operands, shape));
  }

  multiply(a: MatrixView, b: MatrixView, c: MatrixView, options?: ProductOptions): void {
    multiply(this.#gpu, a, b, c, checkProduct(a, b, c, options));
  }

  transpose(x: Vector, y: Vector, rows: number, columns: number): void {
    expectLength(y, x.length);
    transpose(this.#gpu, x, y, rows, columns);
  }

  planSparse(factors: readonly (CsrMatrix | number)[]): SparsePlan {
    return this.#plan<SparsePlan>((scope) => {
      const stages = sparseStages(this.#gpu, scope, factors);
      return { apply: (x, y) => runChain(this.#gpu, stages, x, y) };
    });
  }

  planFourier(shape: Shape, batch: number): FourierPlan {
    checkFourierShape(shape);
    return this.#plan<FourierPlan>((scope) => planFourier(this.#gpu, scope, shape, batch));
  }

  planConvolution(grid: ConvolutionGrid, taps: Taps): LinearPlan {
    checkGrid(grid);
    return this.#plan<LinearPlan>((scope) => {
      const direct = directStages(this.#gpu, scope, grid, taps);
      return direct ? this.#chains(direct) : planFftConvolution(this.#gpu, scope, grid, taps);
    });
  }

  planFilter(grid: ConvolutionGrid): FilterPlan {
    checkGrid(grid);
    return this.#plan<FilterPlan>((scope) => planFilter(this.#gpu, scope, grid));
  }

  planProjection(geometry: RayGeometry): LinearPlan {
    return this.#plan<LinearPlan>((scope) => this.#chains(projectionStages(this.#gpu, scope, geometry)));
  }

  dispose(): void {
    this.#gpu.dispose();
    if (this.owned) this.#gpu.device.destroy();
  }

  #chains(stages: { apply: Stage[]; adjoint: Stage[] }): Methods<LinearPlan> {
    return {
      apply: (x, y) => runChain(this.#gpu, stages.apply, x, y),
      adjoint: (y, x) => runChain(this.#gpu, stages.adjoint, y, x),
    };
  }

  /** Gives a plan a scope for its tables, which ends with the plan, or at once if it cannot be made. */
  #plan<Plan>(make: (scope: Scope) => Methods<Plan>): Methods<Plan> & Resource {
    const scope = new Scope(this);
    try {
      return { ...make(scope), dispose: () => scope.dispose() };
    } catch (error) {
      scope.dispose();
      throw error;
    }
  }
}
