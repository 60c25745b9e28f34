import { connect, createServer, type AddressInfo, type Socket } from 'node:net';
import { REDIS_PASSWORD, type RedisServer } from '../support/servers/redis.js';

interface Pair {
  near: Socket;
  far: Socket;
  subscribed: boolean;
}

/** The network between one instance and the test's Redis, which can fail in ways that Redis cannot. */
export async function startRelay(redis: RedisServer) {
  const pairs: Pair[] = [];
  let target = redis;
  let newcomers: 'served' | 'refused' | 'ignored' = 'served';
  const server = createServer((near) => {
    if (newcomers === 'refused') return void near.destroy();
    const pair = { near, far: connect(target.process.port, '127.0.0.1'), subscribed: false };
    pairs.push(pair);
    near.on('data', (data) => (pair.subscribed ||= data.includes('subscribe')));
    if (newcomers === 'served') near.pipe(pair.far).pipe(near);
    for (const socket of [near, pair.far]) socket.on('error', () => end(pair));
  });
  await new Promise<void>((resolve) => server.listen(0, '127.0.0.1', resolve));
  const end = ({ near, far }: Pair) => [near, far].forEach((socket) => socket.destroy());
  return {
    url: `redis://:${REDIS_PASSWORD}@127.0.0.1:${(server.address() as AddressInfo).port}`,
    /** Replies stop arriving on these connections, which stay open. */
    silence(which: 'subscriptions' | 'commands') {
      for (const { near, far, subscribed } of pairs) {
        if (subscribed === (which === 'subscriptions')) far.unpipe(near);
      }
    },
    /** Connections made from now until `mend` are accepted, and never answered. */
    ignoreNewcomers() {
      newcomers = 'ignored';
    },
    /** New connections go to another server, as when a name is pointed elsewhere. */
    pointAt(other: RedisServer) {
      target = other;
    },
    /** Ends all connections, and new ones too until `mend`. */
    cut() {
      newcomers = 'refused';
      pairs.splice(0).forEach(end);
    },
    mend() {
      newcomers = 'served';
    },
    close() {
      this.cut();
      server.close();
    },
  };
}
