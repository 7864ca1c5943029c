// A fused pass over vectors. src/backends/webgpu/formula-code.ts writes a formula's code at the `//#` marks.
//
// The elements are items of `span` values, and a team takes `reach` values of one item. Lanes work on four
// at a time whatever the alignment, so that a sum does not depend on where its vector lies.

struct Parameters {
  shape: vec4u,
  span: u32,
  reach: u32,
  tasksPerItem: u32,
  tasks: u32,
  //#parameters
}

//#arrays

// The coordinates of four elements, one vector for each axis.
alias Places = array<vec4u, 4>;

fn placesOf(at: vec4u) -> Places {
  if (p.shape.w % 4 == 0 && p.span % 4 == 0) {
    let first = unravel(at.x, p.shape);
    return Places(first.xxxx, first.yyyy, first.zzzz, first.w + QUAD);
  }
  let row = at / p.shape.w;
  let plane = row / p.shape.z;
  let item = plane / p.shape.y;
  return Places(item, plane - item * p.shape.y, row - plane * p.shape.z, at - row * p.shape.w);
}

fn moved(place: vec4u, step: u32, period: u32) -> vec4u {
  return select(place + step, place + step - period, place + step >= vec4u(period));
}

// The indices of the elements `steps` further along each axis, wrapping round.
fn neighbours(places: Places, steps: vec4u) -> vec4u {
  let plane = moved(places[0], steps.x, p.shape.x) * p.shape.y + moved(places[1], steps.y, p.shape.y);
  let row = plane * p.shape.z + moved(places[2], steps.z, p.shape.z);
  return row * p.shape.w + moved(places[3], steps.w, p.shape.w);
}

fn reciprocal(x: vec4f) -> vec4f {
  let tiny = abs(x) < vec4f(SMALLEST_INVERTIBLE);
  return select(1 / select(x, vec4f(1), tiny), vec4f(0), tiny);
}

fn work(group: u32, lane: u32) {
  let task = taskOf(group, lane);
  let item = min(task, p.tasks - 1) / p.tasksPerItem;
  let first = (task % p.tasksPerItem) * p.reach;
  let end = select(0, min(first + p.reach, p.span), task < p.tasks);
  //#before
  for (var k = first + 4 * rankOf(lane); k < end; k += 4 * p.team) {
    let at = item * p.span + quadFrom(k, end);
    let inside = k + QUAD < vec4u(end);
    //#each
  }
  //#after
}
