/** An ioredis `Redis` or `Cluster`, described so that this package's types do not need ioredis'. */
export interface RedisClient {
  /** The state of the connection, such as `ready`. */
  readonly status: string;
  /** Registers a Lua script as a command. */
  defineCommand(name: string, definition: { lua: string; numberOfKeys?: number }): void;
}

/** Tells ioredis from, say, the `redis` package, whose clients have neither member. */
export function isRedisClient(value: unknown): value is RedisClient {
  const { status, defineCommand } = Object(value) as Partial<RedisClient>;
  return typeof status === 'string' && typeof defineCommand === 'function';
}
