// Access to an array of `Quad` that is bound as f32, for any indices.
// The linker puts the array's name for NAME, and drops what follows the mark if the array is read-only.

fn load_NAME(at: vec4u) -> vec4f {
  let i = p.NAMEStart + at;
  return vec4f(NAME[i.x], NAME[i.y], NAME[i.z], NAME[i.w]);
}

//#writable
fn store_NAME(at: vec4u, values: vec4f) {
  let i = p.NAMEStart + at;
  NAME[i.x] = values.x;
  NAME[i.y] = values.y;
  NAME[i.z] = values.z;
  NAME[i.w] = values.w;
}
