// Takes a box of a texture of 8-bit samples into planes. A module of its own, since kernels bind no textures.

struct Box {
  corner: vec2f,
  size: vec2f,
  channels: f32,
  factor: f32,
}

@group(0) @binding(0) var picture: texture_2d<f32>;
@group(0) @binding(1) var<storage, read> box: Box;
@group(0) @binding(2) var<storage, read_write> planes: array<f32>;

@compute @workgroup_size(16, 8)
fn main(@builtin(global_invocation_id) id: vec3u) {
  let size = vec2u(box.size);
  if (all(id.xy < size)) {
    let pixel = round(255 * textureLoad(picture, vec2u(box.corner) + id.xy, 0)) * box.factor;
    for (var channel = 0u; channel < u32(box.channels); channel++) {
      planes[(channel * size.y + id.y) * size.x + id.x] = pixel[channel];
    }
  }
}
