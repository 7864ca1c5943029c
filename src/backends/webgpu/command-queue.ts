import { messageOf } from '../../common/errors.js';
import type { Faults } from './faults.js';

/**
 * Keeps commands in order while pipelines compile. The host goes on past a dispatch that must wait for its pipeline, so
 * all those that it needs before its next read-back compile side by side, and no call blocks.
 */
export class CommandQueue {
  /** The last command that is waiting. */
  #backlog: Promise<void> | undefined;

  constructor(private readonly faults: Faults) {}

  get isWaiting(): boolean {
    return this.#backlog !== undefined;
  }

  /** Runs `command` once those before it have run and `ready` has settled; if it can, at once. */
  add(command: () => void, ready?: Promise<unknown>): void {
    if (!ready && !this.#backlog) return command();
    const backlog: Promise<void> = Promise.all([this.#backlog, ready])
      .then(() => {
        this.faults.check();
        command();
      })
      .catch((error: unknown) => this.faults.fail(messageOf(error)))
      .then(() => {
        if (this.#backlog === backlog) this.#backlog = undefined;
      });
    this.#backlog = backlog;
  }

  /** The same for a command with a result. After a failure, that is what it rejects with. */
  async ask<Result>(command: () => Promise<Result>): Promise<Result> {
    let asked: Promise<Result> | undefined;
    this.add(() => void (asked = command()));
    if (!asked) await this.#backlog;
    if (!asked) this.faults.check();
    return asked as Promise<Result>;
  }
}
