// MozJPEG, compiled to WebAssembly. Each picture gets a new instance: libjpeg ends its program on an error, and
// an instance never gives memory back.
import type { EncodeOptions } from '@jsquash/jpeg/meta.js';
import { hasCode, messageOf, WellposedError } from '../../common/errors.js';
import type { Warn } from '../image.js';
import { damaged } from '../limits.js';

/** libjpeg reports damage as a warning and carries on with grey pixels. These also come from sound files. */
const DOUBTFUL = /extraneous bytes|unknown JFIF revision|Unknown Adobe color|Invalid SOS parameters/;

/** In a browser the codec fetches its own WebAssembly, by an address that bundlers follow. In Node it cannot. */
function wasmInNode(file: string): { wasmBinary?: Uint8Array } {
  const node = globalThis.process;
  if (!node?.getBuiltinModule) return {};
  const path = node
    .getBuiltinModule('node:module')
    .createRequire(import.meta.url)
    .resolve(`@jsquash/jpeg/codec/${file}`);
  return { wasmBinary: node.getBuiltinModule('node:fs').readFileSync(path) };
}

/** The pixels of a JPEG stream as RGBA, unturned. Without `warn`, a doubt is an error. */
export async function decompress(bytes: Uint8Array, warn?: Warn): Promise<Uint8ClampedArray> {
  const { default: instantiate } = await import('@jsquash/jpeg/codec/dec/mozjpeg_dec.js');
  const printErr = (message: string): void => {
    if (!warn || !DOUBTFUL.test(message)) throw damaged(`the JPEG decoder reports "${message}"`);
    warn(`The JPEG decoder reports "${message}". Check the picture for damage.`);
  };
  const settings = { noInitialRun: true, printErr, ...wasmInNode('dec/mozjpeg_dec.wasm') };
  const codec = await instantiate(settings);
  try {
    const picture = codec.decode(bytes.slice(), false);
    if (picture) return picture.data;
  } catch (error) {
    throw hasCode(error, 'bad-file')
      ? error
      : damaged(`the JPEG decoder stopped (${messageOf(error)})`, error);
  }
  throw damaged('the JPEG decoder found no picture');
}

const GREY = 1;
const Y_CB_CR = 3;

export async function compress(
  rgba: Uint8Array<ArrayBuffer>,
  { width, height, grey, quality }: { width: number; height: number; grey: boolean; quality: number },
): Promise<Uint8Array> {
  const [{ default: instantiate }, { defaultOptions }] = await Promise.all([
    import('@jsquash/jpeg/codec/enc/mozjpeg_enc.js'),
    import('@jsquash/jpeg/meta.js'),
  ]);
  const settings = { noInitialRun: true, ...wasmInNode('enc/mozjpeg_enc.wasm') };
  const codec = await instantiate(settings);
  // The standard tables and full-size colour: MozJPEG's defaults give up the fine detail that was just restored.
  const options: EncodeOptions = {
    ...defaultOptions,
    quality,
    color_space: grey ? GREY : Y_CB_CR,
    quant_table: 0,
    auto_subsample: false,
    chroma_subsample: 1,
    progressive: false,
  };
  try {
    return codec.encode(rgba, width, height, options);
  } catch (error) {
    const message = `The JPEG encoder has no room for ${width} x ${height} pixels. Write PNG or TIFF.`;
    throw new WellposedError('out-of-memory', message, { cause: error });
  }
}
