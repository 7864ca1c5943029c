// Draws four planes into a box of a texture, which is also the scissor rectangle.

@group(0) @binding(0) var<storage, read> box: vec4f;
@group(0) @binding(1) var<storage, read> planes: array<f32>;

// One triangle that covers the target.
@vertex
fn cover(@builtin(vertex_index) corner: u32) -> @builtin(position) vec4f {
  return vec4f(4 * vec2f(vec2u(corner & 1, corner >> 1)) - 1, 0, 1);
}

@fragment
fn colour(@builtin(position) position: vec4f) -> @location(0) vec4f {
  let place = vec2u(position.xy - box.xy);
  let size = vec2u(box.zw);
  let at = (vec4u(0, 1, 2, 3) * size.y + place.y) * size.x + place.x;
  return vec4f(planes[at.x], planes[at.y], planes[at.z], planes[at.w]);
}
