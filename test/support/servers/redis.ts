import { afterAll, afterEach, beforeAll, beforeEach } from '@jest/globals';
import { Redis, type RedisOptions } from 'ioredis';
import { describeIf } from '../shared.js';
import { eventually, freePort } from '../wait.js';
import { findBinary, ServerProcess } from './server-process.js';

const BINARY = findBinary('redis-server');

export const REDIS_PASSWORD = 'r3dis-s3cret';

interface LaunchOptions {
  /** Makes it a cluster of one node that serves every slot. */
  cluster?: boolean;
  args?: (server: ServerProcess) => string[];
}

/** A private Redis that needs a password and saves nothing. */
export class RedisServer {
  private constructor(readonly process: ServerProcess) {}

  static async launch({ cluster, args }: LaunchOptions = {}) {
    const clusterArgs = cluster
      ? [
          '--cluster-enabled',
          'yes',
          '--cluster-announce-ip',
          '127.0.0.1',
          '--cluster-port',
          String(await freePort()),
        ]
      : [];
    const command = (it: ServerProcess) => [
      BINARY!,
      ...`--bind 127.0.0.1 --port ${it.port} --requirepass ${REDIS_PASSWORD}`.split(' '),
      '--save',
      '',
      ...clusterArgs,
      ...(args?.(it) ?? []),
    ];
    const server = new RedisServer(await ServerProcess.launch({ command }));
    if (cluster) {
      await server.call('cluster', 'addslotsrange', 0, 16383);
      await eventually(() => server.call('get', 'any'));
    }
    return server;
  }

  get url() {
    return `redis://:${REDIS_PASSWORD}@127.0.0.1:${this.process.port}`;
  }

  /** A new client, which the caller closes. */
  client(options: RedisOptions = {}) {
    return new Redis(this.url, options as {}).on('error', () => {});
  }

  /** Runs one command on a connection of its own. */
  async call(command: string, ...args: (string | number)[]): Promise<any> {
    const client = this.client({ retryStrategy: null, disconnectTimeout: 0 });
    try {
      return await client.call(command, ...args);
    } finally {
      client.disconnect();
    }
  }

  async keys(pattern = '*'): Promise<string[]> {
    return (await this.call('keys', pattern)).toSorted();
  }

  /** The names of the commands that clients send during `work`, but for heartbeats. */
  async commandsDuring(work: () => Promise<unknown>) {
    const client = this.client();
    const monitor = await client.monitor();
    const names: string[] = [];
    try {
      const seenEnd = new Promise<void>((resolve) => {
        monitor.on('monitor', (_time, [name]: string[], source) => {
          if (name === 'echo') resolve();
          else if (source !== 'lua' && name !== 'ping') names.push(name);
        });
      });
      await work();
      await client.echo('end');
      await seenEnd;
      return names;
    } finally {
      monitor.disconnect();
      client.disconnect();
    }
  }
}

/** A suite with a Redis of its own, which is running and empty at the start of each test. */
export function describeRedis(
  name: string,
  suite: (redis: () => RedisServer) => void,
  options?: LaunchOptions,
) {
  const advice = 'redis-server is not installed. Run: apt-get install redis-server';
  describeIf(BINARY !== undefined, advice, name, () => {
    let server: RedisServer;
    beforeAll(async () => void (server = await RedisServer.launch(options)), 60_000);
    beforeEach(() => server.call('flushall'));
    afterEach(() => server.process.start());
    afterAll(() => server?.process.stop());
    suite(() => server);
  });
}
