import { afterAll, describe, expect, it } from '@jest/globals';
import { Cluster } from 'ioredis';
import { MemorySessionStore, RedisConnection, RedisSessionStore } from 'nestjs-shiro';
import { sessionStoreContract } from 'nestjs-shiro/testing';
import { describeRedis, REDIS_PASSWORD } from '../support/servers/redis.js';

function passesContract(name: string, create: () => any) {
  describe(name, () => {
    for (const test of sessionStoreContract(create)) it(test.name, test.run);
  });
}

const storeOn = (target: any) => new RedisSessionStore(new RedisConnection(target));

/** Makes the client when the first test needs it, and closes it after the last. */
function shared<T extends { disconnect(): void }>(create: () => T) {
  let client: T | undefined;
  afterAll(() => client?.disconnect());
  return () => (client ??= create());
}

passesContract('the memory store', () => new MemorySessionStore());

describeRedis('the Redis store', (redis) => {
  passesContract('from a URL', () => storeOn(redis().url));

  const client = shared(() =>
    redis().client({
      keyPrefix: 'app:',
      lazyConnect: true,
      stringNumbers: true,
      enableAutoPipelining: true,
      protocol: 2,
    }),
  );
  passesContract("on the application's client, with unusual options", () => storeOn(client()));
});

describeRedis(
  'the Redis store on a cluster',
  (redis) => {
    passesContract('from a URL', () => storeOn(redis().url));

    const cluster = shared(
      () =>
        new Cluster([{ host: '127.0.0.1', port: redis().process.port }], {
          keyPrefix: 'app:',
          enableAutoPipelining: true,
          redisOptions: { password: REDIS_PASSWORD },
        }),
    );
    passesContract('through a cluster client', () => storeOn(cluster()));
  },
  { cluster: true },
);

describe('the contract', () => {
  const {
    read,
    update,
    list,
    setRevokedBefore,
    create,
    delete: remove,
  } = MemorySessionStore.prototype as any;
  const faults: [string, RegExp, ThisType<any> & Record<string, (...args: any[]) => any>][] = [
    [
      'rounds times',
      /fractions/,
      {
        create(handle, record) {
          create.call(this, handle, { ...record, createdAt: Math.round(record.createdAt) });
        },
      },
    ],
    [
      'writes whole records back',
      /100 parallel/,
      {
        async update(handle, { attribute }) {
          const record = await Promise.resolve(read.call(this, handle)!);
          remove.call(this, handle);
          create.call(this, handle, {
            ...record,
            attributes: new Map([...record.attributes, attribute]),
          });
          return true;
        },
      },
    ],
    [
      'revives a deleted record',
      /never revives/,
      {
        async update(handle, change) {
          const record = await Promise.resolve(read.call(this, handle));
          if (record && !read.call(this, handle)) create.call(this, handle, record);
          return update.call(this, handle, change);
        },
      },
    ],
    [
      'keeps attributes in a plain object',
      /whatever its text/,
      {
        read(handle) {
          const record = read.call(this, handle)!;
          const plain: any = {};
          for (const [key, value] of record.attributes) plain[key] = value;
          return { ...record, attributes: new Map(Object.entries(plain)) };
        },
      },
    ],
    [
      'reports every delete as the first',
      /exactly one/,
      {
        delete(handle) {
          return remove.call(this, handle) || true;
        },
      },
    ],
    [
      'ignores the case of owners',
      /owners apart/,
      {
        list(owner) {
          return list.call(this, owner.toLowerCase());
        },
      },
    ],
    [
      'rounds revocations',
      /latest time/,
      {
        setRevokedBefore(owner, time, expiresAt) {
          setRevokedBefore.call(this, owner, Math.floor(time), expiresAt);
        },
      },
    ],
    [
      'unlists a record at its first expiry',
      /past its first expiry/,
      {
        list(owner) {
          return new Map(
            [...list.call(this, owner)].filter(([, it]) => Date.now() < it.createdAt + 1000),
          );
        },
      },
    ],
  ];

  it.each(faults)('fails a store that %s', async (_fault, rule, methods) => {
    const tests = sessionStoreContract(() => Object.assign(new MemorySessionStore(), methods));
    const { run } = tests.find(({ name }) => rule.test(name))!;
    await expect(run()).rejects.toMatchObject({ code: 'ERR_ASSERTION' });
  });
});
