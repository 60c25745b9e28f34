import { LRUCache } from 'lru-cache';
import { isThenable, type Awaitable } from '../support/awaitable.js';
import type { CacheEntry, CacheManager } from './cache-manager.js';

interface Kept extends CacheEntry<unknown> {
  /** How many invalidations there had been when the load began. */
  readonly tick: number;
  readonly expiresAt: number;
}

/** A bounded, expiring cache for one process. */
export class MemoryCacheManager implements CacheManager {
  /** The least recently used entry goes when there are more. */
  maxEntries: number;
  /** Milliseconds for which an entry is used. */
  timeToLive: number;

  #kept: LRUCache<string, Kept> | undefined;
  readonly #loading = new Map<string, { tick: number; value: Promise<unknown> }>();
  /** Owners are known only after a load, so invalidations are dated and entries checked on use. */
  readonly #invalidatedAt = new Map<string, number>();
  #allInvalidatedAt = 0;
  #tick = 0;

  constructor(options: { maxEntries?: number; timeToLive?: number } = {}) {
    this.maxEntries = options.maxEntries ?? 10_000;
    this.timeToLive = options.timeToLive ?? 5 * 60_000;
  }

  /** Parallel misses share one load. */
  fetch<V>(key: string, load: () => Awaitable<CacheEntry<V>>): Awaitable<V> {
    const kept = this.#kept?.get(key);
    if (kept !== undefined && this.#isFresh(kept)) return kept.value as V;
    const tick = this.#tick;
    const running = this.#loading.get(key);
    if (running?.tick === tick) return running.value as Promise<V>;

    const loaded = load();
    if (!isThenable(loaded)) return this.#keep(key, loaded, tick);
    const value = Promise.resolve(loaded)
      .then((entry) => this.#keep(key, entry, tick))
      .finally(() => this.#loading.get(key)?.value === value && this.#loading.delete(key));
    this.#loading.set(key, { tick, value });
    return value;
  }

  /** Drops the owner's entries. */
  invalidate(owner: string): void {
    if (this.#invalidatedAt.size >= this.maxEntries) this.invalidateAll();
    else this.#invalidatedAt.set(owner, ++this.#tick);
  }

  /** Drops every entry. */
  invalidateAll(): void {
    this.#allInvalidatedAt = ++this.#tick;
    this.#invalidatedAt.clear();
    this.#kept?.clear();
  }

  #keep<V>(key: string, { value, owners }: CacheEntry<V>, tick: number): V {
    const kept = { value, owners, tick, expiresAt: Date.now() + this.timeToLive };
    if (owners.length > 0 && this.#isFresh(kept)) {
      (this.#kept ??= new LRUCache({ max: this.maxEntries })).set(key, kept);
    }
    return value;
  }

  #isFresh({ tick, owners, expiresAt }: Kept): boolean {
    if (Date.now() >= expiresAt || tick < this.#allInvalidatedAt) return false;
    return tick === this.#tick || owners.every((it) => tick >= (this.#invalidatedAt.get(it) ?? 0));
  }
}
