import type { Call, Message } from './worker/messages.js';
import type { Update } from './worker/protocol.js';
import type { Studio } from './worker/studio.js';

/** The page's end of the worker, where every long computation runs. */
export class StudioClient {
  readonly #worker = new Worker(new URL('./worker/main.ts', import.meta.url), { type: 'module' });
  readonly #waiting = new Map<number, (reply: { value?: unknown; error?: string }) => void>();
  #calls = 0;

  constructor(onUpdate: (update: Update, serial: number) => void) {
    this.#worker.addEventListener('message', ({ data }: MessageEvent<Message>) => {
      if ('update' in data) return onUpdate(data.update, data.serial);
      this.#waiting.get(data.id)?.(data);
      this.#waiting.delete(data.id);
    });
    this.#worker.addEventListener('error', () => {
      for (const settle of this.#waiting.values())
        settle({ error: 'The background worker stopped. Reload the page.' });
      this.#waiting.clear();
    });
  }

  call<Name extends keyof Studio>(
    name: Name,
    ...parameters: Parameters<Studio[Name]>
  ): Promise<Awaited<ReturnType<Studio[Name]>>> {
    const call: Call<Name> = { id: this.#calls++, name, parameters };
    this.#worker.postMessage(call);
    return new Promise((resolve, reject) => {
      this.#waiting.set(call.id, ({ value, error }) =>
        error === undefined ? resolve(value as Awaited<ReturnType<Studio[Name]>>) : reject(new Error(error)),
      );
    });
  }
}
