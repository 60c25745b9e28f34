import { MemoryCacheManager } from '../../cache/memory-cache-manager.js';
import { ConfigurationException } from '../../errors/index.js';
import { RedisCacheManager } from '../../redis/redis-cache-manager.js';
import { isRedisClient, type RedisClient } from '../../redis/redis-client.js';
import { RedisConnection, type RedisOptions } from '../../redis/redis-connection.js';
import { RedisPart } from '../../redis/redis-part.js';
import { RedisSessionStore } from '../../redis/redis-session-store.js';
import { RedisThrottleStore } from '../../redis/redis-throttle-store.js';
import { SecurityManager } from '../../subject/security-manager.js';
import { isPlainObject } from '../inferred-type.js';
import { describeOrigin } from '../ledger.js';
import type { ObjectType } from '../property-types.js';
import { checkOptionKeys, type Setup } from '../setup.js';
import { isStandIn } from '../stand-in.js';
import { classSpec, type CatalogueArea, type PropertySpec } from './area.js';
import { supplied } from './supplied.js';

const CONNECTION: ObjectType = { object: 'a RedisConnection', instanceOf: RedisConnection };

/** What `securityManager.redis` was set to. It is applied last, so that lines may come in any order. */
const chosen = new WeakMap<Setup, RedisConnection>();

/** In `check`, the application's own connection is a stand-in, which has no methods. */
function usable(connection: RedisConnection): RedisConnection {
  return isStandIn(connection as unknown) ? new RedisConnection() : connection;
}

const connectionProperty: PropertySpec<RedisPart> = {
  type: CONNECTION,
  set: (part, connection: RedisConnection) => (part.connection = usable(connection)),
};

const classes = [
  classSpec({
    names: ['RedisConnection'],
    type: RedisConnection,
    properties: {
      url: 'string',
      client: supplied('client', 'object'),
      keyPrefix: 'string',
      timeout: 'integer',
    },
  }),
  classSpec({
    names: ['RedisSessionStore'],
    type: RedisSessionStore,
    properties: { connection: connectionProperty, touchInterval: { type: 'integer', min: 0 } },
  }),
  classSpec({
    names: ['RedisCacheManager'],
    type: RedisCacheManager,
    properties: {
      connection: connectionProperty,
      local: { object: 'a MemoryCacheManager', instanceOf: MemoryCacheManager },
      maxEntries: { alias: 'local.maxEntries' },
      timeToLive: { alias: 'local.timeToLive' },
    },
  }),
  classSpec({
    names: ['RedisThrottleStore'],
    type: RedisThrottleStore,
    properties: { connection: connectionProperty },
  }),
  classSpec({
    names: [],
    type: SecurityManager,
    properties: {
      redis: {
        type: CONNECTION,
        get: (_manager, setup) => chosen.get(setup),
        set: (_manager, connection: RedisConnection, setup) =>
          chosen.set(setup, usable(connection)),
      },
    },
  }),
];

async function applyOption(value: unknown, setup: Setup, option: string): Promise<void> {
  if (isPlainObject(value)) {
    checkOptionKeys(option, value, ['url', 'client', 'keyPrefix', 'timeout']);
  } else if (typeof value !== 'string' && !isRedisClient(value)) {
    throw new ConfigurationException(
      'The option "redis" must be a URL, a client of the package "ioredis", or { url | client, keyPrefix, timeout }.',
    );
  }
  const connection = new RedisConnection(value as string | RedisClient | RedisOptions);
  await setup.assign('securityManager.redis', connection, option);
}

/** False where the part is already a Redis one, or was set to something that Redis would undo. */
function isFree<T extends object>(setup: Setup, owner: T, key: keyof T & string): boolean {
  if (!setup.isSet(owner, key)) return true;
  if (owner[key] instanceof RedisPart) return false;
  const [at, redis] = [setup.originOf(owner, key), setup.originOf(setup.manager, 'redis')];
  setup.report.fail(
    `"${key}" is set both by ${describeOrigin(at)} and, to Redis, by ${describeOrigin(redis)}. Keep one. ` +
      'To use Redis for some parts only, set RedisSessionStore, RedisCacheManager or RedisThrottleStore singly.',
    at,
  );
  return false;
}

function finish(setup: Setup): void {
  const connection = chosen.get(setup);
  if (connection === undefined) return;
  const { manager } = setup;
  const { sessionManager, cacheManager } = manager;
  const { throttle } = manager.authenticator;
  if (isFree(setup, sessionManager, 'store')) {
    sessionManager.store = new RedisSessionStore(connection);
  }
  if (isFree(setup, throttle, 'store')) throttle.store = new RedisThrottleStore(connection);
  const switchedOff = cacheManager === undefined && setup.isSet(manager, 'cacheManager');
  if (cacheManager instanceof MemoryCacheManager) {
    manager.cacheManager = new RedisCacheManager(connection, cacheManager);
  } else if (!switchedOff && isFree(setup, manager, 'cacheManager')) {
    manager.cacheManager = new RedisCacheManager(connection);
  }
}

/** The Redis connection, its three stores, and the one setting that switches them all on. */
export const redisArea: CatalogueArea = { classes, finish, options: { redis: applyOption } };
