// Just enough of the WebAssembly binary format to write one SIMD loop. An expression is the bytes that leave its
// value on the stack, so instructions nest like function calls.

/** Bytes, in lists that are nested as they were made and flattened only once. */
export type Code = number | readonly Code[];

export const I32 = 0x7f;
const V128 = 0x7b;
const [IF, LOOP, BRANCH_IF, END, NO_RESULT] = [0x04, 0x03, 0x0d, 0x0b, 0x40];

function unsigned(value: number): Code {
  return value < 128 ? value : [(value & 127) | 128, unsigned(value >>> 7)];
}

function signed(value: number): Code {
  return value >= -64 && value < 64 ? value & 127 : [(value & 127) | 128, signed(value >> 7)];
}

function instruction(...opcode: Code[]): (...operands: Code[]) => Code {
  return (...operands) => [operands, opcode];
}

function simd(opcode: number): (...operands: Code[]) => Code {
  return instruction(0xfd, unsigned(opcode));
}

/** A load or store, at an address plus a constant offset. */
function access(opcode: Code, lane: Code = []): (address: Code, offset: number, value?: Code) => Code {
  return (address, offset, value = []) => [address, value, opcode, 2, unsigned(offset), lane];
}

export const i32 = {
  constant: (value: number): Code => [0x41, signed(value)],
  load: access([0x28]),
  less: instruction(0x49),
  add: instruction(0x6a),
  multiply: instruction(0x6c),
  and: instruction(0x71),
};

export const f64 = {
  store: access([0x39]),
  add: instruction(0xa0),
  max: instruction(0xa5),
  fromLane: (vector: Code, lane: number): Code => [vector, 0xfd, 0x1f, lane, 0xbb],
};

export const v128 = {
  load: access([0xfd, 0x00]),
  loadSplat: access([0xfd, 0x09]),
  store: access([0xfd, 0x0b]),
  storeFirstLane: access([0xfd, 0x5a], [0]),
  constant: (lanes: Float32Array | Int32Array): Code => [
    0xfd,
    0x0c,
    Array.from(new Uint8Array(lanes.buffer)),
  ],
  and: simd(0x4e),
  andNot: simd(0x4f),
  or: simd(0x50),
  /** (where set, where clear, mask) */
  select: simd(0x52),
};

export const i32x4 = {
  splat: (value: number): Code => v128.constant(new Int32Array(4).fill(value)),
  shiftLeft: simd(0xab),
  shiftRight: simd(0xac),
  add: simd(0xae),
  subtract: simd(0xb1),
};

export const f32x4 = {
  splat: (value: number): Code => v128.constant(new Float32Array(4).fill(value)),
  equal: simd(0x41),
  unequal: simd(0x42),
  less: simd(0x43),
  lessOrEqual: simd(0x45),
  abs: simd(0xe0),
  negate: simd(0xe1),
  sqrt: simd(0xe3),
  add: simd(0xe4),
  subtract: simd(0xe5),
  multiply: simd(0xe6),
  divide: simd(0xe7),
  /** One instruction each on x86. They give the first operand if either is NaN. */
  quickMin: simd(0xea),
  quickMax: simd(0xeb),
  fromIntegers: simd(0xfa),
};

/** Calls the module's one imported function. */
export const callImport = instruction(0x10, 0);

/** It stands for the code that reads it. */
export type Local = readonly [get: 0x20, index: Code];

/** The body of a function whose parameters are all i32. */
export class FunctionBody {
  readonly parameters: readonly Local[];
  readonly #locals: Code[] = [];
  readonly #code: Code[] = [];

  constructor(parameterCount: number) {
    this.parameters = Array.from({ length: parameterCount }, (_, index) => [0x20, index]);
  }

  emit(code: Code): void {
    this.#code.push(code);
  }

  /** Computes a value here, into a new local. */
  local(value: Code, type = V128): Local {
    const local = [0x20, unsigned(this.parameters.length + this.#locals.length)] as const;
    this.#locals.push([1, type]);
    this.assign(local, value);
    return local;
  }

  assign(local: Local, value: Code): void {
    this.emit([value, 0x21, local[1]]);
  }

  /** for (; counter < limit; counter += step) body(); */
  countUp(counter: Local, limit: Code, step: number, body: () => void): void {
    this.emit([i32.less(counter, limit), IF, NO_RESULT]);
    this.repeat(() => {
      body();
      this.assign(counter, i32.add(counter, i32.constant(step)));
      return i32.less(counter, limit);
    });
    this.emit([END]);
  }

  /** do body(); while (what it returns); */
  repeat(body: () => Code): void {
    this.emit([LOOP, NO_RESULT]);
    this.emit([body(), BRANCH_IF, 0, END]);
  }

  encode(): Code {
    return sized([list(this.#locals), this.#code, END]);
  }
}

function flatten(code: Code, bytes: number[] = []): number[] {
  if (typeof code === 'number') bytes.push(code);
  else for (let i = 0; i < code.length; i++) flatten(code[i], bytes);
  return bytes;
}

function sized(code: Code): Code {
  return [unsigned(flatten(code).length), code];
}

function list(items: readonly Code[]): Code {
  return [unsigned(items.length), items];
}

function name(text: string): Code {
  return sized(Array.from(new TextEncoder().encode(text)));
}

function section(id: number, ...items: Code[]): Code {
  return [id, sized(list(items))];
}

function signature(parameters: number, results: number): Code {
  const integers = (length: number): Code => sized(Array.from({ length }, () => I32));
  return [0x60, integers(parameters), integers(results)];
}

/** A module that exports `body` as `run`, and imports the memory and one function with an i32 result. */
export function assemble(
  body: FunctionBody,
  imported: { readonly name: string; readonly parameters: number },
  sharedMemory: boolean,
): Uint8Array<ArrayBuffer> {
  const [TYPES, IMPORTS, FUNCTIONS, EXPORTS, CODE] = [1, 2, 3, 7, 10];
  const [FUNCTION, MEMORY] = [0, 2];
  const limits = [sharedMemory ? 3 : 1, unsigned(1), unsigned(2 ** 16)];
  return new Uint8Array(
    flatten([
      Array.from(new TextEncoder().encode('\0asm\x01\0\0\0')),
      section(TYPES, signature(imported.parameters, 1), signature(body.parameters.length, 0)),
      section(
        IMPORTS,
        [name('env'), name(imported.name), FUNCTION, 0],
        [name('env'), name('memory'), MEMORY, limits],
      ),
      section(FUNCTIONS, [1]),
      section(EXPORTS, [name('run'), FUNCTION, 1]),
      section(CODE, body.encode()),
    ]),
  );
}
