import { connect, isIP, type Socket } from 'node:net';
import { connect as connectTls, type ConnectionOptions, type SecureContext } from 'node:tls';
import type { Client, DN } from 'ldapts';
import { messageOf, quote } from '../../support/text.js';
import { codeOf } from '../driver-errors.js';
import { SocketSet } from '../socket-set.js';
import { underBase, type LdapServer } from './ldap-url.js';

/** A directory entry. Attribute names are in lower case. */
export interface Entry {
  readonly dn: string;
  readonly attributes: ReadonlyMap<string, readonly string[]>;
}

export interface Search {
  readonly base: string;
  readonly scope: 'base' | 'sub';
  readonly filter: string;
  readonly attributes: readonly string[];
  readonly sizeLimit?: number;
}

export interface Transport {
  readonly server: LdapServer;
  readonly startTls: boolean;
  readonly secureContext: SecureContext;
}

/** The result code, if the error is the server's answer rather than a broken connection. */
export function resultCodeOf(error: unknown): number | undefined {
  const code = codeOf(error);
  return typeof code === 'number' ? code : undefined;
}

/** ldapts's message for a result is often no more than " Code: 0x20". */
function explained(action: string, error: unknown): unknown {
  const code = resultCodeOf(error);
  if (code === undefined) return error;
  const message = `${action} gave ${(error as Error).name}: ${messageOf(error).trim()}`;
  return Object.assign(new Error(message), { code });
}

/**
 * One connection, for as long as it lasts. Left to itself, ldapts would replace a lost one
 * silently, with neither StartTLS nor the bind.
 */
export class LdapConnection {
  readonly #client: Client;
  readonly #sockets = new SocketSet();
  readonly #waiting = new Set<(error: Error) => void>();
  #closed = false;

  constructor(
    driver: typeof Client,
    private readonly transport: Transport,
  ) {
    const { host, port, secure } = transport.server;
    const secureSocket = (socket?: ConnectionOptions['socket']): Socket => {
      const servername = isIP(host) ? undefined : host;
      const { secureContext } = transport;
      return connectTls({
        host,
        port,
        socket,
        servername,
        secureContext,
        rejectUnauthorized: true,
      });
    };
    this.#client = new driver({
      url: `${secure ? 'ldaps' : 'ldap'}://${isIP(host) === 6 ? `[${host}]` : host}:${port}`,
      createConnection: () => this.#watch(() => connect(port, host)),
      // For StartTLS it is called with options that hold the plain socket, for ldaps with the port.
      createSecureConnection: ((first: ConnectionOptions) =>
        this.#watch(() => secureSocket(first.socket))) as typeof connectTls,
    });
  }

  get isClosed(): boolean {
    return this.#closed;
  }

  /** Upgrades to TLS, if that is asked for. */
  async start(): Promise<void> {
    const { startTls, server } = this.transport;
    if (!startTls || server.secure) return;
    await this.#send('The request', () => this.#client.startTLS({})).catch((error: unknown) => {
      throw new Error(`StartTLS failed: ${messageOf(error)}`, { cause: error });
    });
  }

  bind(name: string, password: string): Promise<void> {
    // ldapts would take a string such as "EXTERNAL" for the name of a SASL mechanism.
    return this.#send('The bind', () =>
      this.#client.bind({ toString: () => name } as DN, password),
    );
  }

  async search({ base, attributes, ...options }: Search): Promise<Entry[]> {
    const dn = options.scope === 'base' ? base : underBase(this.transport.server, base);
    // "1.1" asks for no attributes, where an empty list asks for all.
    const wanted = attributes.length > 0 ? [...attributes] : ['1.1'];
    const { searchEntries } = await this.#send(`The search in ${quote(dn)}`, () =>
      this.#client.search(dn, { ...options, attributes: wanted }),
    );
    return searchEntries.map(({ dn, ...found }) => ({
      dn,
      attributes: new Map(
        Object.entries(found).map(([name, values]) => [
          name.toLowerCase(),
          [values].flat().map(String),
        ]),
      ),
    }));
  }

  close(cause: Error = new Error('The connection to the LDAP server was closed')): void {
    this.#closed = true;
    this.#sockets.destroyAll();
    for (const reject of this.#waiting) reject(cause);
    this.#waiting.clear();
  }

  #watch(open: () => Socket): Socket {
    if (this.#closed) throw new Error('The connection to the LDAP server was closed');
    const lost = (): void => this.close();
    return this.#sockets
      .add(open())
      .once('error', (error) => this.close(error))
      .once('end', lost)
      .once('close', lost);
  }

  #send<T>(action: string, request: () => Promise<T>): Promise<T> {
    return new Promise((resolve, reject) => {
      this.#waiting.add(reject);
      if (this.#closed) return this.close();
      void request()
        .then(resolve, (error: unknown) => reject(explained(action, error)))
        .finally(() => this.#waiting.delete(reject));
    });
  }
}
