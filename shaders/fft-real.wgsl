// The pass between real samples and bins, along the last axis. It pads on the way in and crops on the way out.
//
// A line of even length 2 L is transformed as L complex values z[m] = x[2 m] + i x[2 m + 1], and `rootStride`
// is 2. With s = Z[k] + conj Z[L - k] and t = w^k (Z[k] - conj Z[L - k]), its spectrum is
// X[k] = (s - i t) / 2 and X[L - k] = conj(s + i t) / 2. A line of odd length gets an imaginary part of zero.

struct Parameters {
  sampleStrides: vec4u,
  scale: f32,
}

var<storage, read_write> samples: array<f32>;

fn sampleIndex(line: Line, n: u32) -> u32 {
  return p.samplesStart + dot(line.outer, p.sampleStrides) + n * p.rest + line.phase;
}

fn loadSample(line: Line, n: u32) -> f32 {
  if (line.exists && n * p.rest + line.phase < p.inputEnd) {
    return samples[sampleIndex(line, n)];
  }
  return 0;
}

fn storeSample(line: Line, n: u32, value: f32) {
  if (line.exists && n * p.rest + line.phase < p.outputEnd) {
    samples[sampleIndex(line, n)] = p.scale * value;
  }
}

// s and -i t.
fn untangled(low: vec2f, high: vec2f, k: u32) -> mat2x2f {
  return mat2x2f(low + conjugate(high), timesMinusI(times(roots[k], low - conjugate(high))));
}

fn frequencyCell(seat: Seat, k: u32) -> u32 {
  return cell(seat, visits[k].y);
}

fn toBins(lane: u32, seat: Seat, line: Line, paired: bool) {
  for (var m = seat.rank; m < p.length; m += seat.crew) {
    var value = vec2f(loadSample(line, p.rootStride * m), 0);
    if (paired) {
      value.y = loadSample(line, 2 * m + 1);
    }
    tile[cell(seat, m)] = value;
  }
  split(lane);
  for (var k = seat.rank; 2 * k <= p.length; k += seat.crew) {
    var value = tile[frequencyCell(seat, k)];
    if (paired) {
      let parts = 0.5 * untangled(value, tile[frequencyCell(seat, select(p.length - k, 0, k == 0))], k);
      storeBin(line, p.length - k, conjugate(parts[0] - parts[1]));
      value = parts[0] + parts[1];
    }
    storeBin(line, k, value);
  }
}

// The bins hold the conjugate of the spectrum.
fn toSamples(lane: u32, seat: Seat, line: Line, paired: bool) {
  for (var k = seat.rank; 2 * k <= p.length; k += seat.crew) {
    var value = loadBin(line, k);
    var mirror = value;
    if (paired) {
      let parts = untangled(value, loadBin(line, p.length - k), k);
      value = parts[0] - parts[1];
      mirror = parts[0] + parts[1];
    }
    tile[frequencyCell(seat, k)] = value;
    if (k > 0) {
      tile[frequencyCell(seat, p.length - k)] = conjugate(mirror);
    }
  }
  join(lane);
  for (var m = seat.rank; m < p.length; m += seat.crew) {
    let value = tile[cell(seat, m)];
    storeSample(line, p.rootStride * m, value.x);
    if (paired) {
      storeSample(line, 2 * m + 1, value.y);
    }
  }
}

fn work(group: u32, lane: u32) {
  let seat = seatOf(lane);
  if (FORWARD) {
    toBins(lane, seat, lineOf(group, seat), p.rootStride == 2);
  } else {
    toSamples(lane, seat, lineOf(group, seat), p.rootStride == 2);
  }
}
