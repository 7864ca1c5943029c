import template from '../../../shaders/formula.wgsl?raw';
import teams from '../../../shaders/teams.wgsl?raw';
import { wrap } from '../../common/arrays.js';
import type { Node, Operation, Program } from '../formula/program.js';
import { Kernel } from './kernel.js';
import { padAxes } from './sizes.js';

const LARGEST_FLOAT = 3.4028234e38;

/** What the code must know of a call's operands. Vector k is the array `vk`, and scalar k is `sk`. */
export interface OperandKinds {
  /** For each vector, the number of leading axes, out of four, over which it repeats. */
  readonly repeats: readonly number[];
  /** Whether the code needs the elements' coordinates, and each quad lies in one row. */
  readonly inRows: boolean;
  /** For each scalar, whether it lies on the device. */
  readonly stored: readonly boolean[];
}

type Section = 'parameters' | 'arrays' | 'before' | 'each' | 'after';

/** A move along one of the four axes. The kernel takes it as a parameter, wrapped into the axis's length. */
interface Step {
  readonly axis: number;
  readonly offset: number;
}

export interface FormulaKernel {
  readonly kernel: Kernel;
  /** By their names as parameters. */
  readonly steps: ReadonlyMap<string, Step>;
}

const kernels = new WeakMap<Program, Map<string, FormulaKernel>>();

export function formulaKernel(program: Program, kinds: OperandKinds): FormulaKernel {
  const variants = kernels.get(program) ?? new Map<string, FormulaKernel>();
  const key = `${kinds.repeats.join()} ${kinds.inRows} ${kinds.stored.join()}`;
  const kernel = variants.get(key) ?? new Writer(program, kinds).write();
  kernels.set(program, variants.set(key, kernel));
  return kernel;
}

/** Writes the lines for each mark of shaders/formula.wgsl. Node k becomes the vec4f `nk`. */
class Writer {
  readonly #steps = new Map<string, Step>();
  readonly #lines: Record<Section, Set<string>> = {
    parameters: new Set(),
    arrays: new Set(),
    before: new Set(),
    each: new Set(),
    after: new Set(),
  };

  constructor(
    private readonly program: Program,
    private readonly kinds: OperandKinds,
  ) {}

  write(): FormulaKernel {
    const { nodes, stores, reductions } = this.program;
    nodes.forEach((node, position) => {
      const value = this.#value(node);
      this.#add(node.kind === 'scalar' ? 'before' : 'each', `let n${position} = ${value};`);
    });
    for (const { vector, node } of stores) this.#add('each', `store_${this.#array(vector)}(at, n${node});`);
    reductions.forEach(({ kind, node }, k) => this.#reduce(k, node, kind === 'largest'));
    const code = template.replace(/\/\/#(\w+)$/gm, (_, section: Section) =>
      [...this.#lines[section]].join('\n'),
    );
    return { kernel: new Kernel('formula', teams, code), steps: this.#steps };
  }

  #value(node: Node): string {
    switch (node.kind) {
      case 'constant':
        return `vec4f(${Math.fround(Math.min(node.value, LARGEST_FLOAT)).toExponential()})`;
      case 'scalar':
        return `vec4f(${this.#scalar(node.scalar)})`;
      case 'load':
        return this.#load(node.vector, padAxes(node.offsets, 0));
      case 'operation':
        return expression(node.operation, ...node.inputs.map((input) => `n${input}`));
    }
  }

  #scalar(k: number): string {
    if (!this.kinds.stored[k]) {
      this.#add('parameters', `s${k}Value: f32,`);
      return `p.s${k}Value`;
    }
    this.#add('parameters', `s${k}Stride: u32,`);
    this.#add('arrays', `var<storage, read> s${k}: array<f32>;`);
    return `s${k}[p.s${k}Start + item * p.s${k}Stride]`;
  }

  /** Along a row, a quad's neighbours are picked from the two whole quads that they lie in. */
  #load(vector: number, offsets: readonly number[]): string {
    const skipped = this.kinds.inRows ? wrap(offsets[3], 4) : 0;
    const quad = (by: number): string =>
      `load_${this.#array(vector)}(${this.#indices(vector, offsets.with(3, offsets[3] + by))})`;
    if (skipped === 0) return quad(0);
    return `vec4f(${quad(-skipped)}.${'xyzw'.slice(skipped)}, ${quad(4 - skipped)}.${'xyzw'.slice(0, skipped)})`;
  }

  #indices(vector: number, offsets: readonly number[]): string {
    const repeats = Array.from(
      { length: this.kinds.repeats[vector] },
      (_, axis) => ` - ${this.#places(axis)} * p.strides[${axis}]`,
    );
    const shifts = offsets.map((offset, axis) => (offset === 0 ? '' : ` + ${this.#shift(axis, offset)}`));
    return ['at', ...repeats, ...shifts].join('');
  }

  #shift(axis: number, offset: number): string {
    const name = `step${axis}${offset < 0 ? 'Back' : 'On'}${Math.abs(offset)}`;
    const places = this.#places(axis);
    this.#steps.set(name, { axis, offset });
    this.#add('parameters', `${name}: u32,`);
    this.#add('each', `let ${name} = shift(${places}, p.${name}, p.shape[${axis}], p.strides[${axis}]);`);
    return name;
  }

  #places(axis: number): string {
    this.#add('each', `let places = ${this.kinds.inRows ? 'placesInRow(place)' : 'placesOf(place, at)'};`);
    return `places[${axis}]`;
  }

  #array(k: number): string {
    const access = this.program.stores.some(({ vector }) => vector === k) ? 'read_write' : 'read';
    this.#add('arrays', `var<storage, ${access}> v${k}: array<Quad>;`);
    return `v${k}`;
  }

  #reduce(k: number, node: number, largest: boolean): void {
    this.#add('arrays', 'var<storage, read_write> partials: array<f32>;');
    this.#add('before', `var r${k} = identityOf(${largest});`);
    this.#add('each', `r${k} = select(r${k}, merge(r${k}, n${node}, ${largest}), inside);`);
    this.#add('after', `let total${k} = reduceAll(r${k}, lane, ${largest});`);
    this.#add('after', `if (rankOf(lane) == 0 && end > 0) { partials[${k} * p.tasks + task] = total${k}; }`);
  }

  /** A line that is asked for twice is written once. */
  #add(section: Section, line: string): void {
    this.#lines[section].add(line);
  }
}

// prettier-ignore
function expression(operation: Operation, ...inputs: string[]): string {
  const [a, b, c] = inputs;
  switch (operation) {
    case '+': case '-': case '*': case '/': return `${a} ${operation} ${b}`;
    case '<': case '<=': return `vec4f(${a} ${operation} ${b})`;
    case 'negate': return `-${a}`;
    case 'select': return `select(${c}, ${b}, ${a} != vec4f(0))`;
    case 'inverse': return `reciprocal(${a})`;
    default: return `${operation}(${inputs.join(', ')})`;
  }
}
