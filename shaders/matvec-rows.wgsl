// Matrix times vector where the rows are contiguous, as in V'w. A team takes a slab of four rows, so that one
// load of the vector serves four. Each eight lanes of it stream through a part of their own, one 128-byte cache
// line at a time.

fn work(group: u32, lane: u32) {
  let task = productTask(taskOf(group, lane));
  let rows = quadFrom(4 * task.rowBlock, p.rows);
  let starts = task.item * p.aStrides.x + rows * p.aStrides.y;
  let column = task.item * p.bStrides.x + task.columnBlock * p.bStrides.y;
  let step = 4 * min(p.team, 8);
  let turns = (min(p.depth, p.slabDepth) + 4 * p.team - 1) / (4 * p.team);
  let first = task.firstTerm + rankOf(lane) / 8 * turns * step;
  let end = min(first + turns * step, task.endTerm);
  var sums = vec4f(0);
  for (var k = first + 4 * (rankOf(lane) % 8); k < end; k += step) {
    let terms = quadFrom(k, end);
    let x = select(vec4f(0), load_b(column + terms * p.bStrides.z), k + QUAD == terms);
    let at = terms * p.aStrides.z;
    sums += x * fourQuads(at, starts);
  }
  sums = reduceTeam(sums, lane, false);
  if (rankOf(lane) == 0 && task.endTerm > 0) {
    storeResults(resultsAt(task, rows, vec4u(task.columnBlock)), sums);
  }
}
