import template from '../../../shaders/formula.wgsl?raw';
import teams from '../../../shaders/teams.wgsl?raw';
import type { Node, Operation, Program } from '../formula/program.js';
import { Kernel } from './kernel.js';

const LARGEST_FLOAT = 3.4028234e38;

/** What the code must know of a call's operands. Vector k is the array `vk`, and scalar k is `sk`. */
export interface OperandKinds {
  /** For each vector, whether it is shorter than the pass. */
  readonly repeated: readonly boolean[];
  /** For each scalar, whether it lies on the device. */
  readonly stored: readonly boolean[];
}

type Section = 'parameters' | 'arrays' | 'before' | 'each' | 'after';

const kernels = new WeakMap<Program, Map<string, Kernel>>();

export function formulaKernel(program: Program, kinds: OperandKinds): Kernel {
  const variants = kernels.get(program) ?? new Map<string, Kernel>();
  const key = `${kinds.repeated.join()} ${kinds.stored.join()}`;
  const kernel = variants.get(key) ?? new Kernel('formula', teams, new Writer(program, kinds).code());
  kernels.set(program, variants.set(key, kernel));
  return kernel;
}

/** Writes the lines for each mark of shaders/formula.wgsl. Node k becomes the vec4f `nk`. */
class Writer {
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

  code(): string {
    const { nodes, stores, reductions } = this.program;
    nodes.forEach((node, position) => {
      const value = this.#value(node, position);
      this.#add(node.kind === 'scalar' ? 'before' : 'each', `let n${position} = ${value};`);
    });
    for (const { vector, node } of stores) this.#add('each', `store_${this.#array(vector)}(at, n${node});`);
    reductions.forEach(({ kind, node }, k) => this.#reduce(k, node, kind === 'largest'));
    return template.replace(/\/\/#(\w+)$/gm, (_, section: Section) => [...this.#lines[section]].join('\n'));
  }

  #value(node: Node, position: number): string {
    switch (node.kind) {
      case 'constant':
        return `vec4f(${Math.fround(Math.min(node.value, LARGEST_FLOAT)).toExponential()})`;
      case 'scalar':
        return `vec4f(${this.#scalar(node.scalar)})`;
      case 'load':
        return this.#load(node.vector, node.offsets, position);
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

  #load(vector: number, offsets: readonly number[], position: number): string {
    const array = this.#array(vector);
    let indices = 'at';
    if (offsets.length > 0) {
      this.#add('parameters', `n${position}Steps: vec4u,`);
      this.#add('each', 'let places = placesOf(at);');
      indices = `neighbours(places, p.n${position}Steps)`;
    }
    if (this.kinds.repeated[vector]) {
      this.#add('parameters', `${array}Length: u32,`);
      indices += ` % p.${array}Length`;
    }
    const keepsQuads = (offsets.at(-1) ?? 0) % 4 === 0;
    return `${keepsQuads ? 'load' : 'gather'}_${array}(${indices})`;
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
