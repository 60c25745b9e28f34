import { setTimeout as sleep } from 'node:timers/promises';
import type { Redis } from 'ioredis';
import { Watchdog } from '../support/watchdog.js';
import { newSubscriber, RETRY_DELAY, bareError } from './driver.js';
import type { Link } from './link.js';

export interface Subscriber {
  onMessage(message: string): void;
  /** The connection has ended, so messages will be missed. */
  onGap(): void;
  onError(error: Error): void;
}

/** Listens to a channel on a connection of its own, and knows whether it has heard everything. */
export class Subscription {
  #currentUntil = 0;
  #ended = new AbortController();
  #stopped = false;
  #running: Promise<void> | undefined;

  constructor(
    private readonly link: Link,
    private readonly channel: string,
    private readonly subscriber: Subscriber,
  ) {}

  /** Whether every message since the last gap has arrived, but for those of the last timeout. */
  get isCurrent(): boolean {
    return performance.now() < this.#currentUntil;
  }

  /** Resolves when the first attempt has succeeded or failed. */
  start(): Promise<void> {
    return new Promise((settle) => {
      this.#running = this.#keepListening(settle);
    });
  }

  async stop(): Promise<void> {
    this.#stopped = true;
    this.#ended.abort();
    await this.#running;
  }

  async #keepListening(settle: () => void): Promise<void> {
    const { client } = this.link;
    while (!this.#stopped) {
      try {
        // A `lazyConnect` cluster has no nodes until it is first used.
        if (!client.isCluster || client.status !== 'wait') await this.#listen(settle);
      } catch (error) {
        if (!this.#stopped) this.subscriber.onError(bareError(error, client));
      }
      settle();
      if (this.#stopped) return;
      this.#ended = new AbortController();
      await this.#pause(RETRY_DELAY);
    }
  }

  async #listen(onCurrent: () => void): Promise<void> {
    const connection = newSubscriber(this.link.client);
    const ended = this.#ended;
    let cause: unknown;
    ended.signal.addEventListener('abort', () => {
      this.#currentUntil = 0;
      this.subscriber.onGap();
      connection.disconnect();
    });
    connection.on('error', (error) => (cause = error));
    connection.on('close', () => ended.abort());
    connection.on('message', (_channel, message) => this.subscriber.onMessage(message));
    try {
      await this.#beat(connection, ended.signal, onCurrent);
    } catch (error) {
      throw cause ?? error;
    } finally {
      ended.abort();
    }
  }

  /** Replies and messages arrive in order, so an answered PING vouches for all that came before. */
  async #beat(connection: Redis, ended: AbortSignal, onCurrent: () => void): Promise<void> {
    const { timeout } = this.link;
    const watchdog = new Watchdog();
    await watchdog.run(timeout, async () => {
      await connection.connect();
      await connection.subscribe(this.channel);
    });
    while (!ended.aborted) {
      const sentAt = performance.now();
      await watchdog.run(timeout, () => connection.ping());
      if (ended.aborted) return;
      this.#currentUntil = sentAt + timeout;
      onCurrent();
      await this.#pause(timeout / 2);
    }
  }

  #pause(milliseconds: number): Promise<void> {
    return sleep(milliseconds, undefined, { signal: this.#ended.signal }).catch(() => {});
  }
}
