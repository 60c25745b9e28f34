import { LRUCache } from 'lru-cache';
import type { Awaitable } from '../support/awaitable.js';
import type { Lifecycle } from '../support/lifecycle.js';

/** How many failures are allowed, within how many milliseconds of the first. */
export interface ThrottleLimits {
  /** Failures allowed for one key. */
  readonly maxFailures: number;
  /** Milliseconds from the first failure until the count is forgotten. */
  readonly window: number;
}

/** `busy`: running attempts could use up the limit, so ask again. A number: milliseconds blocked. */
export type Admission = 'admitted' | 'busy' | number;

/** Counts failed and running attempts. Each method is atomic. */
export interface ThrottleStore extends Lifecycle {
  /** Admits an attempt while failures plus running attempts are under the limit. */
  begin(key: string, limits: ThrottleLimits): Awaitable<Admission>;
  /** Ends an admitted attempt. */
  end(key: string, failed: boolean, limits: ThrottleLimits): Awaitable<void>;
}

/** An attempt that never ends, as when its process is killed, frees its place after this long. */
export const ATTEMPT_LEASE = 30_000;

const MAX_KEYS = 100_000;

interface Count {
  failures: number;
  resetAt: number;
  running: number;
  leaseEndsAt: number;
}

export class MemoryThrottleStore implements ThrottleStore {
  readonly #counts = new LRUCache<string, Count>({ maxSize: MAX_KEYS, sizeCalculation: () => 1 });

  get size(): number {
    return this.#counts.size;
  }

  begin(key: string, { maxFailures }: ThrottleLimits): Admission {
    const now = Date.now();
    const count = this.#current(key, now);
    if (count.failures >= maxFailures) return count.resetAt - now;
    if (count.failures + count.running >= maxFailures) return 'busy';
    count.running++;
    count.leaseEndsAt = now + ATTEMPT_LEASE;
    return 'admitted';
  }

  end(key: string, failed: boolean, { window }: ThrottleLimits): void {
    const now = Date.now();
    const count = this.#current(key, now);
    if (count.running > 0) count.running--;
    if (failed && count.failures++ === 0) count.resetAt = now + window;
    if (count.failures + count.running === 0) this.#counts.delete(key);
  }

  /** More go than come, so memory follows the current window without a timer. */
  #dropSomeExpired(now: number): void {
    for (let round = 0; round < 2; round++) {
      const [oldest] = this.#counts.rvalues();
      if (oldest === undefined || now < oldest.resetAt) return;
      if (oldest.running > 0 && now < oldest.leaseEndsAt) return;
      this.#counts.pop();
    }
  }

  #current(key: string, now: number): Count {
    let count = this.#counts.get(key);
    if (count === undefined) {
      this.#dropSomeExpired(now);
      this.#counts.set(key, (count = { failures: 0, resetAt: 0, running: 0, leaseEndsAt: 0 }));
    }
    if (now >= count.resetAt) count.failures = 0;
    if (now >= count.leaseEndsAt) count.running = 0;
    return count;
  }
}
