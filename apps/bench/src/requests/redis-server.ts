import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { createServer, type AddressInfo } from 'node:net';

/** Runs `work` with the URL of a private Redis on loopback. */
export async function withRedis<T>(work: (url: string) => Promise<T>): Promise<T> {
  const probe = createServer().listen(0, '127.0.0.1');
  await once(probe, 'listening');
  const { port } = probe.address() as AddressInfo;
  await once(probe.close(), 'close');

  const server = spawn('redis-server', ['--bind', '127.0.0.1', '--port', `${port}`, '--save', '']);
  await new Promise((ready, failed) => {
    server.on('error', () => failed(new Error('The benchmark needs redis-server on the PATH')));
    server.on('exit', () => failed(new Error('redis-server did not start')));
    server.stdout.on('data', (text) => String(text).includes('Ready to accept') && ready(true));
  });
  try {
    return await work(`redis://127.0.0.1:${port}`);
  } finally {
    server.kill();
  }
}
