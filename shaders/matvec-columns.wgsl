// Matrix times vector where the columns are contiguous, as in V y. A lane adds up a slab of columns for four
// quads of rows, so that one load of the vector serves sixteen. Eight lanes take each 128-byte cache line, and
// the next three lines after it.

fn quadSums(task: Task, firstRow: u32, terms: vec4u, x: vec4f) -> vec4f {
  if (firstRow >= p.rows) {
    return vec4f(0);
  }
  let starts = task.item * p.aStrides.x + quadFrom(firstRow, p.rows) * p.aStrides.y;
  let at = terms * p.aStrides.z;
  return fourQuads(starts, at) * x;
}

fn work(group: u32, lane: u32) {
  let task = productTask(group * LANES + lane);
  let rows = task.rowBlock / 8 * 128 + task.rowBlock % 8 * 4 + 32 * QUAD;
  if (task.endTerm == 0 || rows.x >= p.rows) {
    return;
  }
  var sums = mat4x4f();
  for (var k = task.firstTerm; k < task.endTerm; k += 4) {
    let terms = quadFrom(k, task.endTerm);
    let x = select(vec4f(0), load_b(task.item * p.bStrides.x + terms * p.bStrides.z), k + QUAD == terms);
    sums += mat4x4f(
      quadSums(task, rows.x, terms, x),
      quadSums(task, rows.y, terms, x),
      quadSums(task, rows.z, terms, x),
      quadSums(task, rows.w, terms, x),
    );
  }
  for (var i = 0; i < 4 && rows[i] < p.rows; i++) {
    storeResults(resultsAt(task, quadFrom(rows[i], p.rows), vec4u(0)), sums[i]);
  }
}
