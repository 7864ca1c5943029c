// A fused pass over vectors. src/backends/webgpu/formula-code.ts writes a formula's code at the `//#` marks.
//
// The elements are items of `span` values, and a team takes `reach` values of one item. Lanes work on four
// at a time whatever the alignment, so that a sum does not depend on where its vector lies.

struct Parameters {
  shape: vec4u,
  strides: vec4u,
  span: u32,
  reach: u32,
  tasksPerItem: u32,
  tasks: u32,
  // The tasks of items that share a long vector are interleaved.
  ways: u32,
  // The coordinates of the distance from one of a lane's quads to its next.
  leap: vec4u,
  //#parameters
}

//#arrays

// The coordinates of four elements, one vector for each axis.
alias Places = array<vec4u, 4>;

// Adds coordinates as the digits of a number, which spares the loop all divisions.
fn advanced(place: vec4u, by: vec4u) -> vec4u {
  var sum = place + by;
  sum.z += u32(sum.w >= p.shape.w);
  sum.y += u32(sum.z >= p.shape.z);
  sum.x += u32(sum.y >= p.shape.y);
  return select(sum, sum - p.shape, sum >= p.shape);
}

// A quad that lies in one row moves as a whole, so its first element stands for all.
fn placesInRow(first: vec4u) -> Places {
  return Places(first.xxxx, first.yyyy, first.zzzz, first.wwww);
}

fn placesOf(first: vec4u, at: vec4u) -> Places {
  let second = advanced(first, vec4u(0, 0, 0, at.y - at.x));
  let third = advanced(second, vec4u(0, 0, 0, at.z - at.y));
  let fourth = advanced(third, vec4u(0, 0, 0, at.w - at.z));
  return Places(
    vec4u(first.x, second.x, third.x, fourth.x),
    vec4u(first.y, second.y, third.y, fourth.y),
    vec4u(first.z, second.z, third.z, fourth.z),
    vec4u(first.w, second.w, third.w, fourth.w),
  );
}

// What a step of less than the period adds to the indices, wrapping round along its axis.
fn shift(places: vec4u, step: u32, period: u32, stride: u32) -> vec4u {
  return select(vec4u(step * stride), vec4u((step - period) * stride), places >= vec4u(period - step));
}

fn reciprocal(x: vec4f) -> vec4f {
  let tiny = abs(x) < vec4f(SMALLEST_INVERTIBLE);
  return select(1 / select(x, vec4f(1), tiny), vec4f(0), tiny);
}

fn work(group: u32, lane: u32) {
  let turn = taskOf(group, lane);
  let task = interleaved(min(turn, p.tasks - 1), p.ways, p.tasks / p.ways);
  let item = task / p.tasksPerItem;
  let first = (task - item * p.tasksPerItem) * p.reach;
  let end = select(0, min(first + p.reach, p.span), turn < p.tasks);
  var place = unravel(item * p.span + first + 4 * rankOf(lane), p.shape);
  //#before
  for (var k = first + 4 * rankOf(lane); k < end; k += 4 * p.team) {
    let at = item * p.span + quadFrom(k, end);
    let inside = k + QUAD < vec4u(end);
    //#each
    place = advanced(place, p.leap);
  }
  //#after
}
