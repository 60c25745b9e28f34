import { randomUUID } from 'node:crypto';
import type { CacheEntry, CacheManager } from '../cache/cache-manager.js';
import { MemoryCacheManager } from '../cache/memory-cache-manager.js';
import { andThen, type Awaitable } from '../support/awaitable.js';
import type { RedisConnection } from './redis-connection.js';
import { RedisPart } from './redis-part.js';
import { Subscription } from './subscription.js';
import { parseVersioned, versioned } from './versioned-json.js';

/** Keeps entries in this process, and shares invalidations with the others through Redis. */
export class RedisCacheManager extends RedisPart implements CacheManager {
  /** Holds the entries, and has the limits on their number and age. */
  readonly local: MemoryCacheManager;

  readonly #id = randomUUID();
  #channel = '';
  #subscription: Subscription | undefined;
  /** An invalidation failed to reach the others, and one of everything is being tried instead. */
  #owing = false;

  constructor(connection?: RedisConnection, local: MemoryCacheManager = new MemoryCacheManager()) {
    super(connection);
    this.local = local;
  }

  /** Connects and subscribes. If Redis is down, nothing is cached until it is back. */
  override async init(): Promise<void> {
    await super.init();
    if (this.#subscription !== undefined) return;
    const { keyPrefix, open, runtime } = this.connection;
    // ioredis puts its own prefix on keys, but not on channels.
    this.#channel = `${open.link.client.options.keyPrefix ?? ''}${keyPrefix}invalidations`;
    this.#subscription = new Subscription(open.link, this.#channel, {
      onMessage: (message) => this.#receive(message),
      onGap: () => this.local.invalidateAll(),
      onError: (error) => runtime.outages.report('Redis subscription', error),
    });
    await this.#subscription.start();
  }

  /** Unsubscribes and forgets every entry. */
  override async destroy(): Promise<void> {
    await this.#subscription?.stop();
    this.#subscription = undefined;
    await super.destroy();
  }

  /** While invalidations could be missed, every call loads afresh and nothing is kept. */
  fetch<V>(key: string, load: () => Awaitable<CacheEntry<V>>): Awaitable<V> {
    if (this.#subscription?.isCurrent) return this.local.fetch(key, load);
    return andThen(load(), ({ value }) => value);
  }

  /** Drops the owner's entries on every instance. It throws if the others could not be told. */
  invalidate(owner: string): Promise<void> {
    this.local.invalidate(owner);
    return this.#announce(owner);
  }

  /** Drops every entry on every instance. It throws if the others could not be told. */
  invalidateAll(): Promise<void> {
    this.local.invalidateAll();
    return this.#announce(null);
  }

  async #announce(owner: string | null): Promise<void> {
    const { link } = this.connection.open;
    const publish = (whose: string | null): Promise<unknown> =>
      link.run((client) =>
        client.publish(this.#channel, versioned({ from: this.#id, owner: whose })),
      );
    try {
      await publish(owner);
    } catch (error) {
      if (!this.#owing) link.retry(() => publish(null).then(() => (this.#owing = false)), Infinity);
      this.#owing = true;
      throw error;
    }
  }

  /** A message that cannot be read, as from a later release, drops everything. */
  #receive(message: string): void {
    const { from, owner } = parseVersioned(message) ?? {};
    if (from === this.#id) return;
    if (typeof owner === 'string') this.local.invalidate(owner);
    else this.local.invalidateAll();
  }
}
