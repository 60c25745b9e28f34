import type { Awaitable } from './awaitable.js';

/** Optional on every configured object. */
export interface Lifecycle {
  /** Runs once, after all properties are set. A throw stops start-up. */
  init?(): Awaitable<void>;
  /** Runs at shutdown, in reverse order of `init`. */
  destroy?(): Awaitable<void>;
}
