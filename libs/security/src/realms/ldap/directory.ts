import { createSecureContext } from 'node:tls';
import type { Client } from 'ldapts';
import { AuthenticationException } from '../../errors/index.js';
import { messageOf } from '../../support/text.js';
import { Watchdog } from '../../support/watchdog.js';
import { scrubbed } from '../driver-errors.js';
import { readPem } from '../settings.js';
import { refusalOf } from './bind-refusal.js';
import type { JndiLdapContextFactory } from './jndi-ldap-context-factory.js';
import { LdapConnection, resultCodeOf, type Transport } from './ldap-connection.js';
import { parseLdapUrls } from './ldap-url.js';

const BUSY = 51;
const UNAVAILABLE = 52;

/** Whether another server would say the same. */
function isAnswer(error: unknown): boolean {
  const code = resultCodeOf(error);
  return (
    error instanceof AuthenticationException ||
    (code !== undefined && code !== BUSY && code !== UNAVAILABLE)
  );
}

/** What one login or lookup can do. */
export interface Visit {
  /** The shared connection of the system account, or an anonymous one where there is none. */
  asSystem(): Promise<LdapConnection>;
  /** A connection of the user's own. Throws an `AuthenticationException` if the bind is refused. */
  asUser(name: string, password: string): Promise<LdapConnection>;
}

interface Server {
  readonly transport: Transport;
  system?: { readonly connection: LdapConnection; readonly ready: Promise<void> };
}

/** The servers of one directory: connections, the timeout, and moving on to the next server. */
export class Directory {
  readonly #servers: readonly Server[];
  readonly #watchdog = new Watchdog();
  #current = 0;
  #closed = false;

  constructor(
    private readonly driver: typeof Client,
    private readonly settings: JndiLdapContextFactory,
    private readonly systemName: string | undefined,
  ) {
    const { url, startTls, caCertificate } = settings;
    const ca = caCertificate == null ? undefined : readPem('caCertificate', caCertificate);
    const secureContext = createSecureContext({ ca });
    this.#servers = parseLdapUrls(url).map((server) => ({
      transport: { server, startTls, secureContext },
    }));
  }

  visit<T>(work: (visit: Visit) => Promise<T>): Promise<T> {
    return this.#watchdog.run(this.settings.timeout, async ({ signal }) => {
      for (let left = this.#servers.length - 1; ; left--) {
        try {
          return await this.#visitCurrent(work, signal);
        } catch (error) {
          if (left > 0 && !signal.aborted && !isAnswer(error)) continue;
          throw error instanceof AuthenticationException
            ? error
            : scrubbed(error, this.settings.systemPassword);
        }
      }
    });
  }

  close(): void {
    this.#closed = true;
    for (const { system } of this.#servers) system?.connection.close();
  }

  async #visitCurrent<T>(work: (visit: Visit) => Promise<T>, signal: AbortSignal): Promise<T> {
    const index = this.#current;
    const server = this.#servers[index]!;
    const own: LdapConnection[] = [];
    const giveUp = (): void => {
      for (const connection of [...own, server.system?.connection]) connection?.close();
    };
    signal.addEventListener('abort', giveUp);
    try {
      return await work({
        asSystem: () => this.#asSystem(server),
        asUser: async (name, password) => {
          const connection = this.#connect(server);
          own.push(connection);
          await connection.start();
          await connection.bind(name, password).catch((error: unknown) => {
            throw refusalOf(error) ?? scrubbed(error, password);
          });
          return connection;
        },
      });
    } catch (error) {
      const next = (index + 1) % this.#servers.length;
      if (!isAnswer(error) && this.#current === index) this.#current = next;
      throw error;
    } finally {
      signal.removeEventListener('abort', giveUp);
      for (const connection of own) connection.close();
    }
  }

  async #asSystem(server: Server): Promise<LdapConnection> {
    if (server.system === undefined || server.system.connection.isClosed) {
      const connection = this.#connect(server);
      server.system = { connection, ready: this.#bindSystem(connection) };
    }
    const { connection, ready } = server.system;
    await ready;
    return connection;
  }

  async #bindSystem(connection: LdapConnection): Promise<void> {
    try {
      await connection.start();
      // An anonymous bind too, since parallel first searches would each open a socket.
      await connection.bind(this.systemName ?? '', this.settings.systemPassword ?? '');
    } catch (cause) {
      connection.close();
      if (resultCodeOf(cause) === undefined) throw cause;
      const who = this.systemName === undefined ? 'an anonymous search' : 'the system account';
      throw new Error(`The LDAP server refused ${who}. ${messageOf(cause)}`);
    }
  }

  #connect({ transport }: Server): LdapConnection {
    if (this.#closed) throw new Error('The realm is closed');
    return new LdapConnection(this.driver, transport);
  }
}
