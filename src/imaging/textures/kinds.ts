/** A class of the browser's, spelt so that these declarations also compile for those who have no types for it. */
type Platform<Name extends string> =
  typeof globalThis extends Record<Name, { prototype: infer Instance }> ? Instance : never;

/** A picture that the browser or the GPU holds. A texture has the format `rgba8unorm` or `bgra8unorm`. */
export type GpuPicture = Platform<'GPUTexture'> | Platform<'ImageBitmap'> | Platform<'VideoFrame'>;

/** A texture that can be rendered to, or a canvas's context that is configured for the device. */
export type GpuTarget = Platform<'GPUTexture'> | Platform<'GPUCanvasContext'>;

export function isGpuPicture(picture: unknown): picture is GpuPicture {
  return (
    typeof picture === 'object' &&
    picture !== null &&
    !('data' in picture) &&
    ('createView' in picture || 'close' in picture)
  );
}
