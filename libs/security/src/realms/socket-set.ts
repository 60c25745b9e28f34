import type { Socket } from 'node:net';

/** Finds out, in time, about a connection that a firewall has dropped. */
const KEEP_ALIVE_DELAY = 30_000;

/** The sockets under a driver. Drivers close politely, which a hung server never lets finish. */
export class SocketSet {
  readonly #open = new Set<Socket>();

  add<S extends Socket>(socket: S): S {
    this.#open.add(socket);
    socket.setNoDelay(true).setKeepAlive(true, KEEP_ALIVE_DELAY);
    // The driver reports errors, but takes its own listener off before the socket is gone.
    return socket.on('error', () => {}).once('close', () => this.#open.delete(socket));
  }

  destroyAll(): void {
    for (const socket of this.#open) socket.destroy();
  }
}
