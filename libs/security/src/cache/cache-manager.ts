import type { Awaitable } from '../support/awaitable.js';
import type { Lifecycle } from '../support/lifecycle.js';

/** A loaded value, and the users whose invalidation drops it. With no owners it is not kept. */
export interface CacheEntry<V> {
  /** What to keep. */
  readonly value: V;
  /** The keys whose `invalidate` drops it. */
  readonly owners: readonly string[];
}

/** Keeps compiled grants and accounts. Values are live objects, so they stay in the process. */
export interface CacheManager extends Lifecycle {
  /** The value kept under `key`, or else what `load` gives. */
  fetch<V>(key: string, load: () => Awaitable<CacheEntry<V>>): Awaitable<V>;
  /** Drops the owner's entries, those still loading too. */
  invalidate(owner: string): Awaitable<void>;
  /** Drops every entry, those still loading too. */
  invalidateAll(): Awaitable<void>;
}
