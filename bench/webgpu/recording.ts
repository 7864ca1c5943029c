import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Recording } from './idle-device.js';

export function saveRecording(folder: string, recording: Recording): void {
  recording.forEach((bytes, index) => writeFileSync(join(folder, String(index)), bytes));
}

/** Each read-back gets a buffer of its own, which Node gives only to large files. */
export function loadRecording(folder: string): Recording {
  return readdirSync(folder).map((_, index) => {
    const bytes = readFileSync(join(folder, String(index)));
    return bytes.length === bytes.buffer.byteLength ? bytes : new Uint8Array(bytes);
  });
}
