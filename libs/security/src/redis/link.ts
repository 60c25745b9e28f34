import type { Redis } from 'ioredis';
import type { Runtime } from '../events/runtime.js';
import { Watchdog, type Deadline } from '../support/watchdog.js';
import { isCluster, RETRY_DELAY, bareError, type Driver } from './driver.js';
import { dropSocket } from './own-client.js';
import { Readiness } from './readiness.js';

/** An open client. Every command through it ends within the timeout, and none is queued offline. */
export class Link {
  readonly #watchdog = new Watchdog();
  readonly #readiness: Readiness;
  /** The client, unless it is the application's. */
  #owned: Redis | undefined;
  #lastError: Error | undefined;
  #closed = false;
  /** Whether a silent server is being tried in the background. */
  #watching = false;

  constructor(
    readonly client: Driver,
    readonly timeout: number,
  ) {
    this.#readiness = new Readiness(client, timeout);
  }

  /** Makes the client ours to close, and its errors ours to log. */
  own(runtime: Runtime): void {
    this.#owned = this.client as Redis;
    this.client.on('ready', () => (this.#lastError = undefined));
    this.client.on('error', (error) => {
      this.#lastError = bareError(error, this.client);
      if (!this.#closed) runtime.outages.report('Redis connection', this.#lastError);
    });
  }

  /** Waits for a connection that is under way. It does not throw if that fails. */
  settled(): Promise<void> {
    return this.#readiness.settled();
  }

  async run<T>(command: (client: Driver) => Promise<T>): Promise<T> {
    try {
      // A write must not be the probe: it could succeed after its caller was told that it failed.
      if (this.#watchdog.silent) await this.#send((client) => client.ping());
      return await this.#send(command);
    } catch (error) {
      throw bareError(error, this.client);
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
    this.#owned?.disconnect();
  }

  #send<T>(command: (client: Driver) => Promise<T>): Promise<T> {
    const { client } = this;
    return this.#watchdog.run(this.timeout, (late) => {
      if (!this.#isUsable()) return this.#wait(late).then(() => command(client));
      late.onPassed = this.#onTimeout;
      return command(client);
    });
  }

  readonly #onTimeout = (): void => {
    if (!this.#watchdog.silent) return;
    if (this.#owned !== undefined) dropSocket(this.#owned);
    if (this.#watching) return;
    // Otherwise the first requests after a quiet spell would be refused while one of them probes.
    this.#watching = true;
    const probe = (): Promise<unknown> => this.#send((client) => client.ping());
    this.retry(() => probe().then(() => (this.#watching = false)), Infinity);
  };

  #isUsable(): boolean {
    const { client } = this;
    // The status lags behind a socket that has just ended.
    return (
      !this.#closed && client.status === 'ready' && (isCluster(client) || client.stream.writable)
    );
  }

  async #wait(late: Deadline): Promise<void> {
    // A `lazyConnect` client is left alone until now, since its owner may mean to call `connect`.
    if (this.client.status === 'wait' && !this.#closed) this.client.connect().catch(() => {});
    await this.settled();
    if (this.#isUsable() && !late.hasPassed) return;
    const cause = this.#lastError === undefined ? '' : `: ${this.#lastError.message}`;
    throw new Error(`Redis is not connected${cause}`);
  }
}
