// Where the lines of one FFT pass lie in the array of bins. src/backends/webgpu/fft-layout.ts describes it.

struct Parameters {
  // Lines are numbered by four outer coordinates, the first being the item, and then by an inner one.
  outerShape: vec4u,
  outerStrides: vec4u,
  // Also the distance between the values of a line.
  inner: u32,
  // A long axis takes several passes. This one takes every `rest`-th of its values, which lie `unit` apart.
  rest: u32,
  unit: u32,
  // Samples from this index of the axis on are zero when read, and are not written.
  inputEnd: u32,
  outputEnd: u32,
}

var<storage, read_write> bins: array<vec2f>;

struct Line {
  exists: bool,
  outer: vec4u,
  start: u32,
  // The index along the axis of the line's first sample.
  phase: u32,
}

fn lineOf(group: u32, seat: Seat) -> Line {
  let index = group * p.lines + seat.line;
  let outer = unravel(index / p.inner, p.outerShape);
  let inner = index % p.inner;
  return Line(outer.x < p.outerShape.x, outer, dot(outer, p.outerStrides) + inner, inner / p.unit);
}

// Applies the twiddle between two passes along one axis, as the product of a fine and a coarse root.
fn twisted(value: vec2f, line: Line, k: u32) -> vec2f {
  if (p.rest == 1) {
    return value;
  }
  let fine = p.rootStride * p.length;
  let power = k * line.phase;
  return times(value, times(roots[fine + power % FINE_ROOTS], roots[fine + FINE_ROOTS + power / FINE_ROOTS]));
}

fn loadBin(line: Line, k: u32) -> vec2f {
  if (!line.exists) {
    return vec2f(0);
  }
  return twisted(bins[line.start + k * p.inner], line, k);
}

fn storeBin(line: Line, k: u32, value: vec2f) {
  if (line.exists) {
    bins[line.start + k * p.inner] = twisted(value, line, k);
  }
}
