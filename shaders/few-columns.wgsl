// A matrix with contiguous columns times one of at most four columns, as in a change of colour space. A lane
// makes a quad of rows of every column, so the large matrix is read once.

fn work(group: u32, lane: u32) {
  let task = productTask(group * LANES + lane);
  if (task.endTerm == 0) {
    return;
  }
  let rows = quadFrom(4 * task.rowBlock, p.rows);
  let starts = task.item * p.aStrides.x + rows * p.aStrides.y;
  let columns = task.item * p.bStrides.x + quadFrom(0, p.columns) * p.bStrides.y;
  var sums = mat4x4f();
  for (var k = task.firstTerm; k < task.endTerm; k++) {
    sums += outer(load_b(columns + k * p.bStrides.z), load_a(starts + k * p.aStrides.z));
  }
  for (var column = 0u; column < 4; column++) {
    if (column < p.columns) {
      storeResults(resultsAt(task, rows, vec4u(column)), sums[column]);
    }
  }
}
