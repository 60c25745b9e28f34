import { inspect } from 'node:util';
import { describe, expect, it } from '@jest/globals';
import { Redis } from 'ioredis';
import { RedisConnection, RedisSessionStore } from 'nestjs-shiro';
import { describeRedis, REDIS_PASSWORD, RedisServer } from '../support/servers/redis.js';
import { eventually } from '../support/wait.js';
import { cleanUpsAfterEach, outcomeOf, times, UNAVAILABLE, type Instance } from './instances.js';
import { startRelay } from './relay.js';

const timeout = 700;

const serves = (instance: Instance) =>
  eventually(async () => expect(await instance.whoIs(await instance.login('probe'))).toBe('probe'));

describeRedis('when Redis fails', (redis) => {
  const { start, closing, later } = cleanUpsAfterEach();
  const targets = {
    'a URL': () => ({ url: redis().url, timeout }),
    // It queues commands while it is offline, and sends unanswered ones again.
    "the application's client": () => ({
      client: closing(redis().client({ maxRetriesPerRequest: null, retryStrategy: () => 50 })),
      timeout,
    }),
  };

  describe.each(Object.entries(targets))('with %s', (_name, target) => {
    it('starts while it is down, queues nothing, and serves once it is up', async () => {
      await redis().process.kill();
      const a = await start(target(), { throttle: false });
      await expect(a.login()).rejects.toMatchObject(UNAVAILABLE);
      expect(await a.hasRole('job', 'reader')).toBe(true);
      await redis().process.start();
      await serves(a);
      expect(await a.sessions.list('zhang')).toEqual([]);
    });

    it('starts while it hangs', async () => {
      redis().process.pause();
      const a = await start(target());
      await expect(a.login()).rejects.toMatchObject(UNAVAILABLE);
      redis().process.resume();
      await serves(a);
    });

    it('refuses questions during a hang, without making each wait, and loses no session', async () => {
      const a = await start(target());
      const id = await eventually(() => a.login());
      redis().process.pause();
      const subject = await a.resume(id);
      expect(() => subject.hasRole('reader')).toThrow(expect.objectContaining(UNAVAILABLE));
      expect(a.log.errors).toContain(`The session store failed: "No answer within ${timeout} ms"`);
      for (let round = 0; round < 5; round++) {
        const { reason } = await a.whoIs(id).catch((error) => error);
        expect(reason).toMatch(/stopped answering|not connected/);
      }
      redis().process.resume();
      await eventually(async () => expect(await a.whoIs(id)).toBe('zhang'));
    });

    it('notices the end of a hang by itself, and then serves parallel requests', async () => {
      const store = new RedisSessionStore(new RedisConnection(target()));
      const a = await start(undefined, { session: { store } });
      const id = await eventually(() => a.login());
      await redis().call('config', 'resetstat');
      redis().process.pause();
      await expect(a.whoIs(id)).rejects.toMatchObject(UNAVAILABLE);
      redis().process.resume();
      await eventually(async () =>
        expect(await redis().call('info', 'commandstats')).toContain('ping'),
      );
      await redis().call('echo', 'one more round trip, for the answer to arrive');
      expect(new Set(await times(5, () => outcomeOf(a.login())))).toEqual(new Set(['ok']));
    });

    it('does not carry out writes that timed out, once it wakes', async () => {
      const a = await start(target(), { throttle: { maxFailures: 1 } });
      const id = await eventually(() => a.login());
      const [subject, guest] = [await a.resume(id), await a.manager.createSubject()];
      const session = await a.session(id);
      const keys = await redis().keys();
      redis().process.pause();
      const writes = [
        session.setAttribute('late', true),
        subject.runAs('admin'),
        guest.getSession()!.setAttribute('late', true),
        a.login('wang'),
      ];
      expect(new Set(await Promise.all(writes.map(outcomeOf)))).toEqual(
        new Set([UNAVAILABLE.code]),
      );
      // By the time the heartbeat has failed too, the writes' deadlines have passed.
      await eventually(() => expect(a.log.errors.join()).toContain('subscription'));
      redis().process.resume();
      await eventually(async () => expect(await a.whoIs(id)).toBe('zhang'));
      expect((await a.session(id)).getAttributeKeys()).toEqual([]);
      expect(await redis().keys()).toEqual(keys);
    });

    it('counts no failed login for an outage', async () => {
      const a = await start(target(), { throttle: { maxFailures: 2 } });
      await serves(a);
      await redis().process.kill();
      for (let round = 0; round < 5; round++) {
        await expect(a.login()).rejects.toMatchObject(UNAVAILABLE);
      }
      await redis().process.start();
      await serves(a);
      expect(await a.whoIs(await a.login())).toBe('zhang');
    });
  });

  it('replaces a connection that has gone silent for good', async () => {
    const relay = await startRelay(redis());
    later(() => relay.close());
    const a = await start({ url: relay.url, timeout });
    const id = await eventually(() => a.login());
    relay.silence('commands');
    await expect(a.whoIs(id)).rejects.toMatchObject(UNAVAILABLE);
    await eventually(async () => expect(await a.whoIs(id)).toBe('zhang'));
  });

  it('replaces a connection whose greeting is never answered', async () => {
    const relay = await startRelay(redis());
    later(() => relay.close());
    relay.ignoreNewcomers();
    const a = await start({ url: relay.url, timeout });
    relay.mend();
    await serves(a);
    expect(a.log.errors).toContain(
      'The Redis connection failed: "The server has stopped answering"',
    );
  });

  it('follows its address to a new primary when the old one has become a replica', async () => {
    const [relay, primary] = [await startRelay(redis()), await RedisServer.launch()];
    later(() => primary.process.stop());
    later(() => relay.close());
    const a = await start({ url: relay.url, timeout: 20_000 });
    await serves(a);
    await redis().call('replicaof', '127.0.0.1', primary.process.port);
    later(() => redis().call('replicaof', 'no', 'one'));
    relay.pointAt(primary);
    await serves(a);
    expect(await primary.keys('shiro:session:*')).toHaveLength(1);
  });

  it('frees the places of logins that an outage caught half way', async () => {
    const relay = await startRelay(redis());
    later(() => relay.close());
    const a = await start({ url: relay.url, timeout: 20_000 }, { throttle: { maxFailures: 3 } });
    let open!: () => void;
    a.realm.gate = new Promise<void>((resolve) => (open = resolve));
    const caught = times(3, () => outcomeOf(a.login()));
    await eventually(() => expect(a.realm.checks).toBe(3));
    relay.cut();
    open();
    expect(new Set(await caught)).toEqual(new Set([UNAVAILABLE.code]));
    expect(await redis().keys('*throttle*')).toHaveLength(1);
    relay.mend();
    await eventually(async () => expect(await redis().keys('*throttle*')).toEqual([]));
  });

  it('refuses logins while it is full, and still serves sessions and logouts', async () => {
    const a = await start({ url: redis().url, timeout: 20_000 });
    const id = await a.login();
    await redis().call('config', 'set', 'maxmemory', 1);
    later(() => redis().call('config', 'set', 'maxmemory', 0));
    await expect(a.login('wang')).rejects.toMatchObject(UNAVAILABLE);
    expect(await a.whoIs(id)).toBe('zhang');
    await (await a.resume(id)).logout();
    expect(await a.whoIs(id)).toBeNull();
  });

  it.each([2, 3])('names a refused password in no message (protocol %d)', async (protocol) => {
    const url = redis().url.replace(REDIS_PASSWORD, 'not-the-s3cret');
    const client = closing(new Redis(url, { protocol: protocol as 2 | 3 }).on('error', () => {}));
    const [a, b] = [await start({ url, timeout }), await start({ client, timeout })];
    const errors = await Promise.all([a, b].map((it) => it.login().catch((error) => error)));
    expect(errors).toMatchObject([UNAVAILABLE, UNAVAILABLE]);
    for (const { log } of [a, b])
      await eventually(() => expect(log.errors.join()).toContain('WRONGPASS'));
    expect(inspect([errors, a.log, b.log], { depth: 9 })).not.toContain('s3cret');
  });

  it('takes the password out of an error that repeats it', async () => {
    const args = () => ['--rename-command', 'AUTH', '', '--rename-command', 'HELLO', ''];
    const server = await RedisServer.launch({ args });
    later(() => server.process.stop());
    const a = await start({ url: server.url, timeout });
    await eventually(() => expect(a.log.errors.join()).toMatch(/unknown command.*\*\*\*/));
    expect(a.log.errors.join()).not.toContain(REDIS_PASSWORD);
  });
});
