import { messageOf } from '../support.js';
import { experiment, type Outcome } from './experiment.js';
import type { Setup } from './setup.js';

export type Reply =
  { readonly fraction: number } | { readonly outcome: Outcome } | { readonly error: string };

const reply = (message: Reply): void => postMessage(message);

addEventListener('message', ({ data }: MessageEvent<Setup>) => {
  experiment(data, (fraction) => reply({ fraction })).then(
    (outcome) => reply({ outcome }),
    (error: unknown) => reply({ error: messageOf(error) }),
  );
});
