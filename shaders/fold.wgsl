// A later stage of a reduction: a team merges one slab of the `depth` partial results of one value.

struct Parameters {
  // Items, rows, columns and slabs.
  tasks: vec4u,
  largest: u32,
}

var<storage, read> partials: array<Quad>;

fn work(group: u32, lane: u32) {
  let index = taskOf(group, lane);
  let task = unravel(index, p.tasks);
  let end = select(0, slabEnd(task.w), task.x < p.tasks.x);
  let largest = p.largest != 0;
  var total = identityOf(largest);
  for (var k = task.w * p.slabDepth + 4 * rankOf(lane); k < end; k += 4 * p.team) {
    let terms = load_partials(index / p.tasks.w * p.depth + quadFrom(k, end));
    total = merge(total, select(identityOf(largest), terms, k + QUAD < vec4u(end)), largest);
  }
  let result = reduceAll(total, lane, largest);
  if (rankOf(lane) == 0 && end > 0) {
    storeResults(vec4u(dot(task, p.cStrides)), vec4f(result));
  }
}
