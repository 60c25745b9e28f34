import { ConfigurationException } from '../errors/index.js';
import type { Runtime } from '../events/runtime.js';
import { RedisConnection } from './redis-connection.js';

const UNSET = new RedisConnection();

/** What the Redis stores have in common: a connection that opens and closes with them. */
export abstract class RedisPart {
  /** Where Redis is. Parts may share one. */
  connection: RedisConnection;

  constructor(connection: RedisConnection = UNSET) {
    this.connection = connection;
  }

  /** @internal */
  validate(): void {
    if (this.connection === UNSET) {
      throw new ConfigurationException('A Redis store needs a "connection": a RedisConnection');
    }
  }

  /** @internal */
  attach(runtime: Runtime): void {
    this.validate();
    this.connection.attach(runtime);
  }

  /** Connects. If Redis is down, it logs that and keeps trying in the background. */
  init(): Promise<void> {
    return this.connection.acquire(this);
  }

  /** Closes the connection after its last part, unless the client is the application's. */
  destroy(): Promise<void> {
    return this.connection.release(this);
  }
}
