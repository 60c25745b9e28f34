export { RedisCacheManager } from './redis-cache-manager.js';
export type { RedisClient } from './redis-client.js';
export { RedisConnection, type RedisOptions } from './redis-connection.js';
export { RedisSessionStore } from './redis-session-store.js';
export { RedisThrottleStore } from './redis-throttle-store.js';
