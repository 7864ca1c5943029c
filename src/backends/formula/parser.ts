import { invariant } from '../../common/errors.js';
import { FUNCTIONS, type Node, type Operation, type Program, type Reduction } from './program.js';

const TOKEN = /\d+\.?\d*(?:e[+-]?\d+)?|\w+|[<>+\-*]=|\S/g;

export function parseProgram(
  vectors: readonly string[],
  scalars: readonly string[],
  source: string,
): Program {
  return new Parser(vectors, scalars, source).program();
}

/** Recursive descent. Each method consumes one construct and returns the position of its node. */
class Parser {
  readonly #tokens: string[];
  readonly #nodes: Node[] = [];
  readonly #positions = new Map<string, number>();
  readonly #assigned = new Map<string, number>();
  readonly #reductions: Reduction[] = [];

  constructor(
    private readonly vectors: readonly string[],
    private readonly scalars: readonly string[],
    private readonly source: string,
  ) {
    this.#tokens = (source.match(TOKEN) ?? []).toReversed();
  }

  program(): Program {
    while (this.#tokens.length > 0) {
      this.#statement();
      if (this.#tokens.length > 0) this.#expect(';');
    }
    const stores = this.vectors.flatMap((name, vector) => {
      const node = this.#assigned.get(name);
      return node === undefined ? [] : [{ vector, node }];
    });
    for (const node of this.#nodes) {
      if (node.kind === 'load' && node.offsets.length > 0) {
        this.#check(!this.#assigned.has(this.vectors[node.vector]), 'a vector is both shifted and written');
      } else if (node.kind === 'scalar') {
        this.#check(!this.#reductions.some((r) => r.scalar === node.scalar), 'a reduction is also read');
      }
    }
    return { nodes: this.#nodes, stores, reductions: this.#reductions };
  }

  #statement(): void {
    const name = this.#next();
    const scalar = this.scalars.indexOf(name);
    if (scalar >= 0) {
      this.#expect('=');
      const kind = this.#accept('sum', 'largest');
      this.#check(kind !== undefined, `scalar ${name} can only take sum() or largest()`);
      this.#reductions.push({ kind, scalar, node: this.#arguments(1)[0] });
      return;
    }
    const update = this.#accept('+=', '-=', '*=');
    if (update === undefined) this.#expect('=');
    const value = this.#expression();
    const operations = { '+=': '+', '-=': '-', '*=': '*' } as const;
    this.#assigned.set(name, update ? this.#operation(operations[update], this.#name(name), value) : value);
  }

  #expression(): number {
    const condition = this.#comparison();
    if (!this.#accept('?')) return condition;
    const whenTrue = this.#expression();
    this.#expect(':');
    return this.#operation('select', condition, whenTrue, this.#expression());
  }

  #comparison(): number {
    const left = this.#sum();
    const less = this.#accept('<', '<=');
    if (less) return this.#operation(less, left, this.#sum());
    const greater = this.#accept('>', '>=');
    return greater ? this.#operation(greater === '>' ? '<' : '<=', this.#sum(), left) : left;
  }

  #sum(): number {
    return this.#chain(['+', '-'], () => this.#chain(['*', '/'], () => this.#factor()));
  }

  #chain(operations: Operation[], operand: () => number): number {
    let left = operand();
    for (let next = this.#accept(...operations); next; next = this.#accept(...operations)) {
      left = this.#operation(next, left, operand());
    }
    return left;
  }

  #factor(): number {
    if (this.#accept('-')) return this.#operation('negate', this.#factor());
    const base = this.#atom();
    if (!this.#accept('^')) return base;
    this.#expect('2');
    return this.#operation('*', base, base);
  }

  #atom(): number {
    if (this.#tokens.at(-1) === '(') return this.#arguments(1)[0];
    const token = this.#next();
    if (/^\d/.test(token)) return this.#node({ kind: 'constant', value: Number(token) });
    if (isFunction(token)) return this.#operation(token, ...this.#arguments(FUNCTIONS[token]));
    if (!this.#accept('[')) return this.#name(token);

    const offsets: number[] = [];
    do offsets.push(this.#accept('-') ? 0 - Number(this.#next()) : Number(this.#next()));
    while (this.#accept(','));
    this.#expect(']');
    const vector = this.vectors.indexOf(token);
    this.#check(vector >= 0 && offsets.every(Number.isInteger), `${token} cannot be shifted so`);
    while (offsets[0] === 0) offsets.shift();
    return offsets.length > 0 ? this.#node({ kind: 'load', vector, offsets }) : this.#name(token);
  }

  #arguments(count: number): number[] {
    const inputs = Array.from({ length: count }, (_, position) => {
      this.#expect(position === 0 ? '(' : ',');
      return this.#expression();
    });
    this.#expect(')');
    return inputs;
  }

  #name(name: string): number {
    const assigned = this.#assigned.get(name);
    if (assigned !== undefined) return assigned;
    const vector = this.vectors.indexOf(name);
    if (vector >= 0) return this.#node({ kind: 'load', vector, offsets: [] });
    this.#check(this.scalars.includes(name), `${name} is not defined`);
    return this.#node({ kind: 'scalar', scalar: this.scalars.indexOf(name) });
  }

  #operation(operation: Operation, ...inputs: number[]): number {
    return this.#node({ kind: 'operation', operation, inputs });
  }

  #node(node: Node): number {
    const key = JSON.stringify(node);
    const position = this.#positions.get(key) ?? this.#nodes.push(node) - 1;
    this.#positions.set(key, position);
    return position;
  }

  #next(): string {
    const token = this.#tokens.pop();
    this.#check(token !== undefined, 'it ends too soon');
    return token;
  }

  #accept<Token extends string>(...choices: Token[]): Token | undefined {
    return choices.includes(this.#tokens.at(-1) as Token) ? (this.#tokens.pop() as Token) : undefined;
  }

  #expect(token: string): void {
    this.#check(this.#accept(token) !== undefined, `expected ${token} before ${this.#tokens.at(-1)}`);
  }

  #check(condition: boolean, problem: string): asserts condition {
    if (!condition) invariant(false, `in the formula "${this.source.trim()}", ${problem}`);
  }
}

function isFunction(token: string): token is keyof typeof FUNCTIONS {
  return Object.hasOwn(FUNCTIONS, token);
}
