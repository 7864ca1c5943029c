import { messageOf } from '../support.js';
import type { Call, Message } from './messages.js';
import { Studio } from './studio.js';

function send(message: Message): void {
  const patch = 'update' in message && 'patch' in message.update ? message.update.patch : undefined;
  postMessage(message, { transfer: patch ? [patch.bitmap] : [] });
}

const studio = new Studio((serial, update) => send({ serial, update }));

async function answer({ id, name, parameters }: Call): Promise<void> {
  try {
    send({ id, value: await Reflect.apply(studio[name], studio, parameters) });
  } catch (error) {
    send({ id, error: messageOf(error) });
  }
}

addEventListener('message', (event: MessageEvent<Call>) => void answer(event.data));
