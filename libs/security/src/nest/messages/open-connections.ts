import { setImmediate } from 'node:timers/promises';
import type { Subscription } from 'rxjs';
import { runInScope } from '../../subject/scope.js';
import type { Principal } from '../../support/names.js';
import type { Connection } from './connection.js';
import type { Host } from './host.js';

const DEFAULT_INTERVAL = 15_000;
/** Rechecks in flight at once. */
const BATCH = 100;
/** Time for the reply to a message that has logged out. */
const LOGOUT_GRACE = 100;

/** Rechecks one application's sockets, so that those which only listen lose their login too. */
export class OpenConnections {
  readonly #host: Host;
  readonly #open = new Set<Connection>();
  #timer: NodeJS.Timeout | undefined;
  #events: Subscription | undefined;
  #sweeping = false;

  constructor(host: Host) {
    this.#host = host;
  }

  /** Returns the function to call when the socket closes. */
  watch(connection: Connection): () => void {
    if (this.#open.size === 0) runInScope(undefined, () => this.#start());
    this.#open.add(connection);
    return () => {
      this.#open.delete(connection);
      if (this.#open.size > 0) return;
      clearInterval(this.#timer);
      this.#events?.unsubscribe();
    };
  }

  #start(): void {
    const { manager, options } = this.#host;
    const interval = options.socketRecheckInterval ?? DEFAULT_INTERVAL;
    this.#timer = setInterval(() => void this.#sweep(), interval).unref();
    this.#events = manager.events.subscribe((event) => {
      if (event.type === 'logout') runInScope(undefined, () => this.#afterLogout(event.principal));
    });
  }

  async #sweep(): Promise<void> {
    if (this.#sweeping) return;
    this.#sweeping = true;
    try {
      await recheck([...this.#open]);
    } finally {
      this.#sweeping = false;
    }
  }

  #afterLogout(principal: Principal): void {
    const { runtime } = this.#host.manager;
    const key = runtime.findKey(principal);
    const theirs = [...this.#open].filter(
      ({ user }) => user !== undefined && runtime.findKey(user) === key,
    );
    for (const connection of theirs) connection.forgetIfRemembered();
    if (theirs.length > 0) setTimeout(() => void recheck(theirs), LOGOUT_GRACE).unref();
  }
}

async function recheck(connections: readonly Connection[]): Promise<void> {
  for (let at = 0; at < connections.length; at += BATCH) {
    await Promise.allSettled(connections.slice(at, at + BATCH).map((it) => it.recheck()));
    await setImmediate();
  }
}
