// Between planes of floats and pixels as pictures store them, with samples of BITS bits: 8, 16, or 32 for floats.
// A lane makes TURNS values of the planes, or with PACKING as many words of the samples.

struct Parameters {
  pixels: u32,
  channels: u32,
  stride: u32,
  // Of values, or of words.
  count: u32,
  factor: f32,
}

var<storage, read_write> samples: array<u32>;
var<storage, read_write> planes: array<f32>;

const PER_WORD = 32 / BITS;
const TOP = 0xffffffffu >> (32 - BITS);

fn unpacked(place: u32) -> f32 {
  let channel = place / p.pixels;
  let index = (place - channel * p.pixels) * p.stride + channel;
  let bits = (samples[p.samplesStart + index / PER_WORD] >> (index % PER_WORD * BITS)) & TOP;
  return p.factor * select(f32(bits), bitcast<f32>(bits), BITS == 32);
}

fn packedWord(word: u32) -> u32 {
  var bits = 0u;
  for (var k = 0u; k < PER_WORD; k++) {
    let index = word * PER_WORD + k;
    let pixel = index / p.stride;
    let channel = index - pixel * p.stride;
    if (pixel < p.pixels && channel < p.channels) {
      let value = p.factor * planes[p.planesStart + channel * p.pixels + pixel];
      bits |= select(u32(clamp(value, 0, f32(TOP)) + 0.5), bitcast<u32>(value), BITS == 32) << (k * BITS);
    }
  }
  return bits;
}

fn work(group: u32, lane: u32) {
  let end = min((group + 1) * TURNS * LANES, p.count);
  for (var index = group * TURNS * LANES + lane; index < end; index += LANES) {
    if (PACKING) {
      samples[p.samplesStart + index] = packedWord(index);
    } else {
      planes[p.planesStart + index] = unpacked(index);
    }
  }
}
