// HEIC, by the optional package libheif-js: libheif and libde265 as WebAssembly, under the LGPL.
import { hasCode, messageOf } from '../../common/errors.js';
import { readSamples } from '../binary/samples.js';
import { checkDeclaredPlane, damaged } from '../limits.js';
import { importFor } from '../optional.js';
import { spreadLevels } from '../palette.js';
import { withoutIdleAlpha, type Pixels } from '../photo/photograph.js';
import { CONVERT } from './sharp.js';

/** Calls give one of these in place of their result. */
interface Status {
  readonly code?: unknown;
  readonly message?: string;
}

interface Decoded extends Status {
  readonly image: object;
  readonly channels: readonly { width: number; height: number; stride: number; data: Uint8Array }[];
}

/** The part of its interface that we use. Its own wrapper prints its errors, and knows only 8 bits. */
interface Libheif {
  readonly heif_error_Ok: unknown;
  readonly heif_colorspace_RGB: unknown;
  readonly heif_chroma_interleaved_RGBA: unknown;
  readonly heif_chroma_interleaved_RRGGBBAA_LE: unknown;
  heif_context_alloc(): object;
  heif_context_free(context: object): void;
  heif_context_read_from_memory(context: object, bytes: Uint8Array): Status;
  heif_js_context_get_image_handle(context: object, item: number): Status;
  heif_image_handle_release(handle: object): void;
  heif_js_decode_image2(handle: object, space: unknown, chroma: unknown): Promise<Decoded>;
  heif_image_release(image: object): void;
}

/** One item of the file, turned as the file asks. More than 8 bits are spread over 16. */
export async function decodeHevc(bytes: Uint8Array, item: number, bits: number): Promise<Pixels> {
  const { default: heif } = await importFor<{ default: Libheif }>(
    'libheif-js/wasm-bundle.js',
    'HEIC',
    CONVERT,
  );
  const checked = <Result extends Status>(result: Result): Result => {
    if (result.code === undefined || result.code === heif.heif_error_Ok) return result;
    throw damaged(`the HEIC decoder reports "${result.message?.trim()}"`);
  };
  const context = heif.heif_context_alloc();
  const releases = [() => heif.heif_context_free(context)];
  try {
    checked(heif.heif_context_read_from_memory(context, bytes));
    const handle = checked(heif.heif_js_context_get_image_handle(context, item));
    releases.unshift(() => heif.heif_image_handle_release(handle));
    const chroma = bits > 8 ? heif.heif_chroma_interleaved_RRGGBBAA_LE : heif.heif_chroma_interleaved_RGBA;
    const decoded = checked(await heif.heif_js_decode_image2(handle, heif.heif_colorspace_RGB, chroma));
    releases.unshift(() => heif.heif_image_release(decoded.image));
    return withoutIdleAlpha(copyPixels(decoded, bits));
  } catch (error) {
    if (hasCode(error, 'bad-file', 'too-large')) throw error;
    throw damaged(`the HEIC decoder stopped (${messageOf(error)})`, error);
  } finally {
    for (const release of releases) release();
  }
}

function copyPixels({ channels: [{ width, height, stride, data }] }: Decoded, bits: number): Pixels {
  checkDeclaredPlane(height, width);
  const rowBytes = width * (bits > 8 ? 8 : 4);
  const rows = new Uint8Array(height * rowBytes);
  for (let y = 0; y < height; y++) rows.set(data.subarray(y * stride, y * stride + rowBytes), y * rowBytes);
  return { data: bits > 8 ? spreadLevels(readSamples(rows, 'uint16', true), bits) : rows, height, width };
}
