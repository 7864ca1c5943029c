// y[i] = sum over j of weights[j] x[(i + shift + j) mod period], with x zero outside its window.
//
// A workgroup makes a tile of one plane from a region of x in workgroup memory. A lane makes a run of eight
// outputs, down a column or (for taps of one row) along a row, and slides their inputs through its registers.

// Each vector is over items, planes, rows and columns.
struct Parameters {
  inputShape: vec4u,
  outputShape: vec4u,
  period: vec4u,
  taps: vec4u,
  shift: vec4u,
  tiles: vec4u,
  tileShape: vec4u,
  // The tiles that a workgroup makes, one after another.
  turns: u32,
}

var<storage, read> weights: array<f32>;
var<storage, read> x: array<f32>;
var<storage, read_write> y: array<f32>;

var<workgroup> region: array<f32, WORDS>;

// Eight consecutive values.
alias Run = mat2x4f;

fn indexIn(shape: vec4u, at: vec4u) -> u32 {
  return ((at.x * shape.y + at.y) * shape.z + at.z) * shape.w + at.w;
}

fn cellOf(index: u32, width: u32) -> vec4u {
  let row = smallQuotient(index, width);
  return vec4u(0, 0, row, index - row * width);
}

fn loadRegion(corner: vec4u, shape: vec4u, lane: u32) {
  for (var index = lane; index < shape.z * shape.w; index += LANES) {
    var at = corner + cellOf(index, shape.w);
    if (any(at >= p.period)) {
      at %= p.period;
    }
    var value = 0f;
    if (all(at < p.inputShape)) {
      value = x[p.xStart + indexIn(p.inputShape, at)];
    }
    region[padded(index)] = value;
  }
}

fn regionAt(index: u32) -> f32 {
  return region[padded(index)];
}

// The sums over one line of taps. The steps lead along the line, in the region and in the weights.
fn slide(start: u32, step: u32, firstWeight: u32, weightStep: u32, count: u32) -> Run {
  let near = start + QUAD * step;
  let far = near + 3 * step;
  var inputs = Run(
    vec4f(0, regionAt(near.x), regionAt(near.y), regionAt(near.z)),
    vec4f(regionAt(far.x), regionAt(far.y), regionAt(far.z), regionAt(far.w)),
  );
  var sums = Run();
  for (var tap = 0u; tap < count; tap++) {
    inputs = Run(vec4f(inputs[0].yzw, inputs[1].x), vec4f(inputs[1].yzw, regionAt(start + (tap + 7) * step)));
    sums += weights[firstWeight + tap * weightStep] * inputs;
  }
  return sums;
}

// The runs pass through workgroup memory, so that neighbouring lanes write neighbouring outputs.
fn storeTile(corner: vec4u, first: u32, step: u32, sums: Run, lane: u32) {
  for (var k = 0u; k < 8; k++) {
    region[padded(first + k * step)] = sums[k / 4][k % 4];
  }
  workgroupBarrier();
  for (var index = lane; index < 8 * LANES; index += LANES) {
    let at = corner + cellOf(index, p.tileShape.w);
    if (all(at < p.outputShape)) {
      y[p.yStart + indexIn(p.outputShape, at)] = regionAt(index);
    }
  }
}

fn makeTile(corner: vec4u, lane: u32) {
  let regionShape = p.tileShape + p.taps - 1;
  let down = p.taps.z > 1;
  let cell = select(cellOf(8 * lane, p.tileShape.w), cellOf(lane, p.tileShape.w) * vec4u(1, 1, 8, 1), down);
  let start = cell.z * regionShape.w + cell.w;
  var sums = Run();
  for (var plane = 0u; plane < p.taps.y; plane++) {
    loadRegion((corner + p.shift + vec4u(0, plane, 0, 0)) % p.period, regionShape, lane);
    workgroupBarrier();
    let firstWeight = indexIn(p.taps, vec4u(corner.x % p.taps.x, plane, 0, 0));
    if (down) {
      for (var column = 0u; column < p.taps.w; column++) {
        sums += slide(start + column, regionShape.w, firstWeight + column, p.taps.w, p.taps.z);
      }
    } else {
      sums += slide(start, 1, firstWeight, 1, p.taps.w);
    }
    workgroupBarrier();
  }
  storeTile(corner, cell.z * p.tileShape.w + cell.w, select(1, p.tileShape.w, down), sums, lane);
}

fn work(group: u32, lane: u32) {
  for (var turn = 0u; turn < p.turns; turn++) {
    let place = unravel(group * p.turns + turn, p.tiles);
    if (place.x < p.tiles.x) {
      makeTile(place * p.tileShape, lane);
    }
    workgroupBarrier();
  }
}
