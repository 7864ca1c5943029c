// Access to an array of `Quad` that is bound as vec4f.
// The linker puts the array's name for NAME, and drops what follows the mark if the array is read-only.

// The indices are consecutive, from a multiple of four.
fn load_NAME(at: vec4u) -> vec4f {
  return NAME[(p.NAMEStart + at.x) / 4];
}

//#writable
fn store_NAME(at: vec4u, values: vec4f) {
  NAME[(p.NAMEStart + at.x) / 4] = values;
}
