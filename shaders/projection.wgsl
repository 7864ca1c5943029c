// Parallel-beam or fan-beam projection and its adjoint. Both gather, with the same weights: a lane follows one ray
// through the picture, or collects the rays that cross one pixel.

struct Parameters {
  height: u32,
  width: u32,
  rays: u32,
  middle: f32,
  spacing: f32,
  divergence: f32,
  widestSlant: f32,
  narrowestFlank: f32,
  outputs: u32,
  // This launch adds the share of these lines of pixels, or of these angles for the adjoint.
  first: u32,
  end: u32,
}

// The points whose product with `normal` is `distance`. See src/backends/ray-footprint.ts for the rest.
struct Line {
  normal: vec2f,
  distance: f32,
  major: f32,
  minor: f32,
}

// The cosine and the sine of each angle.
var<storage, read> views: array<f32>;
var<storage, read> x: array<f32>;
var<storage, read_write> y: array<f32>;

fn viewAt(angle: u32) -> vec2f {
  return vec2f(views[p.viewsStart + 2 * angle], views[p.viewsStart + 2 * angle + 1]);
}

// X and Y of the centre of a pixel (column, row).
fn centreOf(pixel: vec2f) -> vec2f {
  return (pixel - 0.5 * vec2f(f32(p.width - 1), f32(p.height - 1))) * vec2f(1, -1);
}

fn lineOf(ray: f32, view: vec2f) -> Line {
  let u = (ray - p.middle) * p.spacing;
  let slant = u * p.divergence;
  let shrink = select(inverseSqrt(1 + slant * slant), 1, slant == 0);
  let normal = shrink * (view + slant * vec2f(view.y, -view.x));
  let size = abs(normal);
  return Line(normal, shrink * u, max(size.x, size.y), max(min(size.x, size.y), p.narrowestFlank));
}

fn crossing(line: Line, pixel: vec2f) -> f32 {
  let gap = abs(line.distance - dot(centreOf(pixel), line.normal));
  return saturate(0.5 + (0.5 * line.major - gap) / line.minor) / line.major;
}

fn pixelShare(line: Line, pixel: vec2f) -> f32 {
  if (any(pixel < vec2f(0)) || any(pixel >= vec2f(f32(p.width), f32(p.height)))) {
    return 0;
  }
  return crossing(line, pixel) * x[p.xStart + u32(pixel.y) * p.width + u32(pixel.x)];
}

// A steep ray meets at most two pixels of each row, and a flat one two of each column.
fn alongRay(output: u32) -> f32 {
  let line = lineOf(f32(output % p.rays), viewAt(output / p.rays));
  let steep = abs(line.normal.x) >= abs(line.normal.y);
  let across = select(vec2f(0, 1), vec2f(1, 0), steep);
  let pixelsPerUnit = 1 / select(-line.normal.y, line.normal.x, steep);
  var sum = 0f;
  for (var index = p.first; index < min(p.end, select(p.width, p.height, steep)); index++) {
    let start = f32(index) * across.yx;
    let gap = line.distance - dot(centreOf(start), line.normal);
    let pixel = start + across * floor(gap * pixelsPerUnit);
    sum += pixelShare(line, pixel) + pixelShare(line, pixel + across);
  }
  return sum;
}

fn throughPixel(output: u32) -> f32 {
  let pixel = vec2f(f32(output % p.width), f32(output / p.width));
  let centre = centreOf(pixel);
  var sum = 0f;
  for (var angle = p.first; angle < p.end; angle++) {
    let view = viewAt(angle);
    let across = dot(centre, view);
    let pitch = p.spacing * (1 + p.divergence * (centre.y * view.x - centre.x * view.y));
    let reach = 0.5 * (abs(view.x) + abs(view.y) + p.narrowestFlank) * (1 + p.widestSlant);
    let last = min(p.middle + (across + reach) / pitch, f32(p.rays - 1));
    for (var ray = max(ceil(p.middle + (across - reach) / pitch), 0); ray <= last; ray += 1) {
      sum += crossing(lineOf(ray, view), pixel) * x[p.xStart + angle * p.rays + u32(ray)];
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
