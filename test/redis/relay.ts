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
  let refusing = false;
  const server = createServer((near) => {
    if (refusing) return void near.destroy();
    const pair = { near, far: connect(redis.process.port, '127.0.0.1'), subscribed: false };
    pairs.push(pair);
    near.on('data', (data) => (pair.subscribed ||= data.includes('subscribe')));
    near.pipe(pair.far).pipe(near);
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
    /** Ends all connections, and new ones too until `mend`. */
    cut() {
      refusing = true;
      pairs.splice(0).forEach(end);
    },
    mend() {
      refusing = false;
    },
    close() {
      this.cut();
      server.close();
    },
  };
}
