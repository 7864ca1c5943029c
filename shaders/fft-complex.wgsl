// A pass over the bins, in place: FORWARD, INVERSE (from and to conjugates), or both, with the product by a
// frequency response in between. That is the middle of a convolution, whose spectrum never leaves the tile.
//
// With HALVES = 2 a line is twice as long as the tile. The outermost butterflies are done as it is read and
// written, and the even and odd frequencies take turns in the tile while the others wait in the lanes.

struct Parameters {
  // 1 for real gains, 2 for a complex response.
  responseWidth: u32,
  // 0 where one response serves every item, else 1.
  responsePerItem: u32,
  // -1 for the conjugate response, else 1.
  responseSign: f32,
}

// Laid out like the bins.
var<storage, read> response: array<f32>;

var<private> waiting: array<vec2f, 1 + (HALVES - 1) * TILE / LANES>;

fn loadValue(line: Line, n: u32) -> vec2f {
  if (line.exists && n * p.rest + line.phase < p.inputEnd) {
    return bins[line.start + n * p.inner];
  }
  return vec2f(0);
}

fn storeValue(line: Line, n: u32, value: vec2f) {
  if (line.exists && n * p.rest + line.phase < p.outputEnd) {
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

fn loadLine(seat: Seat, line: Line) {
  for (var n = seat.rank; n < p.length; n += seat.crew) {
    var value = loadValue(line, n);
    if (HALVES == 2) {
      let far = loadValue(line, n + p.length);
      waiting[n / LANES] = times(value - far, roots[n]);
      value += far;
    }
    tile[cell(seat, n)] = value;
  }
}

fn storeLine(seat: Seat, line: Line) {
  for (var n = seat.rank; n < p.length; n += seat.crew) {
    var value = tile[cell(seat, n)];
    if (HALVES == 2) {
      let odd = times(value, roots[n]);
      storeValue(line, n + p.length, waiting[n / LANES] - odd);
      value = waiting[n / LANES] + odd;
    }
    storeValue(line, n, value);
  }
}

fn swapHalves(seat: Seat) {
  workgroupBarrier();
  for (var n = seat.rank; n < p.length; n += seat.crew) {
    let value = tile[cell(seat, n)];
    tile[cell(seat, n)] = waiting[n / LANES];
    waiting[n / LANES] = value;
  }
  workgroupBarrier();
}

fn visitFrequencies(seat: Seat, line: Line, half: u32) {
  for (var n = seat.rank; n < p.length; n += seat.crew) {
    let at = cell(seat, places[n]);
    let k = HALVES * n + half;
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
  let line = lineOf(group, seat);
  if (FORWARD) {
    loadLine(seat, line);
    storageBarrier();
  }
  for (var half = 0u; half < HALVES; half++) {
    if (HALVES == 2 && half == 1) {
      swapHalves(seat);
    }
    if (FORWARD) {
      split(seat);
    }
    visitFrequencies(seat, line, half);
    if (INVERSE) {
      join(seat);
    }
  }
  if (INVERSE) {
    storageBarrier();
    storeLine(seat, line);
  }
}
