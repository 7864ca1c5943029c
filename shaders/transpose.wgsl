// Transposes through a tile in workgroup memory, so that reads and writes both run along rows.

struct Parameters {
  // 1, matrices, and tiles down and across one.
  tiles: vec4u,
  rows: u32,
  columns: u32,
  // Their product is TILE. Thin matrices get thin tiles.
  tileRows: u32,
  tileColumns: u32,
}

var<storage, read> x: array<f32>;
var<storage, read_write> y: array<f32>;

var<workgroup> tile: array<f32, TILE + TILE / 32>;

fn work(group: u32, lane: u32) {
  let place = unravel(group, p.tiles);
  let matrix = place.y * p.rows * p.columns;
  let corner = place.zw * vec2u(p.tileRows, p.tileColumns);
  for (var index = lane; index < TILE; index += LANES) {
    let at = corner + vec2u(smallQuotient(index, p.tileColumns), index & (p.tileColumns - 1));
    if (at.x < p.rows && at.y < p.columns) {
      tile[padded(index)] = x[p.xStart + matrix + at.x * p.columns + at.y];
    }
  }
  workgroupBarrier();
  for (var index = lane; index < TILE; index += LANES) {
    let cell = vec2u(index & (p.tileRows - 1), smallQuotient(index, p.tileRows));
    let at = corner + cell;
    if (at.x < p.rows && at.y < p.columns) {
      y[p.yStart + matrix + at.y * p.rows + at.x] = tile[padded(cell.x * p.tileColumns + cell.y)];
    }
  }
}
