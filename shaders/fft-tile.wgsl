// Complex FFTs of several lines, in place in workgroup memory. src/backends/webgpu/fft-tiling.ts lays it out.
//
// `split` (decimation in frequency) leaves the frequencies with their digits reversed. `join` is its transpose: it
// takes that order back to the natural one. An inverse transform works on the conjugate.

struct Parameters {
  // The tile holds `length` values of each of its lines, in strips of `width` lines that are interleaved.
  length: u32,
  lines: u32,
  width: u32,
  // Four bits for each stage of `split`, the first lowest.
  radices: u32,
  stages: u32,
  // `roots` begins with the powers of the root of unity of order `rootStride * length`.
  rootStride: u32,
  // Four bits for each of eight runs of 16 cells, and which of those bits count.
  swizzle: u32,
  swizzleMask: u32,
}

var<storage, read> roots: array<vec2f>;
// Each frequency, and the place where `split` leaves it.
var<storage, read> visits: array<vec2u>;

var<workgroup> tile: array<vec2f, TILE>;

// The lanes that read and write a line form a crew. Those left over get a rank past its end.
struct Seat {
  line: u32,
  rank: u32,
  crew: u32,
  start: u32,
}

fn seatOf(lane: u32) -> Seat {
  let crew = smallQuotient(LANES, p.lines);
  let row = smallQuotient(lane, p.width);
  let strip = smallQuotient(row, crew);
  let column = lane - row * p.width;
  let line = strip * p.width + column;
  return Seat(line, select(p.length, row - strip * crew, line < p.lines), crew, strip * p.width * p.length + column);
}

// Permutes short runs of cells, which spreads power-of-two strides over the memory banks.
fn swizzled(index: u32) -> u32 {
  return index ^ (((p.swizzle >> ((index >> 2) & 28)) ^ (index >> 7)) & p.swizzleMask);
}

fn cell(seat: Seat, n: u32) -> u32 {
  return swizzled(seat.start + n * p.width);
}

struct Butterfly {
  first: u32,
  // The cells from one leg to the next.
  span: u32,
  // Leg k is turned by roots[k * turn]: on the way in when joining, and on the way out when splitting.
  turn: u32,
}

// Of the stage that cuts each of a line's `blocks` into `radix` blocks of `step` values.
fn butterflyOf(index: u32, blocks: u32, radix: u32, step: u32) -> Butterfly {
  let span = step * p.width;
  let block = smallQuotient(index, span);
  let offset = index - block * span;
  return Butterfly(block * radix * span + offset, span, smallQuotient(offset, p.width) * blocks * p.rootStride);
}

fn legCell(b: Butterfly, leg: u32) -> u32 {
  return swizzled(b.first + leg * b.span);
}

fn turned(b: Butterfly, leg: u32, value: vec2f, turning: bool) -> vec2f {
  if (turning && leg > 0 && b.span > p.width) {
    return times(value, roots[leg * b.turn]);
  }
  return value;
}

fn take(b: Butterfly, radix: u32, joining: bool) -> Legs {
  var legs: Legs;
  for (var leg = 0u; leg < radix; leg++) {
    legs[leg] = turned(b, leg, tile[legCell(b, leg)], joining);
  }
  return legs;
}

fn put(b: Butterfly, radix: u32, joining: bool, legs: Legs) {
  for (var leg = 0u; leg < radix; leg++) {
    tile[legCell(b, leg)] = turned(b, leg, legs[leg], !joining);
  }
}

fn runStage(lane: u32, blocks: u32, radix: u32, step: u32, joining: bool) {
  for (var index = lane; index < p.lines * blocks * step; index += LANES) {
    let b = butterflyOf(index, blocks, radix, step);
    switch (radix) {
      case 2: { put(b, 2, joining, dft2(take(b, 2, joining))); }
      case 3: { put(b, 3, joining, dft3(take(b, 3, joining))); }
      case 4: { put(b, 4, joining, dft4(take(b, 4, joining))); }
      case 5: { put(b, 5, joining, dft5(take(b, 5, joining))); }
      default: { put(b, 8, joining, dft8(take(b, 8, joining))); }
    }
  }
  workgroupBarrier();
}

fn radixOf(stage: u32) -> u32 {
  return (p.radices >> (4 * stage)) & 15;
}

fn split(lane: u32) {
  workgroupBarrier();
  var blocks = 1u;
  for (var stage = 0u; stage < p.stages; stage++) {
    let radix = radixOf(stage);
    runStage(lane, blocks, radix, smallQuotient(p.length, blocks * radix), false);
    blocks *= radix;
  }
}

fn join(lane: u32) {
  workgroupBarrier();
  var step = 1u;
  for (var stage = p.stages; stage > 0; stage--) {
    let radix = radixOf(stage - 1);
    runStage(lane, smallQuotient(p.length, step * radix), radix, step, true);
    step *= radix;
  }
}
