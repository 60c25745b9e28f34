import { ConfigurationException } from '../../errors/index.js';
import type { Dialect } from './database.js';

const DIALECTS = new Map<string, Dialect>([
  ['postgres', 'postgres'],
  ['postgresql', 'postgres'],
  ['mysql', 'mysql'],
  ['mariadb', 'mysql'],
]);

/** A URL's parameters, in any letter case. It remembers which were never asked for. */
export class UrlParameters {
  readonly #unread = new Map<string, [name: string, value: string]>();

  constructor(entries: Iterable<[string, string]> = []) {
    this.add(entries);
  }

  add(entries: Iterable<[string, string]>): void {
    for (const entry of entries) this.#unread.set(entry[0].toLowerCase(), entry);
  }

  get unread(): string[] {
    return [...this.#unread.values()].map(([name]) => name);
  }

  take(name: string): string | undefined {
    const entry = this.#unread.get(name.toLowerCase());
    this.#unread.delete(name.toLowerCase());
    return entry?.[1];
  }

  /** A bare `?ssl` is true. */
  takeFlag(name: string): boolean | undefined {
    const value = this.take(name)?.toLowerCase();
    if (value === undefined) return undefined;
    if (['true', 'yes', '1', ''].includes(value)) return true;
    if (['false', 'no', '0'].includes(value)) return false;
    throw new ConfigurationException(`The URL parameter "${name}" must be true or false`);
  }
}

export interface JdbcUrl {
  readonly scheme?: string;
  readonly dialect?: Dialect;
  readonly host?: string | undefined;
  readonly port?: number | undefined;
  readonly database?: string | undefined;
  readonly user?: string | undefined;
  readonly password?: string | undefined;
  readonly parameters: UrlParameters;
}

/** Reads a JDBC URL or a driver's own. No message quotes it, since it may hold the password. */
export function parseJdbcUrl(text: string): JdbcUrl {
  const [, name = '', rest = ''] = /^(?:jdbc:)?([a-z\d]+):(.*)$/is.exec(text.trim()) ?? [];
  const scheme = name.toLowerCase();
  const dialect = DIALECTS.get(scheme);
  if (dialect === undefined) {
    throw new ConfigurationException(
      'The database URL must start with jdbc:postgresql:, jdbc:mysql: or jdbc:mariadb:. For another database, set "dataSource" to an object with a "query" method',
    );
  }
  try {
    // `jdbc:postgresql:shop` names only the database.
    const hasHost = rest.startsWith('//') || dialect === 'mysql';
    // Java's drivers know no fragment: a `#` belongs to the password.
    const url = new URL(`db:${hasHost ? '' : '///'}${rest.replaceAll('#', '%23')}`);
    if (url.host.includes(',') || !url.href.startsWith('db://')) throw new RangeError();
    // An unescaped password can leave a valid URL, whose pieces would then show up in messages.
    if ([url.pathname, ...url.searchParams.keys()].join().includes('@')) throw new RangeError();
    const decode = (part: string): string | undefined => decodeURIComponent(part) || undefined;
    return {
      scheme,
      dialect,
      host: decode(url.hostname.replace(/^\[|\]$/g, '')),
      port: url.port === '' ? undefined : Number(url.port),
      database: decode(url.pathname.replace(/^\/+/, '')),
      user: decode(url.username),
      password: decode(url.password),
      parameters: new UrlParameters(url.searchParams),
    };
  } catch {
    throw new ConfigurationException(
      `The database URL must look like jdbc:${scheme}://host:port/database, with one host, and with any of % / ? & in the password percent-encoded. For failover, set "dataSource" to a pool of your own`,
    );
  }
}
