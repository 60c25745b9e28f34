import { expect, it, jest } from '@jest/globals';
import fc from 'fast-check';
import { MemorySessionStore } from 'nestjs-shiro';
import { describeRedis } from '../support/servers/redis.js';
import { eventually } from '../support/wait.js';
import { cleanUpsAfterEach, outcomeOf, patient, times } from './instances.js';

const MINUTE = 60_000;

describeRedis('sessions in Redis', (redis) => {
  const { start, later } = cleanUpsAfterEach();
  const one = (options = {}) => start(patient(redis().url), options);
  const two = (options = {}) => Promise.all([one(options), one(options)]);
  const onlyKey = async (kind: string) => {
    const keys = await redis().keys(`shiro:${kind}:*`);
    expect(keys).toHaveLength(1);
    return keys[0];
  };
  const shiftClock = (milliseconds: number) => {
    const realNow = Date.now;
    const spy = jest.spyOn(Date, 'now').mockImplementation(() => realNow() + milliseconds);
    later(() => spy.mockRestore());
  };

  it('shows a login to another instance, and a logout at once', async () => {
    const [a, b] = await two();
    const id = await a.login();
    expect(await b.whoIs(id)).toBe('zhang');
    await (await a.resume(id)).logout();
    expect(await b.whoIs(id)).toBeNull();
    expect(await redis().keys()).toEqual([]);
  });

  it('answers any number of checks and attribute reads with one command', async () => {
    const a = await one();
    const id = await a.login();
    await (await a.session(id)).setAttribute('cart', [1, 2]);
    const commands = await redis().commandsDuring(async () => {
      const subject = await a.resume(id);
      for (let round = 0; round < 20; round++) {
        expect(subject.hasRole('reader')).toBe(true);
        expect(subject.getSession()!.getAttribute('cart')).toEqual([1, 2]);
      }
    });
    expect(commands).toEqual(['get']);
  });

  it('reads parallel requests together, and gives each its own session', async () => {
    const a = await one();
    const ids = await times(300, (n) => a.login(`user${n}`));
    ids[7] = 'x'.repeat(32);
    let names: unknown[] = [];
    const commands = await redis().commandsDuring(async () => {
      names = await Promise.all(ids.map((id) => a.whoIs(id)));
    });
    expect(names).toEqual(ids.map((_, n) => (n === 7 ? null : `user${n}`)));
    expect(commands).toEqual(['mget', 'mget']);
  });

  it('records an access once a minute', async () => {
    const a = await one();
    const id = await a.login();
    shiftClock(MINUTE + 1000);
    const commands = await redis().commandsDuring(async () => {
      for (let round = 0; round < 3; round++) await a.resume(id);
    });
    expect(commands).toEqual(['get', 'eval', 'get', 'get']);
    const [{ createdAt, lastAccessedAt }] = await a.sessions.list('zhang');
    expect(lastAccessedAt - createdAt).toBeGreaterThan(MINUTE);
  });

  it('lists, limits and revokes across instances without scanning keys', async () => {
    const [a, b] = await two({ session: { maxSessionsPerUser: 2 } });
    const commands = await redis().commandsDuring(async () => {
      const ids = [await a.login(), await b.login(), await a.login(), await b.login('wang')];
      const users = () => Promise.all(ids.map((id) => b.whoIs(id)));
      expect(await users()).toEqual([null, 'zhang', 'zhang', 'wang']);
      const [oldest] = await a.sessions.list('zhang');
      expect(await b.sessions.revoke(oldest.handle)).toBe(true);
      expect(await users()).toEqual([null, null, 'zhang', 'wang']);
      expect(await a.sessions.revokeAll('ZHANG ')).toBe(1);
      expect(await users()).toEqual([null, null, null, 'wang']);
    });
    expect(commands.filter((name) => /scan|keys/.test(name))).toEqual([]);
  });

  it('holds the limit against parallel logins on two instances', async () => {
    const [a, b] = await two({ session: { maxSessionsPerUser: 3 } });
    const ids = await times(40, (n) => (n % 2 ? a : b).login());
    const users = await Promise.all(ids.map((id) => a.whoIs(id)));
    expect(users.filter(Boolean)).toHaveLength(3);
  });

  it('gives every key an expiry, and keeps ids and names out of keys', async () => {
    const a = await one();
    const id = await a.login();
    await (await a.session(id)).setTimeout(Number.MAX_VALUE);
    await (await a.manager.createSubject()).getSession()!.setTimeout(-1);
    await a.sessions.revokeAll('wang');
    await outcomeOf(a.login('li', 'wrong'));
    const keys = await redis().keys();
    const kinds = keys.map((key) => /^shiro:(\w+):[\w-]{43}$/.exec(key)?.[1]);
    expect(kinds).toEqual(['revoked', 'session', 'session', 'throttle', 'user']);
    for (const key of keys) expect(await redis().call('pttl', key)).toBeGreaterThan(0);
    const records = await redis().call('mget', ...keys);
    expect(JSON.stringify([keys, records])).not.toContain(id);
    expect(await a.whoIs(id)).toBe('zhang');
  });

  it('leaves nothing behind once sessions have timed out', async () => {
    const a = await start(redis().url, { session: { timeout: 100 } });
    await a.login();
    await onlyKey('user');
    await eventually(async () => expect(await redis().keys()).toEqual([]));
  });

  it('lists a session for longer than it lives, however it is extended', async () => {
    const a = await one();
    const session = await a.session(await a.login());
    const [record, list] = [await onlyKey('session'), await onlyKey('user')];
    for (const minutes of [31, 59, 61, 600, 5, 100_000]) {
      await session.setTimeout(minutes * MINUTE);
      const listed = await redis().call('pttl', list);
      const lives = await redis().call('pttl', record);
      expect(Math.ceil(lives / MINUTE)).toBe(minutes);
      expect(listed).toBeGreaterThan(lives);
    }
  });

  it('keeps a raised timeout against a parallel request that read the old one', async () => {
    const [a, b] = await two();
    const id = await a.login();
    const [first, second] = [await a.session(id), await b.session(id)];
    await first.setTimeout(600 * MINUTE);
    await second.setAttribute('late', true);
    expect(await redis().call('pttl', await onlyKey('session'))).toBeGreaterThan(590 * MINUTE);
    expect((await a.session(id)).getAttribute('late')).toBe(true);
  });

  it.each([-60, 60])("works with a clock that is %d minutes from Redis'", async (minutes) => {
    shiftClock(minutes * MINUTE);
    const a = await one();
    const id = await a.login();
    await (await a.session(id)).setAttribute('cart', 1);
    expect(await a.sessions.list('zhang')).toHaveLength(1);
    expect(Math.ceil((await redis().call('pttl', await onlyKey('session'))) / MINUTE)).toBe(30);
  });

  it('keeps working after Redis forgets its scripts', async () => {
    const a = await one();
    await a.login();
    await redis().call('script', 'flush');
    expect(await a.whoIs(await a.login())).toBe('zhang');
  });

  const DAMAGE: Record<string, (key: string, text: string) => Promise<unknown>> = {
    'is no JSON': (key) => redis().call('set', key, '\u00ff{'),
    'is null': (key) => redis().call('set', key, 'null'),
    'is cut short': (key, text) => redis().call('set', key, text.slice(0, -9)),
    'is of a later version': (key, text) => redis().call('set', key, text.replace(':1,', ':2,')),
    'lacks a time': (key, text) => redis().call('set', key, text.replace('createdAt', 'other')),
    'has a bad attribute': (key, text) => redis().call('set', key, text.replace(/}$/, ',"@a":1}')),
    'has a bad identity': (key, text) => redis().call('set', key, text.replace('principals', 'x')),
    'is a list': (key) =>
      redis()
        .call('del', key)
        .then(() => redis().call('rpush', key, 'x')),
  };

  it.each(Object.keys(DAMAGE))(
    'takes a record that %s for no session, with one warning',
    async (how) => {
      const [a, b] = await two();
      const id = await a.login();
      const key = await onlyKey('session');
      await DAMAGE[how](key, await redis().call('get', key));
      expect(await Promise.all([a.whoIs(id), b.whoIs(id)])).toEqual([null, null]);
      expect(await a.whoIs(id)).toBeNull();
      expect([...a.log.warnings, ...b.log.warnings]).toEqual([
        'A stored session could not be read, and was discarded',
      ]);
      expect([...a.log.errors, ...b.log.errors]).toEqual([]);
    },
  );

  it('lets a user log in when their list and their throttle count are damaged', async () => {
    const a = await one();
    await a.login();
    await outcomeOf(a.login('zhang', 'wrong'));
    for (const kind of ['user', 'throttle']) await redis().call('set', await onlyKey(kind), 'junk');
    await a.login();
    expect(await a.sessions.list('zhang')).toHaveLength(1);
  });

  it('takes a damaged revocation for one made now', async () => {
    const a = await one();
    await a.sessions.revokeAll('zhang');
    await redis().call('set', await onlyKey('revoked'), '{"v":1,"revokedBefore":9999999999999');
    const before = Date.now();
    const time = await a.sessions.store.getRevokedBefore('zhang');
    expect(time).toBeGreaterThanOrEqual(before);
    expect(await a.sessions.store.getRevokedBefore('zhang')).toBe(time);
    expect(a.log.warnings).toEqual([expect.stringContaining('revocation could not be read')]);
  });

  it('edits a record as the memory store does, whatever the text', async () => {
    const { store } = (await one()).sessions;
    const pieces = [
      ...'",:\\{}@a%\n\0é'.split(''),
      '\ud83d',
      '\ude00',
      ',"@a":',
      ',"owner":',
      '__proto__',
    ];
    const text = fc.string({ unit: fc.constantFrom(...pieces), maxLength: 4 });
    const change = fc.record(
      { identity: text, attribute: fc.tuple(text, fc.option(text, { freq: 3 })) },
      { requiredKeys: [] },
    );
    const property = fc.asyncProperty(
      text,
      text,
      fc.array(change, { maxLength: 20, size: 'max' }),
      async (owner, host, changes) => {
        const model = new MemorySessionStore();
        const now = Date.now();
        const clock = { createdAt: now, lastAccessedAt: now, timeout: -1, expiresAt: now + MINUTE };
        for (const each of [model, store]) {
          await each.create('handle', {
            owner,
            host,
            identity: null,
            attributes: new Map(),
            ...clock,
          });
          for (const next of changes) await each.update('handle', next);
        }
        expect(await store.list(owner)).toEqual(model.list(owner));
        await store.delete('handle');
      },
    );
    await fc.assert(property, { seed: 5, numRuns: 200 });
    expect(await redis().keys()).toEqual([]);
  });
});
