import type { Block } from './buffer-pool.js';

const MOST_REPLAYS = 2048;

interface Replay<Command> {
  readonly commands: Command[];
  /** The blocks that the call borrowed. */
  readonly scratch: Block[];
}

/**
 * Remembers the commands that a call came to. Working them out takes the host ten times as long as encoding them, and
 * each tile of a picture or frame of a film makes the same calls on the same buffers.
 */
export class Replays<Command> {
  readonly #known = new Map<string, Replay<Command>>();
  #recording: Replay<Command> | undefined;

  constructor(
    private readonly isIdle: (block: Block) => boolean,
    private readonly issue: (command: Command) => void,
  ) {}

  /** `key` names the call and all its operands. `call` may only borrow memory and `add` commands. */
  run(key: string, call: () => void): void {
    const known = this.#known.get(key);
    if (known?.scratch.every(this.isIdle)) return known.commands.forEach(this.issue);
    const replay = (this.#recording = { commands: [], scratch: [] });
    try {
      call();
      if (this.#known.size === MOST_REPLAYS) this.#known.clear();
      this.#known.set(key, replay);
    } finally {
      this.#recording = undefined;
    }
  }

  add(command: Command): void {
    this.#recording?.commands.push(command);
    this.issue(command);
  }

  noteBorrowing(block: Block): void {
    this.#recording?.scratch.push(block);
  }
}
