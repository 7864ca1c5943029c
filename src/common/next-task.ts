/** Lets the event loop turn. Browsers delay a timer by 4 ms, or by a second in a hidden tab; a message is prompt. */
export function nextTask(): Promise<void> {
  return new Promise((resolve) => {
    if (typeof setImmediate === 'function') return void setImmediate(resolve);
    const { port1, port2 } = new MessageChannel();
    port1.onmessage = (): void => resolve(port1.close());
    port2.postMessage(undefined);
  });
}

/** For a promise that is awaited later. If something else fails first, its own failure is then no unhandled one. */
export function inBackground<Result>(promise: Promise<Result>): Promise<Result> {
  promise.catch(() => undefined);
  return promise;
}
