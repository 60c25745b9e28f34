import { EventEmitter, setMaxListeners } from 'node:events';
import { ConfigurationException } from '../../errors/index.js';
import type { Runtime } from '../../events/runtime.js';
import { Watchdog } from '../../support/watchdog.js';
import { applicationPool, dialectOf, type Queryable } from './application-pool.js';
import type { Dialect, Row, RunQuery } from './database.js';
import { lookUp } from './lookup.js';
import { SqlDataSource } from './sql-data-source.js';

/** Runs a query for one name or role. */
export type Select = (sql: string, value: string) => Promise<Row[]>;

const ignore = (): void => {};

/** A realm's `dataSource`, whichever kind it is, with a bound on every wait. */
export class RealmDatabase {
  readonly dialect: Dialect | undefined;
  readonly run: RunQuery;
  readonly #source: SqlDataSource | Queryable;
  readonly #watchdog = new Watchdog();

  /** Checks the settings, and opens nothing. */
  constructor(given: SqlDataSource | Queryable | string | undefined) {
    const source = typeof given === 'string' ? new SqlDataSource({ url: given }) : given;
    if (typeof source?.query !== 'function') {
      throw new ConfigurationException(
        'A JdbcRealm needs a "dataSource": a database URL, a data source, a pg or mysql2 pool, or an object with a "query" method',
      );
    }
    this.#source = source;
    const own = source instanceof SqlDataSource;
    if (own && source !== given) source.validate();
    this.dialect = own ? source.dialect : dialectOf(source);
    this.run = own ? (...query) => source.query(...query) : applicationPool(source);
  }

  async open(runtime: Runtime): Promise<void> {
    if (this.#source instanceof SqlDataSource) {
      this.#source.warnOfIgnored((reason) => runtime.logger.warn(reason));
      await this.#source.init();
    }
    // A pg pool that loses an idle connection ends the process, unless someone listens.
    this.#events()?.on('error', ignore);
  }

  /** The application's own pool stays open. */
  async close(): Promise<void> {
    this.#events()?.off('error', ignore);
    if (this.#source instanceof SqlDataSource) await this.#source.destroy();
  }

  /** All the queries of `work` share one timeout. */
  read<T>(timeout: number, work: (select: Select) => Promise<T>): Promise<T> {
    return this.#watchdog.run(timeout, ({ signal }) => {
      setMaxListeners(0, signal);
      return work((sql, value) => lookUp(this, sql, value, signal));
    });
  }

  async write(timeout: number, sql: string, values: readonly unknown[]): Promise<void> {
    await this.#watchdog.run(timeout, ({ signal }) => this.run(sql, values, signal));
  }

  #events(): EventEmitter | undefined {
    const source: unknown = this.#source;
    return this.dialect === 'postgres' && source instanceof EventEmitter ? source : undefined;
  }
}
