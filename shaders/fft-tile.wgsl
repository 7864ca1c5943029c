// Complex FFTs of several lines, in place in workgroup memory, with radices 2, 3, 4, 5 and 8.
//
// `split` (decimation in frequency) leaves frequency k at `places[k]`. `join` is its transpose: it takes that
// order back to the natural one. Both use e^(-2 pi i / n), so an inverse transform works on the conjugate.

struct Parameters {
  // The values of a line that the tile holds.
  length: u32,
  // Four bits for each stage of `split`, the first lowest.
  radices: u32,
  stages: u32,
  // `roots` begins with the powers of the root of unity of order `rootStride * length`.
  rootStride: u32,
  linesPerTile: u32,
  // Whether neighbouring lanes take neighbouring lines, rather than neighbouring values of one.
  across: u32,
}

var<storage, read> roots: array<vec2f>;
var<storage, read> places: array<u32>;

var<workgroup> tile: array<vec2f, TILE>;

// The lanes that share a line form a crew.
struct Seat {
  line: u32,
  rank: u32,
  crew: u32,
  start: u32,
  stride: u32,
}

fn seatOf(lane: u32) -> Seat {
  let crew = LANES / p.linesPerTile;
  if (p.across != 0) {
    let line = lane % p.linesPerTile;
    return Seat(line, lane / p.linesPerTile, crew, line, p.linesPerTile);
  }
  return Seat(lane / crew, lane % crew, crew, lane / crew * p.length, 1);
}

// Permutes each run of 16 cells, which spreads power-of-two strides over the memory banks.
fn cell(seat: Seat, n: u32) -> u32 {
  let index = seat.start + n * seat.stride;
  return index ^ (((index >> 4) ^ (index >> 8)) & 15);
}

fn times(a: vec2f, b: vec2f) -> vec2f {
  return vec2f(a.x * b.x - a.y * b.y, a.x * b.y + a.y * b.x);
}

fn conjugate(a: vec2f) -> vec2f {
  return vec2f(a.x, -a.y);
}

fn timesMinusI(a: vec2f) -> vec2f {
  return vec2f(a.y, -a.x);
}

struct Butterfly {
  seat: Seat,
  first: u32,
  step: u32,
  // Leg k is turned by roots[k * turn]: on the way in when joining, and on the way out when splitting.
  turn: u32,
  joining: bool,
}

fn take(b: Butterfly, leg: u32) -> vec2f {
  let value = tile[cell(b.seat, b.first + leg * b.step)];
  if (b.joining && leg > 0 && b.step > 1) {
    return times(value, roots[leg * b.turn]);
  }
  return value;
}

fn put(b: Butterfly, leg: u32, value: vec2f) {
  var turned = value;
  if (!b.joining && leg > 0 && b.step > 1) {
    turned = times(value, roots[leg * b.turn]);
  }
  tile[cell(b.seat, b.first + leg * b.step)] = turned;
}

fn putPair(b: Butterfly, plusLeg: u32, minusLeg: u32, middle: vec2f, offset: vec2f) {
  put(b, plusLeg, middle + offset);
  put(b, minusLeg, middle - offset);
}

fn radix2(b: Butterfly) {
  putPair(b, 0, 1, take(b, 0), take(b, 1));
}

fn radix3(b: Butterfly) {
  const SIN = 0.8660254037844386;
  let x = array(take(b, 0), take(b, 1), take(b, 2));
  let sum = x[1] + x[2];
  put(b, 0, x[0] + sum);
  putPair(b, 1, 2, x[0] - 0.5 * sum, SIN * timesMinusI(x[1] - x[2]));
}

fn dft4(x0: vec2f, x1: vec2f, x2: vec2f, x3: vec2f) -> array<vec2f, 4> {
  let turned = timesMinusI(x1 - x3);
  return array((x0 + x2) + (x1 + x3), (x0 - x2) + turned, (x0 + x2) - (x1 + x3), (x0 - x2) - turned);
}

fn radix4(b: Butterfly) {
  let y = dft4(take(b, 0), take(b, 1), take(b, 2), take(b, 3));
  put(b, 0, y[0]);
  put(b, 1, y[1]);
  put(b, 2, y[2]);
  put(b, 3, y[3]);
}

fn radix5(b: Butterfly) {
  // Of one and two fifths of a turn.
  const COS = vec2f(0.30901699437494745, -0.8090169943749475);
  const SIN = vec2f(0.9510565162951535, 0.5877852522924731);
  let x = array(take(b, 0), take(b, 1), take(b, 2), take(b, 3), take(b, 4));
  let sums = mat2x2f(x[1] + x[4], x[2] + x[3]);
  let differences = mat2x2f(timesMinusI(x[1] - x[4]), timesMinusI(x[2] - x[3]));
  put(b, 0, x[0] + sums[0] + sums[1]);
  putPair(b, 1, 4, x[0] + sums * COS, differences * SIN);
  putPair(b, 2, 3, x[0] + sums * COS.yx, differences * vec2f(SIN.y, -SIN.x));
}

fn radix8(b: Butterfly) {
  const SIN = 0.7071067811865476;
  let even = dft4(take(b, 0), take(b, 2), take(b, 4), take(b, 6));
  let odd = dft4(take(b, 1), take(b, 3), take(b, 5), take(b, 7));
  putPair(b, 0, 4, even[0], odd[0]);
  putPair(b, 1, 5, even[1], SIN * (timesMinusI(odd[1]) + odd[1]));
  putPair(b, 2, 6, even[2], timesMinusI(odd[2]));
  putPair(b, 3, 7, even[3], SIN * (timesMinusI(odd[3]) - odd[3]));
}

// The butterflies of every block of `radix * step` values.
fn runStage(seat: Seat, radix: u32, step: u32, joining: bool) {
  let count = p.length / radix;
  let turnStride = p.rootStride * (count / step);
  for (var index = seat.rank; index < count; index += seat.crew) {
    let block = smallQuotient(index, step);
    let offset = index - block * step;
    let b = Butterfly(seat, block * radix * step + offset, step, offset * turnStride, joining);
    switch (radix) {
      case 2: { radix2(b); }
      case 3: { radix3(b); }
      case 4: { radix4(b); }
      case 5: { radix5(b); }
      default: { radix8(b); }
    }
  }
  workgroupBarrier();
}

fn split(seat: Seat) {
  workgroupBarrier();
  var step = p.length;
  for (var stage = 0u; stage < p.stages; stage++) {
    let radix = (p.radices >> (4 * stage)) & 15;
    step /= radix;
    runStage(seat, radix, step, false);
  }
}

fn join(seat: Seat) {
  workgroupBarrier();
  var step = 1u;
  for (var stage = p.stages; stage > 0; stage--) {
    let radix = (p.radices >> (4 * (stage - 1))) & 15;
    runStage(seat, radix, step, true);
    step *= radix;
  }
}
