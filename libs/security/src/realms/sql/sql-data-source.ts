import { quote } from '../../support/text.js';
import { applyOptions, type Settings } from '../settings.js';
import { connectionSettingsOf } from './connection-settings.js';
import type { ConnectionSettings, Dialect, Pool } from './database.js';
import { ownPool } from './own-pool.js';

/** The properties of a `SqlDataSource`. */
export type SqlDataSourceOptions = Settings<
  SqlDataSource,
  | 'url'
  | 'driverClassName'
  | 'serverName'
  | 'portNumber'
  | 'databaseName'
  | 'user'
  | 'password'
  | 'ssl'
  | 'sslMode'
  | 'sslRootCert'
  | 'maxPoolSize'
>;

/** A pool for PostgreSQL, MySQL or MariaDB. It stands in for Java's data sources in `[main]`. */
export class SqlDataSource {
  /** A JDBC URL, or one such as `postgres://user:password@host/db`. Other properties win over it. */
  url: string | undefined;
  /** Which database it is where there is no URL: `postgresql`, `mysql`, or a Java driver's class. */
  driverClassName: string | undefined;
  /** The host. By default, `localhost`. */
  serverName: string | undefined;
  /** By default, 5432 or 3306. */
  portNumber: number | undefined;
  /** The database on the server. */
  databaseName: string | undefined;
  /** The account to connect as. */
  user: string | undefined;
  /** Its password. */
  password: string | undefined;
  /** True insists on TLS, with the certificate and the host name verified. */
  ssl: boolean | undefined;
  /** `disable`, `prefer` (the default), `require`, `verify-ca` or `verify-full`. */
  sslMode: string | undefined;
  /** The authority to trust instead of Node's list: PEM text, or a path. */
  sslRootCert: string | undefined;
  /** The most connections at a time. */
  maxPoolSize: number = 10;

  #pool: Promise<Pool> | undefined;
  #closed: Promise<void> | undefined;
  #warned = false;
  readonly #parameters = new Map<string, string>();

  constructor(options: SqlDataSourceOptions = {}) {
    applyOptions(options, this);
  }

  /** @internal Undefined while the settings have a mistake, which `validate` reports. */
  get dialect(): Dialect | undefined {
    return this.#settings()?.dialect;
  }

  /** @internal As if it stood in the URL, whose own value it replaces. */
  setParameter(name: string, value: string): void {
    this.#parameters.set(name, value);
  }

  /** @internal Tells, once, of URL parameters that have no effect. */
  warnOfIgnored(warn: (reason: string) => void): void {
    const names = this.#settings()?.ignored.map(quote).join(', ');
    if (this.#warned || !names) return;
    this.#warned = true;
    warn(
      `These parameters of the database URL are for Java's driver, and have no effect: ${names}`,
    );
  }

  /** @internal */
  validate(): void {
    connectionSettingsOf(this, this.#parameters);
  }

  /** Checks the settings and loads the driver. The first query connects. */
  async init(): Promise<void> {
    await this.#open();
  }

  /** Runs SQL with `?` placeholders, and gives each row as a list. An abort drops the connection. */
  async query(
    sql: string,
    values: readonly unknown[] = [],
    signal?: AbortSignal,
  ): Promise<(readonly unknown[])[]> {
    return (await this.#open()).run(sql, values, signal);
  }

  /** Closes the connections. */
  destroy(): Promise<void> {
    return (this.#closed ??= Promise.resolve(this.#pool).then(
      (pool) => pool?.end(),
      () => {},
    ));
  }

  #open(): Promise<Pool> {
    if (this.#closed !== undefined) throw new Error('The data source is closed');
    return (this.#pool ??= ownPool(connectionSettingsOf(this, this.#parameters)));
  }

  #settings(): ConnectionSettings | undefined {
    try {
      return connectionSettingsOf(this, this.#parameters);
    } catch {
      return undefined;
    }
  }
}
