// A worker of the pool. It is started from this text, so it imports nothing; pool.ts describes the protocol.

// oxlint-disable-next-line no-unused-vars -- platform.ts appends the line that calls it.
function serve({ module, memory, control, slots, spins, kernelNames, thread }) {
  const { exports } = new WebAssembly.Instance(module, { env: { memory } });
  const kernels = kernelNames.map((name) => exports[name]);
  const formulas = new Map();
  let pages = 0;

  function findKernel(id, codeLength) {
    if (codeLength === 0) return kernels[id];
    if (!formulas.has(id)) {
      const code = new Uint8Array(memory.buffer, id, codeLength).slice();
      const env = { ...exports, memory };
      formulas.set(id, new WebAssembly.Instance(new WebAssembly.Module(code), { env }).exports.run);
    }
    return formulas.get(id);
  }

  function runChunk(chunk) {
    // Engines tell other threads of a memory's growth only in their own time. Growing by nothing asks.
    if (pages < control[slots.pages]) pages = memory.grow(0);
    const run = findKernel(control[slots.kernel] >>> 0, control[slots.codeLength]);
    const begin = chunk * control[slots.chunkUnits];
    const end = Math.min(begin + control[slots.chunkUnits], control[slots.units]);
    run(control[slots.task], begin, end, control[slots.scratch] + thread * control[slots.scratchStep]);
  }

  function claimChunk() {
    for (let idle = 0; ; idle++) {
      const open = Atomics.load(control, slots.open);
      if (open < 0) return undefined;
      if (open >> 16 < (open & 0xffff)) {
        if (Atomics.compareExchange(control, slots.open, open, open - 1) === open) return (open & 0xffff) - 1;
      } else if (idle > spins) {
        Atomics.wait(control, slots.open, open);
        idle = 0;
      }
    }
  }

  Atomics.add(control, slots.started, 1);
  for (let chunk = claimChunk(); chunk !== undefined; chunk = claimChunk()) {
    try {
      runChunk(chunk);
    } catch {
      Atomics.store(control, slots.failed, 1);
    }
    if (Atomics.sub(control, slots.unfinished, 1) === 1) Atomics.notify(control, slots.unfinished);
  }
}
