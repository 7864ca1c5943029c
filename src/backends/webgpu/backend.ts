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
import { Scope } from '../scope.js';
import { expectLength, type Resource, type Vector } from '../vector.js';
import { runChain, type Stage } from './chain.js';
import type { Counters } from './counters.js';
import { directStages } from './direct.js';
import { runFormula } from './formulas.js';
import { planFftConvolution, planFilter, planFourier, type Methods } from './fourier-plans.js';
import { Gpu } from './gpu.js';
import { pack, unpack } from './pixels.js';
import { multiply, transpose } from './products.js';
import { projectionStages } from './projection.js';
import { sparseStages } from './sparse.js';

type Product = (x: Vector, y: Vector) => void;

const serials = new WeakMap<object, number>();
let lastSerial = 0;

function serialOf(thing: object): number {
  if (!serials.has(thing)) serials.set(thing, ++lastSerial);
  return serials.get(thing) as number;
}

/** Float32 WGSL kernels. After its first failure every call throws: open another. */
export class WebGpuBackend implements Backend {
  readonly name = 'webgpu';
  readonly precision = 'float32';
  readonly stepsPerRead = 16;
  readonly gpu: Gpu;

  /** `owned` says whether the device is the back end's to destroy. */
  constructor(
    gpuDevice: GPUDevice,
    readonly device: string,
    private readonly owned: boolean,
  ) {
    this.gpu = new Gpu(gpuDevice);
    if (owned) this.gpu.faults.listen();
  }

  get maxLength(): number {
    return this.gpu.maxLength;
  }

  get bytesInUse(): number {
    return this.gpu.bytesInUse;
  }

  get counters(): Counters {
    return this.gpu.counters;
  }

  allocate(length: number): Vector {
    return this.gpu.allocate(length);
  }

  write(target: Vector, values: ArrayLike<number>): void {
    expectLength(target, values.length);
    // Dawn crashes on a view of shared memory.
    const isPlain = values instanceof Float32Array && values.buffer instanceof ArrayBuffer;
    this.gpu.write(target, isPlain ? values : new Float32Array(values));
  }

  read(source: Vector): Promise<Floats> {
    return this.gpu.read(source);
  }

  unpack(rows: PixelRows, planes: Vector, factor: number): void {
    unpack(this.gpu, rows, planes, factor);
  }

  async pack(planes: Vector, factor: number, rows: PixelRows): Promise<void> {
    return pack(this.gpu, planes, factor, rows);
  }

  run<V extends string, S extends string>(
    formula: Formula<V, S>,
    operands: Operands<V, S>,
    shape?: Shape,
  ): void {
    const given = [...formula.vectors, ...formula.scalars].map((name) => operands[name]);
    this.gpu.replay(`${serialOf(formula.program)} ${shape?.join()}`, given, () =>
      runFormula(this.gpu, bindFormula(formula, operands, shape)),
    );
  }

  multiply(a: MatrixView, b: MatrixView, c: MatrixView, options?: ProductOptions): void {
    multiply(this.gpu, a, b, c, checkProduct(a, b, c, options));
  }

  transpose(x: Vector, y: Vector, rows: number, columns: number): void {
    expectLength(y, x.length);
    transpose(this.gpu, x, y, rows, columns);
  }

  planSparse(factors: readonly (CsrMatrix | number)[]): SparsePlan {
    return this.#plan<SparsePlan>((scope) => {
      const stages = sparseStages(this.gpu, scope, factors);
      return { apply: (x, y) => runChain(this.gpu, stages, x, y) };
    });
  }

  planFourier(shape: Shape, batch: number): FourierPlan {
    checkFourierShape(shape);
    return this.#plan<FourierPlan>((scope) => planFourier(this.gpu, scope, shape, batch));
  }

  planConvolution(grid: ConvolutionGrid, taps: Taps): LinearPlan {
    checkGrid(grid);
    return this.#plan<LinearPlan>((scope) => {
      const direct = directStages(this.gpu, scope, grid, taps);
      const { apply, adjoint } = direct
        ? this.#chains(direct)
        : planFftConvolution(this.gpu, scope, grid, taps);
      return { apply: this.#replayed(apply), adjoint: this.#replayed(adjoint) };
    });
  }

  planFilter(grid: ConvolutionGrid): FilterPlan {
    checkGrid(grid);
    return this.#plan<FilterPlan>((scope) => {
      const filter = planFilter(this.gpu, scope, grid);
      let [length, apply] = [0, filter.apply];
      return {
        setGains: (gains) => {
          filter.setGains(gains);
          // Gains of another length lie in other buffers, so nothing from before may be replayed.
          if (gains.length !== length) [length, apply] = [gains.length, this.#replayed(filter.apply)];
        },
        apply: (x, y) => apply(x, y),
      };
    });
  }

  planProjection(geometry: RayGeometry): LinearPlan {
    return this.#plan<LinearPlan>((scope) => this.#chains(projectionStages(this.gpu, scope, geometry)));
  }

  trim(): void {
    this.gpu.trim();
  }

  dispose(): void {
    this.gpu.dispose();
    if (this.owned) this.gpu.device.destroy();
  }

  #replayed(product: Product): Product {
    const name = String(++lastSerial);
    return (x, y) => this.gpu.replay(name, [x, y], () => product(x, y));
  }

  #chains(stages: { apply: Stage[]; adjoint: Stage[] }): Methods<LinearPlan> {
    return {
      apply: (x, y) => runChain(this.gpu, stages.apply, x, y),
      adjoint: (y, x) => runChain(this.gpu, stages.adjoint, y, x),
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
