// Where a product or a reduction leaves its values: c = alpha value + beta c. A long sum is cut into slabs,
// whose partial sums go to a scratch array for fold.wgsl.

struct Parameters {
  // Of the item, row, column and slab.
  cStrides: vec4u,
  alpha: f32,
  beta: f32,
  depth: u32,
  slabDepth: u32,
}

var<storage, read_write> c: array<Quad>;

fn storeResults(at: vec4u, values: vec4f) {
  var results = p.alpha * values;
  if (p.beta != 0) {
    results += p.beta * load_c(at);
  }
  store_c(at, results);
}

fn slabEnd(slab: u32) -> u32 {
  return min((slab + 1) * p.slabDepth, p.depth);
}
