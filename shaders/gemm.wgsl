// Matrix times matrix. A workgroup makes a 64 x 64 tile, 16 terms at a time, from panels in workgroup memory;
// a lane keeps two 4 x 4 blocks of it in registers.

const TERMS = 16u;
const QUADS = 16u;
// One more than a panel's row, which spreads its columns over the memory banks.
const PITCH = QUADS + 1;

var<workgroup> aPanel: array<vec4f, TERMS * PITCH>;
var<workgroup> bPanel: array<vec4f, TERMS * PITCH>;

// The term and quad of a panel's cell, such that neighbouring lanes load from neighbouring addresses.
fn cellOf(index: u32, strides: vec4u) -> vec2u {
  let cell = vec2u(index / QUADS, index % QUADS);
  return select(cell, cell.yx, strides.z == 1);
}

fn loadPanels(task: Task, firstTerm: u32, index: u32) {
  let aCell = cellOf(index, p.aStrides);
  let bCell = cellOf(index, p.bStrides);
  let rows = 4 * (task.rowBlock * QUADS + aCell.y);
  let columns = 4 * (task.columnBlock * QUADS + bCell.y);
  var aQuad = vec4f(0);
  var bQuad = vec4f(0);
  if (firstTerm + aCell.x < task.endTerm && rows < p.rows) {
    let starts = task.item * p.aStrides.x + quadFrom(rows, p.rows) * p.aStrides.y;
    aQuad = load_a(starts + (firstTerm + aCell.x) * p.aStrides.z);
  }
  if (firstTerm + bCell.x < task.endTerm && columns < p.columns) {
    let starts = task.item * p.bStrides.x + quadFrom(columns, p.columns) * p.bStrides.y;
    bQuad = load_b(starts + (firstTerm + bCell.x) * p.bStrides.z);
  }
  aPanel[aCell.x * PITCH + aCell.y] = aQuad;
  bPanel[bCell.x * PITCH + bCell.y] = bQuad;
}

fn storeBlock(task: Task, rowQuad: u32, columnQuad: u32, block: mat4x4f) {
  let row = 4 * (task.rowBlock * QUADS + rowQuad);
  let column = 4 * (task.columnBlock * QUADS + columnQuad);
  for (var i = 0u; i < 4; i++) {
    if (row + i < p.rows && column < p.columns) {
      storeResults(resultsAt(task, vec4u(row + i), quadFrom(column, p.columns)), block[i]);
    }
  }
}

fn work(group: u32, lane: u32) {
  let task = productTask(group);
  let rowQuad = 2 * (lane / QUADS);
  let columnQuad = lane % QUADS;
  var upper = mat4x4f();
  var lower = mat4x4f();
  for (var first = task.firstTerm; first < task.endTerm; first += TERMS) {
    for (var index = lane; index < TERMS * QUADS; index += LANES) {
      loadPanels(task, first, index);
    }
    workgroupBarrier();
    for (var k = 0u; k < TERMS; k++) {
      let columns = bPanel[k * PITCH + columnQuad];
      upper += outer(aPanel[k * PITCH + rowQuad], columns);
      lower += outer(aPanel[k * PITCH + rowQuad + 1], columns);
    }
    workgroupBarrier();
  }
  storeBlock(task, rowQuad, columnQuad, upper);
  storeBlock(task, rowQuad + 1, columnQuad, lower);
}
