// y = (F0 ⊗ F1 ⊗ F2 ⊗ F3) x for compressed sparse rows. A team makes an output, and shares out the row of F3.

struct Parameters {
  rows: vec4u,
  columns: vec4u,
  // Where each factor begins in `rowStarts`, or IDENTITY.
  tables: vec4u,
  // The outputs that a team makes, one after another.
  turns: u32,
}

var<storage, read> rowStarts: array<u32>;
var<storage, read> columnIndices: array<u32>;
var<storage, read> weights: array<f32>;
var<storage, read> x: array<f32>;
var<storage, read_write> y: array<f32>;

// The index into x and the weight, as far as the factors so far decide them.
struct Term {
  index: u32,
  weight: f32,
}

fn entriesOf(table: u32, row: u32) -> vec2u {
  if (table == IDENTITY) {
    return vec2u(row, row + 1);
  }
  return vec2u(rowStarts[table + row], rowStarts[table + row + 1]);
}

fn extended(term: Term, axis: u32, entry: u32) -> Term {
  let start = term.index * p.columns[axis];
  if (p.tables[axis] == IDENTITY) {
    return Term(start + entry, term.weight);
  }
  return Term(start + columnIndices[entry], term.weight * weights[entry]);
}

fn rowSum(row: vec4u, rank: u32) -> f32 {
  let entries0 = entriesOf(p.tables.x, row.x);
  let entries1 = entriesOf(p.tables.y, row.y);
  let entries2 = entriesOf(p.tables.z, row.z);
  let entries3 = entriesOf(p.tables.w, row.w);
  var sum = 0f;
  for (var i = entries0.x; i < entries0.y; i++) {
    let term0 = extended(Term(0, 1), 0, i);
    for (var j = entries1.x; j < entries1.y; j++) {
      let term1 = extended(term0, 1, j);
      for (var k = entries2.x; k < entries2.y; k++) {
        let term2 = extended(term1, 2, k);
        for (var l = entries3.x + rank; l < entries3.y; l += p.team) {
          let term = extended(term2, 3, l);
          sum += term.weight * x[p.xStart + term.index];
        }
      }
    }
  }
  return sum;
}

fn makeOutput(output: u32, lane: u32) {
  let row = unravel(output, p.rows);
  var share = 0f;
  if (row.x < p.rows.x) {
    share = rowSum(row, rankOf(lane));
  }
  let sum = reduceAll(vec4f(share, 0, 0, 0), lane, false);
  if (rankOf(lane) == 0 && row.x < p.rows.x) {
    y[p.yStart + output] = sum;
  }
}

fn work(group: u32, lane: u32) {
  for (var turn = 0u; turn < p.turns; turn++) {
    makeOutput(taskOf(group * p.turns + turn, lane), lane);
  }
}
