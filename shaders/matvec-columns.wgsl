// Matrix times vector where the columns are contiguous, as in V y. A lane adds up a slab of columns for
// four rows, and its neighbours take the next rows.

fn work(group: u32, lane: u32) {
  let task = productTask(group * LANES + lane);
  if (task.endTerm == 0) {
    return;
  }
  let rows = quadFrom(4 * task.rowBlock, p.rows);
  let starts = task.item * p.aStrides.x + rows * p.aStrides.y;
  let column = task.item * p.bStrides.x + task.columnBlock * p.bStrides.y;
  var sums = vec4f(0);
  for (var k = task.firstTerm; k < task.endTerm; k += 4) {
    let terms = quadFrom(k, task.endTerm);
    let x = select(vec4f(0), load_b(column + terms * p.bStrides.z), k + QUAD == terms);
    let at = terms * p.aStrides.z;
    sums += mat4x4f(load_a(starts + at.x), load_a(starts + at.y), load_a(starts + at.z), load_a(starts + at.w)) * x;
  }
  storeResults(resultsAt(task, rows, vec4u(task.columnBlock)), sums);
}
