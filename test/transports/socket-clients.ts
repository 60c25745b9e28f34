import { io } from 'socket.io-client';
import { WebSocket } from 'ws';
import { eventually } from '../support/wait.js';

export interface Credentials {
  cookie?: string;
  origin?: string;
  authorization?: string;
}

/** One client of either library, which keeps all that it hears. */
export abstract class SocketClient {
  readonly heard: { event: string; data: any }[] = [];
  isClosed = false;
  #read = 0;

  abstract send(event: string, data?: unknown): void;
  abstract close(): void;

  next() {
    return eventually(() => {
      if (this.#read === this.heard.length) throw new Error('Nothing more has arrived');
      return this.heard[this.#read++];
    });
  }

  /** The reply's data, or the code of the refusal. */
  async ask(event: string, data: unknown = {}) {
    this.send(event, data);
    const reply = await this.next();
    return reply.event === 'exception' ? (reply.data.code ?? reply.data) : reply.data;
  }

  /** Waits until the server has closed it, and gives the code of the last refusal. */
  closed() {
    return eventually(() => {
      if (!this.isClosed) throw new Error('The socket is still open');
      return this.heard.at(-1)?.data.code;
    });
  }
}

/** Rejects with the body of the refusal. */
export function connectIo(port: number, name: string, headers: Credentials = {}, options = {}) {
  const socket = io(`http://127.0.0.1:${port}${name}`, {
    extraHeaders: { ...headers },
    transports: ['websocket'],
    forceNew: true,
    reconnection: false,
    ...options,
  });
  const client = new (class extends SocketClient {
    socket = socket;
    send = (event: string, data: unknown) => void socket.emit(event, data);
    close = () => void socket.close();
  })();
  socket.onAny((event, data) => client.heard.push({ event, data }));
  socket.on('disconnect', () => (client.isClosed = true));
  return new Promise<typeof client>((resolve, reject) => {
    socket.on('connect', () => resolve(client));
    socket.on('connect_error', (error: any) => (socket.close(), reject(error.data ?? error)));
  });
}

/** Rejects with the body of the refusal. */
export function connectWs(port: number, name: string, headers: Credentials = {}) {
  const socket = new WebSocket(`ws://127.0.0.1:${port}${name}`, { headers: { ...headers } });
  const client = new (class extends SocketClient {
    closeCode: number | undefined;
    send = (event: string, data: unknown) => socket.send(JSON.stringify({ event, data }));
    close = () => socket.terminate();
  })();
  socket.on('message', (text: Buffer) => client.heard.push(JSON.parse(text.toString())));
  socket.on('close', (closeCode) => Object.assign(client, { isClosed: true, closeCode }));
  return new Promise<typeof client>((resolve, reject) => {
    socket.on('open', () => resolve(client));
    socket.on('error', reject);
    socket.on('unexpected-response', (_, response) => {
      void response.toArray().then((chunks) => {
        const isJson = response.headers['content-type']?.includes('json');
        const body = isJson ? JSON.parse(Buffer.concat(chunks).toString()) : {};
        reject({ ...body, statusCode: response.statusCode });
      });
    });
  });
}
