// Parallel-beam projection and its adjoint. Both gather, with the same weights: a lane follows one ray
// through the picture, or collects the rays that cross one pixel.

struct Parameters {
  height: u32,
  width: u32,
  rays: u32,
  spacing: f32,
  outputs: u32,
  // This launch adds the share of these lines of pixels, or of these angles for the adjoint.
  first: u32,
  end: u32,
}

// See src/backends/ray-footprint.ts.
struct Footprint {
  cos: f32,
  sin: f32,
  height: f32,
  halfWidth: f32,
  slope: f32,
}

var<storage, read> footprints: array<Footprint>;
var<storage, read> x: array<f32>;
var<storage, read_write> y: array<f32>;

fn centred(index: f32, count: u32) -> f32 {
  return index - 0.5 * f32(count - 1);
}

// Where the centre of a pixel (column, row) falls on the detector.
fn shadowOf(pixel: vec2f, view: Footprint) -> f32 {
  return centred(pixel.x, p.width) * view.cos - centred(pixel.y, p.height) * view.sin;
}

fn crossing(ray: f32, shadow: f32, view: Footprint) -> f32 {
  let gap = abs(centred(ray, p.rays) * p.spacing - shadow);
  return view.height * saturate(0.5 + (view.halfWidth - gap) * view.slope);
}

fn pixelShare(ray: f32, pixel: vec2f, view: Footprint) -> f32 {
  if (any(pixel < vec2f(0)) || any(pixel >= vec2f(f32(p.width), f32(p.height)))) {
    return 0;
  }
  return crossing(ray, shadowOf(pixel, view), view) * x[p.xStart + u32(pixel.y) * p.width + u32(pixel.x)];
}

// A steep ray meets at most two pixels of each row, and a flat one two of each column.
fn alongRay(output: u32) -> f32 {
  let view = footprints[output / p.rays];
  let ray = f32(output % p.rays);
  let steep = abs(view.cos) >= abs(view.sin);
  let across = select(vec2f(0, 1), vec2f(1, 0), steep);
  let pixelsPerUnit = 1 / select(-view.sin, view.cos, steep);
  var sum = 0f;
  for (var line = p.first; line < min(p.end, select(p.width, p.height, steep)); line++) {
    let start = f32(line) * across.yx;
    let gap = centred(ray, p.rays) * p.spacing - shadowOf(start, view);
    let pixel = start + across * floor(gap * pixelsPerUnit);
    sum += pixelShare(ray, pixel, view) + pixelShare(ray, pixel + across, view);
  }
  return sum;
}

fn throughPixel(output: u32) -> f32 {
  let pixel = vec2f(f32(output % p.width), f32(output / p.width));
  let middle = 0.5 * f32(p.rays - 1);
  var sum = 0f;
  for (var angle = p.first; angle < p.end; angle++) {
    let view = footprints[angle];
    let shadow = shadowOf(pixel, view);
    let reach = view.halfWidth + 0.5 / view.slope;
    let last = min(middle + (shadow + reach) / p.spacing, 2 * middle);
    for (var ray = max(ceil(middle + (shadow - reach) / p.spacing), 0); ray <= last; ray += 1) {
      sum += crossing(ray, shadow, view) * x[p.xStart + angle * p.rays + u32(ray)];
    }
  }
  return sum;
}

fn work(group: u32, lane: u32) {
  let output = group * LANES + lane;
  if (output >= p.outputs) {
    return;
  }
  var sum = 0f;
  if (p.first > 0) {
    sum = y[p.yStart + output];
  }
  if (ADJOINT) {
    sum += throughPixel(output);
  } else {
    sum += alongRay(output);
  }
  y[p.yStart + output] = sum;
}
