/**
 * Firefox looks for finished GPU work on a 100 ms timer, and on each submit. Empty submits therefore shorten
 * the wait for a read-back; sent more often than once a millisecond, they can hang it. Delete this file when
 * Firefox resolves `mapAsync` as the work ends.
 */
export async function hurried<Result>(queue: GPUQueue, mapping: Promise<Result>): Promise<Result> {
  if (!globalThis.navigator?.userAgent.includes('Firefox/')) return mapping;
  const timer = setInterval(() => queue.submit([]), 2);
  try {
    return await mapping;
  } finally {
    clearInterval(timer);
  }
}
