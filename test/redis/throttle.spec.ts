import { expect, it } from '@jest/globals';
import { describeRedis } from '../support/servers/redis.js';
import { eventually } from '../support/wait.js';
import { cleanUpsAfterEach, outcomeOf, patient, times } from './instances.js';

const [WRONG, THROTTLED] = ['INCORRECT_CREDENTIALS', 'EXCESSIVE_ATTEMPTS'];

describeRedis('login throttling through Redis', (redis) => {
  const { start } = cleanUpsAfterEach();
  const two = (throttle = {}) => times(2, () => start(patient(redis().url), { throttle }));

  it('adds up the failures of all instances, for one name from one address', async () => {
    const [a, b] = await two({ maxFailures: 3 });
    for (const each of [a, b, a]) expect(await outcomeOf(each.login('zhang', 'x'))).toBe(WRONG);
    const refusal = await b.login().catch((error) => error);
    expect(refusal.code).toBe(THROTTLED);
    expect(Math.ceil(refusal.retryAfter / 60)).toBe(15);
    expect(await outcomeOf(b.login('zhang', 'right', '192.0.2.2'))).toBe('ok');
    expect(await outcomeOf(b.login('wang'))).toBe('ok');
  });

  it('checks no more than the limit of 200 parallel guesses', async () => {
    const [a, b] = await two();
    const outcomes = await times(200, (n) => outcomeOf((n % 2 ? a : b).login('zhang', `x${n}`)));
    expect(a.realm.checks + b.realm.checks).toBe(10);
    expect(outcomes.filter((it) => it === THROTTLED)).toHaveLength(190);
  });

  it('lets 200 parallel right logins through, and keeps no count of them', async () => {
    const [a, b] = await two();
    expect(new Set(await times(200, (n) => (n % 2 ? a : b).login())).size).toBe(200);
    expect(await redis().keys('*throttle*')).toEqual([]);
  });

  it('ends the window when the first failure is that old', async () => {
    const [a] = await two({ maxFailures: 2 });
    const { store } = a.manager.authenticator.throttle;
    for (const window of [1500, 3600_000]) {
      expect(await store.begin('key', { maxFailures: 2, window })).toBe('admitted');
      await store.end('key', true, { maxFailures: 2, window });
    }
    const limits = { maxFailures: 2, window: 1500 };
    expect(await store.begin('key', limits)).toBeLessThanOrEqual(1500);
    await eventually(async () => expect(await store.begin('key', limits)).toBe('admitted'));
  });

  it('frees the place of an attempt whose instance never ends it', async () => {
    const [a, b] = (await two()).map(({ manager }) => manager.authenticator.throttle.store);
    const limits = { maxFailures: 1, window: 60_000 };
    expect(await a.begin('key', limits)).toBe('admitted');
    expect(await b.begin('key', limits)).toBe('busy');
    const [id, leaseEnd] = (
      await redis().call('zrange', 'shiro:throttle:key', 0, 0, 'withscores')
    ).flat();
    expect(await redis().call('pttl', 'shiro:throttle:key')).toBeLessThanOrEqual(30_000);
    await redis().call('zadd', 'shiro:throttle:key', leaseEnd - 30_000, id);
    expect(await b.begin('key', limits)).toBe('admitted');
  });
});
