// The entry point of every kernel. A kernel defines `work`, which runs once for each lane of each workgroup.
//
// src/backends/webgpu/kernel.ts links the files of a kernel into one module:
// - Their `Parameters` structs are joined into the uniform `p`, whose fields the host sets by name.
// - Storage arrays get their binding numbers there, and arrays that lie in one buffer share a binding.
// - A launch's constants become WGSL's. LANES is 128 unless they say otherwise.
// - An array `x` begins at `p.xStart`.
// - An array of `Quad` is reached four values at a time, through quads-aligned.wgsl or quads-loose.wgsl.

struct Parameters {
  // A launch can be wider than a grid's row, and cut into several dispatches.
  firstGroup: u32,
  endGroup: u32,
  gridWidth: u32,
}

@group(0) @binding(0) var<uniform> p: Parameters;

const QUAD = vec4u(0, 1, 2, 3);

@compute @workgroup_size(LANES)
fn main(@builtin(workgroup_id) id: vec3u, @builtin(local_invocation_index) lane: u32) {
  let group = p.firstGroup + id.y * p.gridWidth + id.x;
  if (group < p.endGroup) {
    work(group, lane);
  }
}

// The coordinates of a row-major index. The first passes shape.x when the index is past the end.
fn unravel(index: u32, shape: vec4u) -> vec4u {
  let row = index / shape.w;
  let plane = row / shape.z;
  let item = plane / shape.y;
  return vec4u(item, plane - item * shape.y, row - plane * shape.z, index - row * shape.w);
}

// Takes from each of `ways` runs of `length` indices in turn. Workgroups that read the same values then run side by
// side, and memory sends those once.
fn interleaved(index: u32, ways: u32, length: u32) -> u32 {
  let turn = index / ways;
  return (index - turn * ways) * length + turn;
}

// Four consecutive indices. Those that would reach `end` repeat the last one before it.
fn quadFrom(first: u32, end: u32) -> vec4u {
  return min(first + QUAD, vec4u(end - 1));
}

// a / b for a below 2^20, at a fraction of the cost of an integer division.
fn smallQuotient(a: u32, b: u32) -> u32 {
  return u32((f32(a) + 0.5) * (1 / f32(b)));
}

// For workgroup memory: skipping a word after every 32 spreads power-of-two strides over its banks.
fn padded(index: u32) -> u32 {
  return index + index / 32;
}
