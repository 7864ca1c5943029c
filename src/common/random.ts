/** A seeded stream that is the same on every platform (the SFC32 generator). */
export class Random {
  readonly #state = new Uint32Array([0x9e3779b9, 0, 0, 1]);

  constructor(seed: number) {
    this.#state[1] = seed;
    this.#state[2] = seed / 2 ** 32;
    for (let warmUp = 0; warmUp < 16; warmUp++) this.uniform();
  }

  /** Uniform on the open interval (0, 1). */
  uniform(): number {
    const state = this.#state;
    const b = state[1];
    const c = state[2];
    const output = (state[0] + b + state[3]++) >>> 0;
    state[0] = b ^ (b >>> 9);
    state[1] = c + (c << 3);
    state[2] = ((c << 21) | (c >>> 11)) + output;
    return (output + 0.5) / 2 ** 32;
  }

  /** Standard normal, by the Box-Muller transform. */
  normal(): number {
    return Math.sqrt(-2 * Math.log(this.uniform())) * Math.cos(2 * Math.PI * this.uniform());
  }

  /** 1 or -1, with even odds. */
  signs(length: number): Float32Array {
    return new Float32Array(length).map(() => (this.uniform() < 0.5 ? -1 : 1));
  }

  normals(length: number): Float64Array {
    const values = new Float64Array(length);
    for (let i = 0; i < length; i++) values[i] = this.normal();
    return values;
  }
}
