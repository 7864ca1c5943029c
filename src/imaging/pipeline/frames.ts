import type { Backend } from '../../backends/contract.js';
import { Scope } from '../../backends/scope.js';
import type { Vector } from '../../backends/vector.js';
import { inBackground, nextTask } from '../../common/next-task.js';
import type { Box } from '../picture/box.js';
import type { Samples } from '../picture/samples.js';

type Frame = Samples<Vector>;

/** Hands out the tiles of a picture on a back end. The host loads each while a GPU works on the one before. */
export class Frames {
  #count = 0;
  #ahead: { readonly room: Scope; readonly loading: Promise<Frame> } | undefined;

  constructor(
    private readonly backend: Backend,
    private readonly tiles: readonly Box[],
    private readonly load: (room: Scope, tile: Box) => Promise<Frame>,
  ) {}

  /** The frame lasts as long as `owner`. */
  async next(owner: Scope): Promise<Frame> {
    const ahead = this.#ahead;
    this.#ahead = undefined;
    if (ahead) owner.own(ahead.room);
    const frame = await (ahead?.loading ?? this.load(owner, this.tiles[this.#count]));
    const following = this.tiles[++this.#count];
    if (following && this.backend.stepsPerRead > 1) {
      const room = new Scope(this.backend);
      // The next task comes when the host first waits for this frame's work.
      this.#ahead = { room, loading: inBackground(nextTask().then(() => this.load(room, following))) };
    }
    return frame;
  }

  /** Frees a frame that was loaded in vain. */
  async close(): Promise<void> {
    await this.#ahead?.loading.catch(() => undefined);
    this.#ahead?.room.dispose();
  }
}
