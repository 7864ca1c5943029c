// Copies between the FFT's own array of bins and a spectrum in NumPy's order. A lane takes one bin.

struct Parameters {
  // Items, and the lengths of the three axes.
  shape: vec4u,
  // The lengths of the passes along each axis, filled up with ones.
  passes0: vec4u,
  passes1: vec4u,
  passes2: vec4u,
  rowBins: u32,
  pitch: u32,
  // EXPORT, IMPORT (of the conjugate, for an inverse transform) or GAINS (one real number for each bin).
  job: u32,
}

var<storage, read_write> bins: array<f32>;
var<storage, read_write> real: array<f32>;
var<storage, read_write> imaginary: array<f32>;

// The first pass leaves the lowest digit of the frequency as the highest of the position.
fn frequencyAt(position: u32, passes: vec4u) -> u32 {
  if (passes.y == 1) {
    return position;
  }
  let digits = unravel(position, passes);
  return digits.x + passes.x * (digits.y + passes.y * (digits.z + passes.z * digits.w));
}

fn work(group: u32, lane: u32) {
  let at = unravel(group * LANES + lane, vec4u(p.shape.xyz, p.rowBins));
  if (at.x >= p.shape.x) {
    return;
  }
  var frequency = vec3u(
    frequencyAt(at.y, p.passes0),
    frequencyAt(at.z, p.passes1),
    frequencyAt(at.w, p.passes2),
  );
  // A last axis that took several passes holds some frequencies as their negatives, and a few as both.
  let mirrored = 2 * frequency.z > p.shape.w;
  var sign = 1f;
  if (mirrored) {
    if (p.job == EXPORT && 2 * frequency.z % p.passes2.x == 0) {
      return;
    }
    frequency = (p.shape.yzw - frequency) % p.shape.yzw;
    sign = -1;
  }
  let bin = ((at.x * p.shape.y + at.y) * p.shape.z + at.z) * p.pitch + at.w;
  let index = ((at.x * p.shape.y + frequency.x) * p.shape.z + frequency.y) * (p.shape.w / 2 + 1) + frequency.z;
  if (p.job == EXPORT) {
    real[p.realStart + index] = bins[2 * bin];
    imaginary[p.imaginaryStart + index] = sign * bins[2 * bin + 1];
  } else if (p.job == IMPORT) {
    bins[2 * bin] = real[p.realStart + index];
    bins[2 * bin + 1] = -sign * imaginary[p.imaginaryStart + index];
  } else {
    bins[bin] = real[p.realStart + index];
  }
}
