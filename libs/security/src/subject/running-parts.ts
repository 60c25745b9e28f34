import type { Runtime } from '../events/runtime.js';
import type { Lifecycle } from '../support/lifecycle.js';
import { messageOf, quote } from '../support/text.js';

/** Starts objects once each, and stops them in reverse order. */
export class RunningParts {
  readonly #started = new Set<Lifecycle>();

  constructor(private readonly runtime: Runtime) {}

  async start(part: Lifecycle): Promise<void> {
    if (this.#started.has(part)) return;
    // Before `init`, which may open something and then throw.
    this.#started.add(part);
    if (typeof part.init === 'function') await part.init();
  }

  /** One part's failure is logged, and the others still stop. */
  async stop(): Promise<void> {
    const parts = [...this.#started].reverse();
    this.#started.clear();
    for (const part of parts) {
      try {
        if (typeof part.destroy === 'function') await part.destroy();
      } catch (error) {
        const name = part.constructor?.name ?? 'An object';
        this.runtime.logger.error(`${name} failed to shut down: ${quote(messageOf(error))}`);
      }
    }
  }
}
