// Some files name their colour space with a code. An ICC profile (ICC.1, version 2) says the same in any format.
import { roundUp } from '../../common/numbers.js';
import { srgbToLinear } from '../../imaging/picture/srgb.js';
import { concatenate, latin1Bytes, uint32Bytes } from '../binary/bytes.js';
import { sampleBytes } from '../binary/samples.js';

const HEADER_BYTES = 128;
const VERSION = 0x02100000;
const D50 = [0.9642, 1, 0.8249];

export function adobeRgbProfile(): Uint8Array {
  const primaries = [
    [0.60974, 0.31111, 0.01947],
    [0.20528, 0.62567, 0.06087],
    [0.14919, 0.06322, 0.74457],
  ];
  // A curve of one entry is a gamma, in 256ths.
  return matrixProfile('Compatible with Adobe RGB (1998)', primaries, Uint16Array.of(563));
}

export function displayP3Profile(): Uint8Array {
  const primaries = [
    [0.51512, 0.2412, -0.00105],
    [0.29198, 0.69225, 0.04189],
    [0.1571, 0.06657, 0.78407],
  ];
  const curve = Uint16Array.from({ length: 256 }, (_, level) =>
    Math.round(65535 * srgbToLinear(level / 255)),
  );
  return matrixProfile('Display P3', primaries, curve);
}

/** `primaries` are the XYZ of red, green and blue, adapted to D50. */
function matrixProfile(name: string, primaries: number[][], curve: Uint16Array): Uint8Array {
  const fixed = (values: number[]): Uint8Array => uint32Bytes(...values.map((v) => Math.round(v * 65536)));
  const typed = (type: string, ...parts: Uint8Array[]): Uint8Array =>
    concatenate([latin1Bytes(`${type}\0\0\0\0`), ...parts]);
  const untranslated = new Uint8Array(78);
  const tags: [string, Uint8Array][] = [
    ['desc', typed('desc', uint32Bytes(name.length + 1), latin1Bytes(`${name}\0`), untranslated)],
    ['cprt', typed('text', latin1Bytes('No copyright\0'))],
    ['wtpt', typed('XYZ ', fixed(D50))],
  ];
  Array.from('rgb').forEach((colour, i) =>
    tags.push(
      [`${colour}XYZ`, typed('XYZ ', fixed(primaries[i]))],
      [`${colour}TRC`, typed('curv', uint32Bytes(curve.length), sampleBytes(curve, 'uint16', false))],
    ),
  );
  const tagAt = (i: number): number => HEADER_BYTES + 4 + 12 * i;
  const profile = new Uint8Array(
    tags.reduce((sum, [, body]) => sum + roundUp(body.length, 4), tagAt(tags.length)),
  );
  profile.set(concatenate([uint32Bytes(profile.length, 0, VERSION), latin1Bytes('mntrRGB XYZ ')]));
  profile.set(latin1Bytes('acsp'), 36);
  profile.set(fixed(D50), 68);
  profile.set(uint32Bytes(tags.length), HEADER_BYTES);
  let at = tagAt(tags.length);
  tags.forEach(([signature, body], i) => {
    profile.set(concatenate([latin1Bytes(signature), uint32Bytes(at, body.length)]), tagAt(i));
    profile.set(body, at);
    at += roundUp(body.length, 4);
  });
  return profile;
}
