import { decodeImage, encodeImage, type ImageFile, type StoredImage } from 'wellposed/io';
import type { SaveFormat } from '../settings.js';
import type { FileOptions, SavedFile } from './protocol.js';
import type { Subject } from './subject.js';

export async function decode(file: Blob, onWarning?: (warning: string) => void): Promise<StoredImage> {
  const fileName = file instanceof File ? file.name : undefined;
  return decodeImage(await file.arrayBuffer(), { fileName, onWarning });
}

export async function encode(image: ImageFile, { format, quality }: FileOptions): Promise<SavedFile> {
  const warnings: string[] = [];
  const onWarning = (warning: string): number => warnings.push(warning);
  return { blob: new Blob([await encodeImage(image, format, { quality, onWarning })]), warnings };
}

/** The file's own format if that can be written, or else one that loses nothing. */
export async function formatOf({ image, planes }: Subject, file?: Blob): Promise<SaveFormat> {
  const opening = String.fromCodePoint(...new Uint8Array((await file?.slice(0, 6).arrayBuffer()) ?? []));
  const { fitsHeader, omeXml, sampleType } = image.metadata;
  if (fitsHeader) return 'fits';
  if (omeXml) return 'ome-tiff';
  if (opening.startsWith('\xff\xd8')) return 'jpeg';
  if (opening === '\x93NUMPY') return 'npy';
  return planes > 1 || /^(II|MM)/.test(opening) || !['uint8', 'uint16'].includes(sampleType) ? 'tiff' : 'png';
}
