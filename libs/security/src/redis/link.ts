import type { Runtime } from '../events/runtime.js';
import { Watchdog } from '../support/watchdog.js';
import { RETRY_DELAY, scrubbed, type Driver } from './driver.js';
import { Readiness } from './readiness.js';

/** An open client. Every command through it ends within the timeout, and none is queued offline. */
export class Link {
  readonly #watchdog = new Watchdog();
  readonly #readiness: Readiness;
  #owned = false;
  #lastError: Error | undefined;
  #closed = false;

  constructor(
    readonly client: Driver,
    readonly timeout: number,
  ) {
    this.#readiness = new Readiness(client, timeout);
  }

  /** Makes the client ours to close, and its errors ours to log. */
  own(runtime: Runtime): void {
    this.#owned = true;
    this.client.on('ready', () => (this.#lastError = undefined));
    this.client.on('error', (error) => {
      this.#lastError = scrubbed(error, this.client);
      if (!this.#closed) runtime.outages.report('Redis connection', this.#lastError);
    });
  }

  /** Waits for a connection that is under way. It does not throw if that fails. */
  settled(): Promise<void> {
    return this.#readiness.settled();
  }

  async run<T>(command: (client: Driver) => Promise<T>): Promise<T> {
    const { client } = this;
    let late: AbortSignal | undefined;
    try {
      return await this.#watchdog.run(this.timeout, (signal) => {
        late = signal;
        return this.#isUsable() ? command(client) : this.#wait(signal).then(() => command(client));
      });
    } catch (error) {
      // The watchdog lets one call at a time try a silent server. This one spares a request that wait.
      if (late?.aborted) this.run(() => client.ping()).catch(() => {});
      throw scrubbed(error, client);
    }
  }

  /** Keeps trying in the background until `work` succeeds, `until` passes or the link closes. */
  retry(work: () => Promise<unknown>, until: number): void {
    setTimeout(() => {
      if (!this.#closed && Date.now() < until) work().catch(() => this.retry(work, until));
    }, RETRY_DELAY).unref();
  }

  close(): void {
    this.#closed = true;
    this.#readiness.stop();
    if (this.#owned) this.client.disconnect();
  }

  #isUsable(): boolean {
    return this.client.status === 'ready' && !this.#closed;
  }

  async #wait(late: AbortSignal): Promise<void> {
    // A `lazyConnect` client is left alone until now, since its owner may mean to call `connect`.
    if (this.client.status === 'wait' && !this.#closed) this.client.connect().catch(() => {});
    await this.settled();
    if (this.#isUsable() && !late.aborted) return;
    const cause = this.#lastError === undefined ? '' : `: ${this.#lastError.message}`;
    throw new Error(`Redis is not connected${cause}`);
  }
}
