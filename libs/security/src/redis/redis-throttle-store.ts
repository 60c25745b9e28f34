import { randomUUID } from 'node:crypto';
import {
  ATTEMPT_LEASE,
  type Admission,
  type ThrottleLimits,
  type ThrottleStore,
} from '../authentication/throttle-store.js';
import { RedisPart } from './redis-part.js';
import { EXPECT_SORTED_SET, script } from './scripts.js';

/**
 * A sorted set of attempts by id, so that a script run twice counts once. A running attempt's score
 * is the end of its lease; a failed one's is the end of the window, negated.
 */
const COUNTS = `${EXPECT_SORTED_SET}
redis.call('ZREMRANGEBYSCORE', key, -now, now)
local function score(rank)
  return tonumber(redis.call('ZRANGE', key, rank, rank, 'WITHSCORES')[2]) or 0
end
local function expireWithLast()
  local last = math.max(-score(0), score(-1))
  if last > 0 then redis.call('PEXPIREAT', key, string.format('%.0f', last)) end
end`;

const BEGIN = script(
  'id, maxFailures',
  `${COUNTS}
redis.call('ZREM', key, id)
if redis.call('ZCOUNT', key, '-inf', 0) >= tonumber(maxFailures) then return -score(0) - now end
if redis.call('ZCARD', key) >= tonumber(maxFailures) then return 'busy' end
redis.call('ZADD', key, now + ${ATTEMPT_LEASE}, id)
expireWithLast()
return 'admitted'`,
);

const END = script(
  'id, outcome, window',
  `${COUNTS}
if outcome == 'failed' then
  redis.call('ZADD', key, score(0) < 0 and score(0) or -(now + window), id)
else
  redis.call('ZREM', key, id)
end
expireWithLast()
return 1`,
);

/** Counts of failed logins that all instances share, timed by Redis' clock. */
export class RedisThrottleStore extends RedisPart implements ThrottleStore {
  /** The ids of this process's running attempts, oldest first. */
  readonly #running = new Map<string, string[]>();

  /** Admits an attempt while failures plus all instances' running attempts are under the limit. */
  async begin(key: string, { maxFailures }: ThrottleLimits): Promise<Admission> {
    const id = randomUUID();
    const { scripts } = this.connection.open;
    const answer = await scripts.runInTime(BEGIN, this.#keyOf(key), id, maxFailures);
    if (answer === 'admitted') this.#running.set(key, [...(this.#running.get(key) ?? []), id]);
    return answer === 'admitted' || answer === 'busy' ? answer : Number(answer);
  }

  /** Ends an admitted attempt. If Redis is away, it throws, and tells Redis on its return. */
  async end(key: string, failed: boolean, { window }: ThrottleLimits): Promise<void> {
    const running = this.#running.get(key) ?? [];
    const id = running.shift() ?? randomUUID();
    if (running.length === 0) this.#running.delete(key);
    const { scripts, link } = this.connection.open;
    const report = (): Promise<unknown> =>
      scripts.run(END, this.#keyOf(key), id, failed ? 'failed' : 'passed', window);
    try {
      await report();
    } catch (error) {
      // Attempts caught by an outage would otherwise keep the user waiting until their leases end.
      link.retry(report, Date.now() + ATTEMPT_LEASE);
      throw error;
    }
  }

  #keyOf(key: string): string {
    return `${this.connection.keyPrefix}throttle:${key}`;
  }
}
