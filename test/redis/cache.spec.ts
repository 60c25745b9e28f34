import { expect, it } from '@jest/globals';
import { Cluster } from 'ioredis';
import { describeRedis, REDIS_PASSWORD } from '../support/servers/redis.js';
import { eventually } from '../support/wait.js';
import { cleanUpsAfterEach, patient, UNAVAILABLE, type Instance } from './instances.js';
import { startRelay } from './relay.js';

/** How often the realm is asked for three questions. */
async function loadsOf(instance: Instance, name = 'zhang') {
  const before = instance.realm.loads;
  for (let round = 0; round < 3; round++) await instance.hasRole(name, 'reader');
  return instance.realm.loads - before;
}

const caches = (instance: Instance, name?: string) =>
  eventually(async () => expect(await loadsOf(instance, name)).toBe(0));

const losesRole = (instance: Instance) =>
  eventually(async () => expect(await instance.hasRole('zhang', 'reader')).toBe(false));

describeRedis('grants cached beside Redis', (redis) => {
  const { start, later, closing } = cleanUpsAfterEach();
  const one = () => start(patient(redis().url));
  const behindRelay = async (timeout: number) => {
    const relay = await startRelay(redis());
    later(() => relay.close());
    return { relay, instance: await start({ url: relay.url, timeout }) };
  };

  it('are loaded once, and stay out of Redis', async () => {
    const a = await one();
    const commands = await redis().commandsDuring(async () => expect(await loadsOf(a)).toBe(1));
    expect(commands).toEqual([]);
  });

  it("drop one user's entries on every instance, and no others", async () => {
    const [a, b] = [await one(), await one()];
    for (const each of [a, b]) {
      await Promise.all([caches(each), caches(each, 'wang')]);
      each.realm.roles = [];
    }
    await a.manager.authorizer.invalidate('Zhang');
    expect(await a.hasRole('zhang', 'reader')).toBe(false);
    await losesRole(b);
    for (const each of [a, b]) expect(await each.hasRole('wang', 'reader')).toBe(true);

    await b.manager.authorizer.invalidateAll();
    expect(await b.hasRole('wang', 'reader')).toBe(false);
    await eventually(async () => expect(await a.hasRole('wang', 'reader')).toBe(false));
  });

  it('are invalidated between clients that speak the older protocol', async () => {
    const older = () =>
      start({ client: closing(redis().client({ protocol: 2 })), timeout: 20_000 });
    const [a, b] = [await older(), await older()];
    await caches(b);
    b.realm.roles = [];
    await a.manager.authorizer.invalidate('zhang');
    await losesRole(b);
  });

  it('are all dropped by a message that cannot be read', async () => {
    const a = await one();
    await caches(a);
    a.realm.roles = [];
    await redis().call('publish', 'shiro:invalidations', '{"v":2,"owner":"wang"}');
    await losesRole(a);
  });

  it('are not trusted during a lost connection, nor after it', async () => {
    const { relay, instance: b } = await behindRelay(20_000);
    await Promise.all([caches(b), caches(b, 'wang')]);
    relay.cut();
    await eventually(async () => expect(await loadsOf(b, 'wang')).toBe(3));
    await b.hasRole('zhang', 'reader');
    b.realm.roles = [];
    relay.mend();
    await caches(b, 'wang');
    expect(await b.hasRole('zhang', 'reader')).toBe(false);
  });

  it('are not trusted once the subscription has gone silent, and are cached again unaided', async () => {
    const a = await one();
    const { relay, instance: b } = await behindRelay(1000);
    await caches(b);
    relay.silence('subscriptions');
    b.realm.roles = [];
    await a.manager.authorizer.invalidate('zhang');
    await losesRole(b);
    await caches(b);
    expect(await b.hasRole('zhang', 'reader')).toBe(false);
    expect(b.log.errors).toEqual([expect.stringMatching(/Redis subscription failed.*No answer/)]);
  });

  it('report an invalidation that could not be sent, and make up for it later', async () => {
    const b = await one();
    const { relay, instance: a } = await behindRelay(20_000);
    await caches(b);
    b.realm.roles = [];
    relay.cut();
    await expect(a.manager.authorizer.invalidate('zhang')).rejects.toMatchObject(UNAVAILABLE);
    relay.mend();
    await losesRole(b);
  });

  it('are not cached for a Redis user who may not subscribe', async () => {
    await redis().call('acl', 'setuser', 'app', 'on', '>pw', '~*', '+@all', 'resetchannels');
    const a = await start(patient(`redis://app:pw@127.0.0.1:${redis().process.port}`));
    expect(await loadsOf(a)).toBe(3);
    expect(a.log.errors).toEqual([expect.stringMatching(/Redis subscription failed.*NOPERM/)]);
  });
});

describeRedis(
  'instances on a cluster',
  (redis) => {
    const { start, closing } = cleanUpsAfterEach();
    const one = (options = {}) => {
      const nodes = [{ host: '127.0.0.1', port: redis().process.port }];
      const redisOptions = { password: REDIS_PASSWORD };
      const client = closing(new Cluster(nodes, { redisOptions, ...options }));
      return start({ client, timeout: 20_000 }, { throttle: { maxFailures: 1 } });
    };

    it('share sessions, invalidations and throttle counts', async () => {
      const [a, b] = [await one(), await one({ lazyConnect: true })];
      expect(await b.whoIs(await a.login())).toBe('zhang');
      await caches(b);
      b.realm.roles = [];
      await a.manager.authorizer.invalidate('zhang');
      await losesRole(b);
      await expect(a.login('li', 'wrong')).rejects.toMatchObject({ status: 401 });
      await expect(b.login('li')).rejects.toMatchObject({ status: 429 });
      expect(await b.sessions.revokeAll('zhang')).toBe(1);
      expect([...a.log.errors, ...b.log.errors]).toEqual([]);
    });

    it('trust nothing from before a lost subscription', async () => {
      const a = await one();
      await caches(a);
      a.realm.roles = [];
      await redis().call('client', 'kill', 'type', 'pubsub');
      await losesRole(a);
      await caches(a);
    });

    it('read sessions from the primary, whatever scaleReads says', async () => {
      const routed: string[] = [];
      const scaleReads = (nodes: unknown[], { name }: any) => (routed.push(name), nodes[0]);
      const a = await one({ scaleReads });
      expect(await a.whoIs(await a.login())).toBe('zhang');
      expect(await a.sessions.list('zhang')).toHaveLength(1);
      expect(routed).toEqual([]);
    });
  },
  { cluster: true },
);
