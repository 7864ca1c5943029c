import alignedQuads from '../../../shaders/quads-aligned.wgsl?raw';
import looseQuads from '../../../shaders/quads-loose.wgsl?raw';
import entryPoint from '../../../shaders/launch.wgsl?raw';
import { invariant } from '../../common/errors.js';

/** Invocations in a workgroup, unless a launch's constants say otherwise: the most that every device allows. */
export const LANES = 128;

export type Constants = Readonly<Record<string, number | boolean>>;
export type ParameterValues = Readonly<Record<string, number | boolean | readonly number[]>>;

/** A storage array as the WGSL declares it. */
export interface KernelArray {
  readonly name: string;
  readonly element: string;
  readonly writable: boolean;
}

/** The arrays of one launch that lie in the same buffer. */
export interface Binding {
  readonly arrays: KernelArray[];
  /** Whether they are all reached in aligned quads, so that the buffer can be bound as vec4f. */
  aligned: boolean;
}

export interface Words {
  readonly integers: Uint32Array;
  readonly floats: Float32Array;
}

interface Field {
  readonly name: string;
  readonly type: string;
  /** In 4-byte words. */
  readonly offset: number;
}

const PARAMETERS = /^struct Parameters \{([^}]*)\}/gm;
const FIELD = /^\s*(\w+): (\w+),/gm;
const ARRAY = /^var<storage, (read|read_write)> (\w+): array<(\w+)>;/gm;
const WORDS: Readonly<Record<string, number>> = { u32: 1, f32: 1, vec4u: 4 };

/**
 * WGSL files that together define `work`, as shaders/launch.wgsl describes. Their text is the only declaration
 * of the parameters and arrays.
 */
export class Kernel {
  readonly arrays: readonly KernelArray[];
  readonly parameterWords: number;
  readonly #fields: Field[] = [];
  readonly #body: string;

  constructor(
    readonly name: string,
    ...files: string[]
  ) {
    const text = [entryPoint, ...files].join('\n');
    this.#body = text.replace(PARAMETERS, '').replace(ARRAY, '');
    this.arrays = Array.from(text.matchAll(ARRAY), ([, access, array, element]) => ({
      name: array,
      element,
      writable: access === 'read_write',
    }));
    const declared = Array.from(text.matchAll(PARAMETERS), ([, fields]) => fields);
    let end = 0;
    for (const [, field, type] of declared.join('\n').matchAll(FIELD)) {
      invariant(type in WORDS, `a kernel parameter cannot be a ${type}`);
      const offset = Math.ceil(end / WORDS[type]) * WORDS[type];
      this.#fields.push({ name: field, type, offset });
      end = offset + WORDS[type];
    }
    this.parameterWords = end + this.arrays.length;
  }

  /** Writes the parameters from word `at` of two views of one memory. A value is in either of `sources`. */
  pack(
    sources: readonly [ParameterValues, ParameterValues],
    starts: readonly number[],
    into: Words,
    at: number,
  ): void {
    for (const { name, type, offset } of this.#fields) {
      const value = sources[0][name] ?? sources[1][name];
      if (value === undefined) invariant(false, `the ${this.name} kernel got no ${name}`);
      if (typeof value === 'object') into.integers.set(value, at + offset);
      else (type === 'f32' ? into.floats : into.integers)[at + offset] = Number(value);
    }
    into.integers.set(starts, at + this.parameterWords - starts.length);
  }

  /**
   * The complete module. WebGPU forbids a writable buffer to be bound twice, so the arrays of a binding all
   * take the name of its first. An array without a binding becomes a stub, for code that the constants turn off.
   */
  link(bindings: readonly Binding[], constants: Constants): string {
    const quads = bindings.flatMap(({ arrays, aligned }) =>
      arrays.filter(isQuadArray).map((array) => quadAccess(array, aligned)),
    );
    let code = [this.#body, ...quads].join('\n');
    for (const { arrays } of bindings) {
      for (const { name } of arrays)
        code = code.replace(new RegExp(`\\b${name}\\[`, 'g'), `${arrays[0].name}[`);
    }
    const unbound = this.arrays.filter((array) => !bindings.some(({ arrays }) => arrays.includes(array)));
    const fields = [
      ...this.#fields.map(({ name, type }) => `${name}: ${type}`),
      ...this.arrays.map(({ name }) => `${name}Start: u32`),
    ];
    return [
      ...Object.entries({ LANES, ...constants }).map(([name, value]) => `const ${name} = ${literal(value)};`),
      `struct Parameters { ${fields.join(', ')} }`,
      ...bindings.map(declaration),
      ...unbound.map(({ name, element }) => `var<private> ${name}: array<${element}, 1>;`),
      code,
    ].join('\n');
  }
}

export function isQuadArray(array: KernelArray): boolean {
  return array.element === 'Quad';
}

export function isWritable(binding: Binding): boolean {
  return binding.arrays.some((array) => array.writable);
}

function quadAccess({ name, writable }: KernelArray, aligned: boolean): string {
  const functions = (aligned ? alignedQuads : looseQuads).replaceAll('NAME', name);
  return writable ? functions : functions.split('//#writable')[0];
}

function declaration(binding: Binding, index: number): string {
  const [first] = binding.arrays;
  const element = binding.aligned ? 'vec4f' : isQuadArray(first) ? 'f32' : first.element;
  const access = isWritable(binding) ? 'read_write' : 'read';
  return `@group(1) @binding(${index}) var<storage, ${access}> ${first.name}: array<${element}>;`;
}

function literal(value: number | boolean): string {
  return Number.isInteger(value) ? `${value}u` : String(value);
}
