// MozJPEG, compiled to WebAssembly. Each picture gets a new instance: libjpeg ends its program on an error, and
// an instance never gives memory back.
import type { EncodeOptions } from '@jsquash/jpeg/meta.js';
import { hasCode, messageOf, WellposedError } from '../../common/errors.js';
import { isNode, nodeRequire } from '../../common/node.js';
import type { Warn } from '../image.js';
import { damaged } from '../limits.js';
import { firstChannels, type Pixels } from '../photo/photograph.js';

/** libjpeg reports damage as a warning and carries on with grey pixels. These come from sound files. */
const HARMLESS = /unknown JFIF revision|Invalid SOS parameters/;
/** And these may. */
const DOUBTFUL = /extraneous bytes|Unknown Adobe color/;

/** In a browser the codec fetches its own WebAssembly, by an address that bundlers follow. In Node it cannot. */
function wasmInNode(file: string): { wasmBinary?: Uint8Array } {
  if (!isNode()) return {};
  const path = nodeRequire().resolve(`@jsquash/jpeg/codec/${file}`);
  return { wasmBinary: process.getBuiltinModule('node:fs').readFileSync(path) };
}

/** The pixels of a JPEG stream as grey or RGB, unturned. Without `warn`, a doubt is an error. */
export async function decompress(
  bytes: Uint8Array,
  channels: number,
  warn?: Warn,
): Promise<Pixels<Uint8Array>> {
  const { default: instantiate } = await import('@jsquash/jpeg/codec/dec/mozjpeg_dec.js');
  const printErr = (message: string): void => {
    if (HARMLESS.test(message)) return;
    if (!warn || !DOUBTFUL.test(message)) throw damaged(`the JPEG decoder reports "${message}"`);
    warn(`The JPEG decoder reports "${message}". Check the picture for damage.`);
  };
  const settings = { noInitialRun: true, printErr, ...wasmInNode('dec/mozjpeg_dec.wasm') };
  const codec = await instantiate(settings);
  try {
    const picture = codec.decode(bytes.slice(), false);
    if (picture) {
      const { data, height, width } = picture;
      return {
        data: firstChannels(new Uint8Array(data.buffer, data.byteOffset, data.length), 4, channels),
        height,
        width,
      };
    }
  } catch (error) {
    throw hasCode(error, 'bad-file')
      ? error
      : damaged(`the JPEG decoder stopped (${messageOf(error)})`, error);
  }
  throw damaged('the JPEG decoder found no picture');
}

const GREY = 1;
const Y_CB_CR = 3;

export async function compress({ data, height, width }: Pixels, quality: number): Promise<Uint8Array> {
  const channels = data.length / (height * width);
  const rgba = new Uint8Array(height * width * 4);
  for (let c = 0; c < 3; c++) {
    for (let from = c % channels, to = c; to < rgba.length; from += channels, to += 4) rgba[to] = data[from];
  }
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
    color_space: channels === 1 ? GREY : Y_CB_CR,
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
