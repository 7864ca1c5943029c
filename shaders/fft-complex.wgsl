// A pass over the bins, in place: FORWARD, INVERSE (from and to conjugates), or both, with the product by a
// frequency response in between. That is the middle of a convolution, whose spectrum never leaves the tile.
//
// A line can be PARTS times as long as the tile's. The outermost butterflies, of that radix, are then done as it is
// read and written, and the frequencies of each remainder take a turn in the tile while the others wait in the lanes.

struct Parameters {
  // 1 for real gains, 2 for a complex response.
  responseWidth: u32,
  // 0 where one response serves every item, else 1.
  responsePerItem: u32,
  // -1 for the conjugate response, else 1.
  responseSign: f32,
  // The workgroups of items that share a response are interleaved.
  ways: u32,
  groupsPerWay: u32,
}

// Laid out like the bins.
var<storage, read> response: array<f32>;

// The cells that a lane looks after.
const SLOTS = (TILE + LANES - 1) / LANES;
const QUEUE = max(PARTS - 1, 1);

// A queue for each slot. Only loops of a fixed length index it: they are unrolled, so it stays in registers.
var<private> waiting: array<array<vec2f, QUEUE>, SLOTS>;

// Without a branch, a butterfly's loads are under way together.
fn loadValue(line: Line, n: u32) -> vec2f {
  let inside = n * p.rest + line.phase < p.inputEnd;
  return select(NIL, bins[line.start + select(0, n * p.inner, inside)], inside);
}

fn storeValue(line: Line, n: u32, value: vec2f) {
  if (n * p.rest + line.phase < p.outputEnd) {
    bins[line.start + n * p.inner] = value;
  }
}

fn responseAt(line: Line, k: u32) -> vec2f {
  if (!line.exists) {
    return vec2f(0);
  }
  let bin = line.start + k * p.inner - (1 - p.responsePerItem) * line.outer.x * p.outerStrides.x;
  if (p.responseWidth == 1) {
    return vec2f(response[bin], 0);
  }
  return vec2f(response[2 * bin], p.responseSign * response[2 * bin + 1]);
}

fn acrossParts(legs: Legs) -> Legs {
  switch (PARTS) {
    case 2: { return dft2(legs); }
    case 3: { return dft3(legs); }
    case 4: { return dft4(legs); }
    case 5: { return dft5(legs); }
    case 8: { return dft8(legs); }
    default: { return legs; }
  }
}

// With nothing waiting, a loop over the slots need not be unrolled, and compiles faster.
fn slotsOf(seat: Seat) -> u32 {
  return select(SLOTS, smallQuotient(p.length - 1, seat.crew) + 1, PARTS == 1);
}

fn loadLine(seat: Seat, line: Line) {
  for (var slot = 0u; slot < slotsOf(seat); slot++) {
    let n = seat.rank + slot * seat.crew;
    if (line.exists && n < p.length) {
      var legs: Legs;
      for (var part = 0u; part < PARTS; part++) {
        legs[part] = loadValue(line, n + part * p.length);
      }
      legs = acrossParts(legs);
      tile[cell(seat, n)] = legs[0];
      for (var part = 1u; part < PARTS; part++) {
        waiting[slot][part - 1] = times(legs[part], roots[part * n]);
      }
    }
  }
}

fn storeLine(seat: Seat, line: Line) {
  for (var slot = 0u; slot < slotsOf(seat); slot++) {
    let n = seat.rank + slot * seat.crew;
    if (line.exists && n < p.length) {
      var legs: Legs;
      legs[PARTS - 1] = tile[cell(seat, n)];
      for (var part = 1u; part < PARTS; part++) {
        legs[part - 1] = waiting[slot][part - 1];
      }
      for (var part = 1u; part < PARTS; part++) {
        legs[part] = times(legs[part], roots[part * n]);
      }
      legs = acrossParts(legs);
      for (var part = 0u; part < PARTS; part++) {
        storeValue(line, n + part * p.length, legs[part]);
      }
    }
  }
}

// The tile's part goes to the back of the queue, and the one at the front takes its place.
fn nextPart(seat: Seat) {
  workgroupBarrier();
  for (var slot = 0u; slot < SLOTS; slot++) {
    let n = seat.rank + slot * seat.crew;
    if (n < p.length) {
      let done = tile[cell(seat, n)];
      tile[cell(seat, n)] = waiting[slot][0];
      for (var k = 1u; k < QUEUE; k++) {
        waiting[slot][k - 1] = waiting[slot][k];
      }
      waiting[slot][QUEUE - 1] = done;
    }
  }
  workgroupBarrier();
}

fn visitFrequencies(seat: Seat, line: Line, part: u32) {
  for (var n = seat.rank; n < p.length; n += seat.crew) {
    let k = PARTS * visits[n].x + part;
    let at = cell(seat, visits[n].y);
    if (FORWARD && INVERSE) {
      tile[at] = conjugate(times(tile[at], responseAt(line, k)));
    } else if (FORWARD) {
      storeBin(line, k, tile[at]);
    } else {
      tile[at] = loadBin(line, k);
    }
  }
}

fn work(group: u32, lane: u32) {
  let seat = seatOf(lane);
  let line = lineOf(interleaved(group, p.ways, p.groupsPerWay), seat);
  if (FORWARD) {
    loadLine(seat, line);
    storageBarrier();
  }
  for (var part = 0u; part < PARTS; part++) {
    if (PARTS > 1 && part > 0) {
      nextPart(seat);
    }
    if (FORWARD) {
      split(lane);
    }
    visitFrequencies(seat, line, part);
    if (INVERSE) {
      join(lane);
    }
  }
  if (INVERSE) {
    storageBarrier();
    storeLine(seat, line);
  }
}
