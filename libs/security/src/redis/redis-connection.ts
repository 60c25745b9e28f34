import { ConfigurationException } from '../errors/index.js';
import { Runtime } from '../events/runtime.js';
import { MAX_DELAY } from '../realms/settings.js';
import { BatchedReader } from './batched-reader.js';
import type { Driver } from './driver.js';
import { Link } from './link.js';
import { openClient } from './own-client.js';
import { isRedisClient, type RedisClient } from './redis-client.js';
import { ScriptRunner } from './scripts.js';

/** Where Redis is, and how it is used. Give `url` or `client`. */
export interface RedisOptions {
  /** `redis://user:password@host:6379/0`, or `rediss://` for TLS. */
  readonly url?: string | undefined;
  /** The application's ioredis client or cluster. It is never closed for you. */
  readonly client?: RedisClient | undefined;
  /** Begins every key. Applications that share a server but not their users each need their own. */
  readonly keyPrefix?: string | undefined;
  /** Milliseconds to wait for an answer before a request gets 503. */
  readonly timeout?: number | undefined;
}

/** @internal */
export interface OpenConnection {
  readonly link: Link;
  readonly reader: BatchedReader;
  readonly scripts: ScriptRunner;
}

/** One Redis, shared by the stores that are given it. It is open while any of them runs. */
export class RedisConnection {
  /** `redis://user:password@host:6379/0`, or `rediss://` for TLS. */
  url: string | undefined;
  /** The application's ioredis client or cluster, instead of `url`. It is never closed for you. */
  client: RedisClient | undefined;
  /** Begins every key, after the client's own prefix. By default `shiro:`. */
  keyPrefix: string;
  /** Milliseconds to wait for an answer. By default 2000. */
  timeout: number;

  #runtime = new Runtime();
  readonly #users = new Set<object>();
  #opening: Promise<void> | undefined;
  #open: OpenConnection | undefined;

  constructor(target: string | RedisClient | RedisOptions = {}) {
    const options: RedisOptions =
      typeof target === 'string'
        ? { url: target }
        : isRedisClient(target)
          ? { client: target }
          : target;
    this.url = options.url;
    this.client = options.client;
    this.keyPrefix = options.keyPrefix ?? 'shiro:';
    this.timeout = options.timeout ?? 2000;
  }

  /** @internal */
  get runtime(): Runtime {
    return this.#runtime;
  }

  /** @internal */
  get open(): OpenConnection {
    if (this.#open === undefined) throw new Error('The Redis connection is closed');
    return this.#open;
  }

  /** @internal */
  validate(): void {
    const problem = problemWith(this);
    if (problem !== undefined) throw new ConfigurationException(problem);
  }

  /** @internal */
  attach(runtime: Runtime): void {
    this.#runtime = runtime;
  }

  /** @internal A server that is down is no error here: it may come up later. */
  async acquire(user: object): Promise<void> {
    this.validate();
    this.#users.add(user);
    await (this.#opening ??= this.#connect());
  }

  /** @internal */
  async release(user: object): Promise<void> {
    await this.#opening?.catch(() => {});
    if (!this.#users.delete(user) || this.#users.size > 0) return;
    this.#open?.link.close();
    this.#open = this.#opening = undefined;
  }

  async #connect(): Promise<void> {
    const given = this.client as Driver | undefined;
    const link = new Link(given ?? (await openClient(this.url!, this.timeout)), this.timeout);
    if (given === undefined) link.own(this.#runtime);
    this.#open = { link, reader: new BatchedReader(link), scripts: new ScriptRunner(link) };
    await link.settled();
  }
}

/** It never repeats the URL, which may hold a password. */
function problemWith({ url, client, keyPrefix, timeout }: RedisConnection): string | undefined {
  if ((url === undefined) === (client === undefined)) {
    return 'Redis needs either a "url" or an ioredis "client", and not both';
  }
  if (url !== undefined && !isRedisUrl(url)) {
    return 'The Redis "url" must look like redis://user:password@host:6379/0, or rediss:// for TLS. Percent-encode any of # % / ? in the password';
  }
  if (client !== undefined && !isRedisClient(client)) {
    return 'The Redis "client" must be a Redis or Cluster of the package "ioredis". For another package, give the "url"';
  }
  if (typeof keyPrefix !== 'string') return 'The Redis "keyPrefix" must be text';
  if (typeof timeout !== 'number' || !(timeout >= 1 && timeout <= MAX_DELAY)) {
    return `The Redis "timeout" must be from 1 to ${MAX_DELAY} milliseconds`;
  }
  return undefined;
}

function isRedisUrl(text: unknown): boolean {
  if (typeof text !== 'string' || !/^rediss?:\/\//.test(text)) return false;
  try {
    const { hostname, pathname, search, hash, username, password } = new URL(text);
    decodeURIComponent(`${username}:${password}`);
    // An unescaped password can leave a valid URL whose host and port are parts of the credentials.
    return hostname !== '' && /^\/?\d*$/.test(pathname) && hash === '' && !search.includes('@');
  } catch {
    return false;
  }
}
