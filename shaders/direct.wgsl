// y[i] = sum over j of weights[j] x[(i + shift + j) mod period], with x zero outside its window.
// A workgroup makes 8 LANES outputs of one plane from a patch of x in workgroup memory.

// Each vector is over items, planes, rows and columns.
struct Parameters {
  inputShape: vec4u,
  outputShape: vec4u,
  period: vec4u,
  taps: vec4u,
  shift: vec4u,
  tiles: vec4u,
  tileShape: vec4u,
}

var<storage, read> weights: array<f32>;
var<storage, read> x: array<f32>;
var<storage, read_write> y: array<f32>;

var<workgroup> region: array<f32, REGION>;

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
    region[index] = value;
  }
}

fn regionAt(at: vec4u) -> vec4f {
  return vec4f(region[at.x], region[at.y], region[at.z], region[at.w]);
}

fn storeOutputs(corner: vec4u, cells: vec4u, values: vec4f) {
  for (var i = 0; i < 4; i++) {
    let at = corner + cellOf(cells[i], p.tileShape.w);
    if (all(at < p.outputShape)) {
      y[p.yStart + indexIn(p.outputShape, at)] = values[i];
    }
  }
}

fn work(group: u32, lane: u32) {
  let corner = unravel(group, p.tiles) * p.tileShape;
  let regionShape = p.tileShape + p.taps - 1;
  let upperCells = lane + QUAD * LANES;
  let lowerCells = upperCells + 4 * LANES;
  let upperStarts = upperCells + upperCells / p.tileShape.w * (p.taps.w - 1);
  let lowerStarts = lowerCells + lowerCells / p.tileShape.w * (p.taps.w - 1);
  var upper = vec4f(0);
  var lower = vec4f(0);
  for (var plane = 0u; plane < p.taps.y; plane++) {
    loadRegion((corner + p.shift + vec4u(0, plane, 0, 0)) % p.period, regionShape, lane);
    workgroupBarrier();
    for (var row = 0u; row < p.taps.z; row++) {
      let rowWeights = indexIn(p.taps, vec4u(corner.x % p.taps.x, plane, row, 0));
      for (var column = 0u; column < p.taps.w; column++) {
        let weight = weights[rowWeights + column];
        upper += weight * regionAt(upperStarts + row * regionShape.w + column);
        lower += weight * regionAt(lowerStarts + row * regionShape.w + column);
      }
    }
    workgroupBarrier();
  }
  storeOutputs(corner, upperCells, upper);
  storeOutputs(corner, lowerCells, lower);
}
