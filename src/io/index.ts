/**
 * Files to arrays and back. It works on bytes alone, alike in Node and in browsers.
 * @module wellposed/io
 */
export type { Samples, SampleType } from './binary/samples.js';
export { decodeImage, decodeMatrix, type DecodeMatrixOptions, type DecodeOptions } from './decode.js';
export { encodeImage, type EncodeOptions } from './encode.js';
export type { ImageFile, ImageFormat, ImageMetadata, StoredImage } from './image.js';
