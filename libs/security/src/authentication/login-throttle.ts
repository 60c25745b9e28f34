import {
  AuthenticationException,
  ExcessiveAttemptsException,
  SecurityUnavailableException,
} from '../errors/index.js';
import type { Runtime } from '../events/runtime.js';
import type { Awaitable } from '../support/awaitable.js';
import type { AuthenticationToken } from './contracts.js';
import { throttleKeyOf } from './throttle-key.js';
import { MemoryThrottleStore, type ThrottleStore } from './throttle-store.js';

/** How often the first in line asks again, since other instances' attempts do not wake it. */
const POLL_INTERVAL = 25;

/** This process's attempts for one key, admitted in order of arrival. */
interface Line {
  members: number;
  last: Promise<unknown>;
  wake?: () => void;
  outage?: SecurityUnavailableException;
}

const failedGuesses = new WeakSet<object>();

/** An outage that counts as a failure: one realm being down must not allow guessing at another. */
export function asFailedGuess({ reason, cause }: SecurityUnavailableException): Error {
  // A copy, since a realm may throw one exception at all its callers.
  const outage = new SecurityUnavailableException(reason, { cause });
  failedGuesses.add(outage);
  return outage;
}

/** Refuses a name from an address with 429 after too many failures, whether or not it exists. */
export class LoginThrottle {
  /** False switches throttling off. */
  enabled: boolean = true;
  /** Failures allowed for one name from one address. */
  maxFailures: number = 10;
  /** Milliseconds from the first failure until the count is forgotten. */
  window: number = 15 * 60_000;
  /** Where the counts are kept. By default in memory, for at most 100,000 pairs. */
  store: ThrottleStore = new MemoryThrottleStore();

  readonly #lines = new Map<string, Line>();

  /** @internal */
  run<T>(token: AuthenticationToken, runtime: Runtime, attempt: () => Awaitable<T>): Awaitable<T> {
    const key = this.enabled ? throttleKeyOf(token) : undefined;
    return key === undefined ? attempt() : this.#runInLine(key, runtime, attempt);
  }

  async #runInLine<T>(key: string, runtime: Runtime, attempt: () => Awaitable<T>): Promise<T> {
    const line = this.#lines.get(key) ?? { members: 0, last: Promise.resolve() };
    this.#lines.set(key, line);
    line.members++;
    const ask = async <R>(call: () => Awaitable<R>): Promise<R> => {
      try {
        return await call();
      } catch (error) {
        throw (line.outage = runtime.outages.report('throttle store', error));
      }
    };
    try {
      await this.#takeTurn(line, () => ask(() => this.store.begin(key, this)));
      let failed = false;
      try {
        return await attempt();
      } catch (error) {
        failed = error instanceof AuthenticationException || failedGuesses.has(error as object);
        if (error instanceof SecurityUnavailableException) line.outage = error;
        throw error;
      } finally {
        await ask(() => this.store.end(key, failed, this));
      }
    } finally {
      line.wake?.();
      if (--line.members === 0) this.#lines.delete(key);
    }
  }

  #takeTurn(line: Line, begin: () => Promise<unknown>): Promise<void> {
    const earlierOutage = line.outage;
    const turn = line.last.then(async () => {
      for (;;) {
        // Those in line during an outage would otherwise each wait out a timeout of their own.
        if (line.outage !== earlierOutage) throw line.outage;
        const admission = await begin();
        if (admission === 'admitted') return;
        if (admission !== 'busy') {
          const retryAfter = Math.max(1, Math.ceil(Number(admission) / 1000));
          throw new ExcessiveAttemptsException('The login is throttled', { retryAfter });
        }
        await new Promise<void>((resolve) => {
          line.wake = resolve;
          setTimeout(resolve, POLL_INTERVAL);
        });
      }
    });
    line.last = turn.catch(() => {});
    return turn;
  }
}
