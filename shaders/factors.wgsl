// The factors of c = a b: batches of `rows` x `depth` and `depth` x `columns` matrices.

struct Parameters {
  // Of the item, the row of a or column of b, and the index that is summed over.
  aStrides: vec4u,
  bStrides: vec4u,
  // Items, slabs, and the blocks into which the kernel cuts the rows and the columns.
  tasks: vec4u,
  rows: u32,
  columns: u32,
}

var<storage, read> a: array<Quad>;
var<storage, read> b: array<Quad>;

struct Task {
  item: u32,
  slab: u32,
  rowBlock: u32,
  columnBlock: u32,
  firstTerm: u32,
  // 0 for an index past the last task.
  endTerm: u32,
}

fn productTask(index: u32) -> Task {
  let task = unravel(index, p.tasks);
  let end = select(0, slabEnd(task.y), task.x < p.tasks.x);
  return Task(task.x, task.y, task.z, task.w, task.y * p.slabDepth, end);
}

fn resultsAt(task: Task, rows: vec4u, columns: vec4u) -> vec4u {
  return task.item * p.cStrides.x + rows * p.cStrides.y + columns * p.cStrides.z + task.slab * p.cStrides.w;
}

// Vector i of the result is v times u[i].
fn outer(u: vec4f, v: vec4f) -> mat4x4f {
  return mat4x4f(u.x * v, u.y * v, u.z * v, u.w * v);
}

// One quad of `a`, moved by each of four shifts.
fn fourQuads(at: vec4u, by: vec4u) -> mat4x4f {
  return mat4x4f(load_a(at + by.x), load_a(at + by.y), load_a(at + by.z), load_a(at + by.w));
}
