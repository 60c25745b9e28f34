import { connect } from 'node:net';

const CONNECTIONS = 32;

export type Headers = Record<string, string>;

export function requestText(path: string, headers: Headers = {}): string {
  const lines = Object.entries(headers).map(([name, value]) => `${name}: ${value}\r\n`);
  return `GET ${path} HTTP/1.1\r\nhost: 127.0.0.1\r\n${lines.join('')}\r\n`;
}

/**
 * Sends `count` requests over kept-alive loopback connections, one at a time on each, and fails
 * unless all get 200. It works on raw sockets, to be cheaper than the server.
 */
export async function load(
  port: number,
  requests: readonly string[],
  count: number,
): Promise<void> {
  let sent = 0;
  const oneConnection = (): Promise<void> =>
    new Promise((resolve, reject) => {
      const socket = connect({ port, host: '127.0.0.1', noDelay: true }).setEncoding('latin1');
      const next = (): void => {
        if (sent < count) socket.write(requests[sent++ % requests.length]!);
        else socket.end();
      };
      let response = '';
      socket
        .on('connect', next)
        .on('error', reject)
        .on('close', () => resolve());
      socket.on('data', (chunk: string) => {
        response += chunk;
        const bodyAt = response.indexOf('\r\n\r\n') + 4;
        const length = Number(/content-length: (\d+)/i.exec(response)?.[1]);
        if (bodyAt < 4 || response.length < bodyAt + length) return;
        if (!response.startsWith('HTTP/1.1 200')) socket.destroy(new Error(response));
        response = '';
        next();
      });
    });
  // If this process slept, the server would be charged for waking it, and a slower one more often.
  const stayAwake = (): void => void (awake = setImmediate(stayAwake));
  let awake = setImmediate(stayAwake);
  try {
    await Promise.all(Array.from({ length: CONNECTIONS }, oneConnection));
  } finally {
    clearImmediate(awake);
  }
  if (sent < count) throw new Error('The server closed its connections');
}

/** The headers that identify the user: the cookie that `/login` sets, or those that it returns. */
export async function logIn(port: number): Promise<Headers> {
  const response = await fetch(`http://127.0.0.1:${port}/login`);
  const cookie = response.headers.getSetCookie()[0]?.split(';')[0];
  return { ...((await response.json()) as Headers), ...(cookie && { cookie }) };
}
