import { statSync } from 'node:fs';
import { withBackend, type BackendOptions } from '../backends/choice.js';
import { rehearse } from '../imaging/edge/rehearsal.js';
import { splitSource } from './files/source.js';

/** A smaller file is decoded at once, and its picture may be too small for a GPU. */
const LEAST_BYTES = 2 ** 19;

/** While other threads decode a photograph, the back end opens, and a GPU compiles what does not depend on the picture. */
export async function warmUp(source: string, { backend, threads }: BackendOptions): Promise<void> {
  const { path } = splitSource(source);
  try {
    if (!/\.(jpe?g|webp|avif)$/i.test(path) || statSync(path).size < LEAST_BYTES) return;
    await withBackend({ backend, threads }, async (opened) => opened.name === 'webgpu' && rehearse(opened));
  } catch {
    // The job itself meets the fault, and reports it.
  }
}
