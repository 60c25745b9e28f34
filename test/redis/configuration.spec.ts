import { readFileSync } from 'node:fs';
import { PassThrough } from 'node:stream';
import { describe, expect, it } from '@jest/globals';
import { Redis } from 'ioredis';
import {
  createSecurityManager,
  Ini,
  MemoryCacheManager,
  MemorySessionStore,
  RedisCacheManager,
  RedisConnection,
  RedisSessionStore,
  RedisThrottleStore,
} from 'nestjs-shiro';
import { main as cli } from '../../libs/security/src/cli/main.js';
import { recordingLogger } from '../support/log.js';
import { makeCertificates } from '../support/servers/certificates.js';
import { describeRedis, REDIS_PASSWORD, RedisServer } from '../support/servers/redis.js';
import { eventually, freePort } from '../support/wait.js';
import { cleanUpsAfterEach, patient, UNAVAILABLE } from './instances.js';

const main = (...lines: string[]) => ({ ini: Ini.parse(['[main]', ...lines].join('\n')) });

describeRedis('setting Redis up', (redis) => {
  const { start, closing, later } = cleanUpsAfterEach();
  const clientCount = async () =>
    (await redis().call('client', 'list')).trim().split('\n').length - 1;
  const connection = () => ['redis = RedisConnection', `redis.url = ${redis().url}`];

  it('takes three INI lines, and settings in any order', async () => {
    const lines = [...connection(), 'securityManager.redis = $redis', 'redis.keyPrefix = shop:'];
    const a = await start(undefined, main(...lines));
    expect(a.sessions.store).toBeInstanceOf(RedisSessionStore);
    expect(a.manager.cacheManager).toBeInstanceOf(RedisCacheManager);
    expect(a.manager.authenticator.throttle.store).toBeInstanceOf(RedisThrottleStore);
    await a.login();
    expect(await redis().keys('shop:*')).toHaveLength(2);
    expect(a.log.warnings).toEqual([]);
  });

  it('warns of a connection that nothing uses', async () => {
    const a = await start(undefined, main(...connection()));
    expect(a.log.warnings).toEqual([
      expect.stringMatching(/2: "redis" is not used. Add: securityManager.redis = \$redis/),
    ]);
  });

  it('takes one part alone, from INI or from options', async () => {
    const lines = [
      'store = RedisSessionStore',
      'store.connection = $redis',
      'store.touchInterval = 5',
      'securityManager.sessionManager.sessionDAO = $store',
    ];
    const a = await start(undefined, main(...connection(), ...lines));
    const store = new RedisSessionStore(new RedisConnection(redis().url));
    const b = await start(undefined, { session: { store } });
    expect(await b.whoIs(await a.login())).toBe('zhang');
    expect(a.sessions.store.touchInterval).toBe(5);
    expect(a.manager.cacheManager).toBeUndefined();
    expect(a.log.warnings).toEqual([]);
  });

  it('shares the invalidations of a memory cache that is already configured', async () => {
    const cacheManager = new MemoryCacheManager({ maxEntries: 5 });
    const a = await start(redis().url, { cacheManager });
    expect((a.manager.cacheManager as RedisCacheManager).local).toBe(cacheManager);
  });

  it('leaves caching off where the file switches it off', async () => {
    const a = await start(redis().url, main('securityManager.cacheManager = null'));
    expect(a.manager.cacheManager).toBeUndefined();
  });

  it('keeps applications with different prefixes apart', async () => {
    const a = await start({ url: redis().url, keyPrefix: 'a:' });
    const b = await start(closing(redis().client({ keyPrefix: 'b:' })));
    expect(await b.whoIs(await a.login())).toBeNull();
    expect(await a.whoIs(await b.login())).toBeNull();
    const channels = await redis().call('pubsub', 'channels');
    expect(channels.toSorted()).toEqual(['a:invalidations', 'b:shiro:invalidations']);
  });

  it('opens two connections, and closes both', async () => {
    const a = await start(patient(redis().url));
    await eventually(async () => expect(await clientCount()).toBe(2));
    await a.manager.close();
    await eventually(async () => expect(await clientCount()).toBe(0));
    await expect(a.login()).rejects.toMatchObject(UNAVAILABLE);
    expect(a.log.errors).toEqual([expect.stringContaining('The Redis connection is closed')]);
  });

  it("leaves the application's client open, with no listener of ours", async () => {
    const client = closing(redis().client());
    await client.ping();
    const listeners = () => client.eventNames().map((name) => [name, client.listenerCount(name)]);
    const before = listeners();
    const a = await start(undefined, {
      objects: { client },
      ...main(
        'redis = RedisConnection',
        'redis.client = $client',
        'securityManager.redis = $redis',
      ),
    });
    await a.login();
    await a.manager.close();
    expect(await client.dbsize()).toBe(2);
    expect(listeners()).toEqual(before);
    await eventually(async () => expect(await clientCount()).toBe(1));
  });

  it('works for the restricted user that the manual gives', async () => {
    const [, rules] = /ACL SETUSER (.*)/.exec(readFileSync('docs/multiple-instances.md', 'utf8'))!;
    await redis().call('acl', 'setuser', ...rules.split(' '));
    const a = await start(patient(`redis://app:password@127.0.0.1:${redis().process.port}`));
    const [first, second] = [await a.login(), await a.login()];
    await (await a.session(first)).setTimeout(-1);
    expect(await a.sessions.list('zhang')).toHaveLength(2);
    await (await a.resume(second)).logout();
    expect(await a.sessions.revokeAll('zhang')).toBe(1);
    expect(a.log.errors).toEqual([]);
  });

  it('speaks TLS, and verifies the certificate', async () => {
    const [{ ca, cert, key }, port] = [makeCertificates(), await freePort()];
    const server = await RedisServer.launch({
      args: (it) =>
        [
          ['--tls-port', String(port), '--tls-auth-clients', 'no'],
          ['--tls-cert-file', it.writeFile('cert.pem', cert)],
          ['--tls-key-file', it.writeFile('key.pem', key)],
        ].flat(),
    });
    later(() => server.process.stop());
    const url = `rediss://:${REDIS_PASSWORD}@127.0.0.1:${port}`;
    const wary = await start(patient(url));
    await expect(wary.login()).rejects.toMatchObject({
      reason: expect.stringMatching(/certificate/),
    });
    const trusting = await start(closing(new Redis(url, { tls: { ca } })));
    expect(await trusting.whoIs(await trusting.login())).toBe('zhang');
    expect(trusting.log.errors).toEqual([]);
  });

  it('passes the check command without connecting, whatever the application supplies', async () => {
    const file = redis().process.writeFile(
      'shiro.ini',
      [
        '[main]',
        ...connection(),
        'securityManager.redis = $redis',
        'second = RedisConnection',
        'second.client = $client',
        'cache = RedisCacheManager',
        'cache.connection = $second',
        'cache.timeToLive = 1000',
        'store = RedisSessionStore',
        'store.connection = $third',
      ].join('\n'),
    );
    const [stdin, stdout] = [new PassThrough(), new PassThrough()];
    const commands = await redis().commandsDuring(async () => {
      const args = ['check', file, '--objects', 'client,third'];
      const code = await cli(args, { stdin, stdout, stderr: stdout }, '1.0.0');
      expect([code, String(stdout.read())]).toEqual([0, expect.any(String)]);
    });
    expect(commands).toEqual([]);
  });

  it('lets the application connect its lazy client itself', async () => {
    const client = closing(redis().client({ lazyConnect: true }));
    const a = await start(client);
    await client.connect();
    expect(await a.whoIs(await a.login())).toBe('zhang');
  });
});

describe('a mistake in setting Redis up', () => {
  const url = 'redis://127.0.0.1:1';
  const messageOf = (options: any) =>
    createSecurityManager({ users: {}, logger: recordingLogger(), ...options }).then(
      (manager) => manager.close(),
      (error) => `${error.name}: ${error.message}`,
    );

  it.each<[unknown, RegExp]>([
    [6379, /must be a URL, a client/],
    [null, /must be a URL, a client/],
    ['', /must look like redis:/],
    ['localhost:6379', /must look like redis:/],
    [{}, /either a "url" or/],
    [{ url: undefined }, /either a "url" or/],
    [{ uri: url }, /no option "redis.uri". Did you mean "url"/],
    [{ client: { get() {} } }, /package "ioredis"/],
    [{ url, timeout: 0 }, /"timeout" must be from 1/],
    [{ url, timeout: NaN }, /"timeout" must be from 1/],
    [{ url, keyPrefix: 1 }, /"keyPrefix" must be text/],
  ])('stops start-up: %j', async (redis, message) => {
    const text = await messageOf({ redis });
    expect(text).toMatch(/^ConfigurationException/);
    expect(text).toMatch(message);
  });

  it.each([
    'http://:s3cret@127.0.0.1',
    'redis://:s3cret#1@127.0.0.1',
    'redis://127.0.0.1:1/s3cret@127.0.0.1',
    'redis://:s3cret%@127.0.0.1',
  ])('gives the line of %s, but not the password', async (bad) => {
    const text = await messageOf(
      main('redis = RedisConnection', `redis.url = ${bad}`, 'securityManager.redis = $redis'),
    );
    expect(text).toMatch(/\b[23]: .*must look like/);
    expect(text).not.toContain('s3cret');
  });

  it.each([
    [{ session: { store: new MemorySessionStore() } }, 'the option "session.store"'],
    [{ session: { maxSessions: 5 } }, 'the option "session.maxSessions"'],
    [
      { cacheManager: { fetch() {}, invalidate() {}, invalidateAll() {} } },
      'the option "cacheManager"',
    ],
    [main('r = RedisConnection', `r.url = ${url}`, 'securityManager.redis = $r'), '4'],
  ])('names both places where a part is set twice (%#)', async (options, other) => {
    const text = await messageOf({ redis: url, ...options });
    expect(text).toMatch(new RegExp(`set both by .*${other} and.* by the option "redis"`));
  });

  it('stops for a store without a connection', async () => {
    const lines = ['store = RedisSessionStore', 'securityManager.sessionManager.store = $store'];
    expect(await messageOf(main(...lines))).toMatch(/2: .*needs a "connection"/);
  });
});
