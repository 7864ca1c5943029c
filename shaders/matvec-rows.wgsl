// Matrix times vector where the rows are contiguous, as in V'w. A team runs along a slab of four rows, so
// that one load of the vector serves four.

fn work(group: u32, lane: u32) {
  let task = productTask(taskOf(group, lane));
  let rows = quadFrom(4 * task.rowBlock, p.rows);
  let starts = task.item * p.aStrides.x + rows * p.aStrides.y;
  let column = task.item * p.bStrides.x + task.columnBlock * p.bStrides.y;
  var sums = vec4f(0);
  for (var k = task.firstTerm + 4 * rankOf(lane); k < task.endTerm; k += 4 * p.team) {
    let terms = quadFrom(k, task.endTerm);
    let x = select(vec4f(0), load_b(column + terms * p.bStrides.z), k + QUAD == terms);
    let at = terms * p.aStrides.z;
    sums += x * mat4x4f(load_a(starts.x + at), load_a(starts.y + at), load_a(starts.z + at), load_a(starts.w + at));
  }
  sums = reduceTeam(sums, lane, false);
  if (rankOf(lane) == 0 && task.endTerm > 0) {
    storeResults(resultsAt(task, rows, vec4u(task.columnBlock)), sums);
  }
}
