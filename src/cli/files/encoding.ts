import type { SampleType } from '../../io/binary/samples.js';
import type { EncodeOptions } from '../../io/encode.js';
import type { Warn } from '../../io/image.js';

export const DEPTHS = { 8: 'uint8', 16: 'uint16', 32: 'float32', 64: 'float64' } as const satisfies Record<
  number,
  SampleType
>;

export interface OutputFlags {
  readonly output: string;
  readonly depth?: `${keyof typeof DEPTHS}`;
  readonly jpegQuality?: number;
  readonly stripMetadata?: boolean;
  readonly force?: boolean;
}

export function encodeOptionsOf(
  { depth, jpegQuality, stripMetadata }: OutputFlags,
  onWarning?: Warn,
): EncodeOptions {
  return { sampleType: depth && DEPTHS[depth], quality: jpegQuality, stripMetadata, onWarning };
}
