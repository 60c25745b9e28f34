import { codeOf } from '../driver-errors.js';
import type { Dialect, Row, RunQuery } from './database.js';
import { numberPlaceholders } from './placeholders.js';

const POSTGRES_SYNTAX_ERROR = '42601';

/**
 * The application's own way to its database: a `pg` or `mysql2` pool, or any object whose `query`
 * binds the values and resolves to rows, `{ rows }` or `[rows, fields]`.
 */
export interface Queryable {
  /** Runs the SQL with the values bound to its placeholders. */
  query(sql: string, values: string[]): unknown;
}

/** The methods by which the drivers' objects are told apart, and then used. */
interface DriverObject {
  query(query: object): Promise<unknown>;
  execute?(query: object, values: readonly unknown[]): Promise<unknown>;
  promise?(): DriverObject;
  escapeId?: unknown;
  escapeIdentifier?: unknown;
  idleCount?: unknown;
}

export function dialectOf(source: object): Dialect | undefined {
  const driver = source as DriverObject;
  if (typeof driver.idleCount === 'number' || typeof driver.escapeIdentifier === 'function') {
    return 'postgres';
  }
  const isMysql2 = typeof driver.execute === 'function' && typeof driver.escapeId === 'function';
  return isMysql2 ? 'mysql' : undefined;
}

function isRowsAndFields(result: unknown[]): boolean {
  const [rows, fields] = result;
  if (result.length !== 2 || !Array.isArray(rows)) return false;
  // Two rows that are arrays hold text, where a list of fields holds objects with a name.
  return (
    !Array.isArray(fields) || typeof (Object(fields[0]) as { name?: unknown }).name === 'string'
  );
}

/** Undefined for a result without rows, such as that of an update. */
function rowsOf(result: unknown): Row[] | undefined {
  let rows = Array.isArray(result) ? result : (Object(result) as { rows?: unknown }).rows;
  if (Array.isArray(result) && isRowsAndFields(result)) rows = result[0];
  return Array.isArray(rows) ? rows.map((row) => Object.values(Object(row) as object)) : undefined;
}

/** Tries `?` first. If PostgreSQL turns out to be behind the object, it gets `$1` from then on. */
function throughAnyQuery(source: Queryable): RunQuery {
  let numbered = false;
  const send = async (sql: string, values: readonly unknown[]): Promise<unknown> => {
    if (!numbered) {
      try {
        return await source.query(sql, [...values] as string[]);
      } catch (error) {
        if (codeOf(error) !== POSTGRES_SYNTAX_ERROR) throw error;
        numbered = true;
      }
    }
    return source.query(numberPlaceholders(sql), [...values] as string[]);
  };
  return async (sql, values) => {
    const rows = rowsOf(await send(sql, values));
    if (rows !== undefined || /^\s*update\b/i.test(sql)) return rows ?? [];
    throw new TypeError(
      'The data source\'s "query" must resolve to rows, { rows } or [rows, fields]',
    );
  };
}

/** Runs queries on a pool that the application owns, and closes. */
export function applicationPool(source: Queryable): RunQuery {
  const dialect = dialectOf(source);
  if (dialect === undefined) return throughAnyQuery(source);
  const driver = source as unknown as DriverObject;
  if (dialect === 'postgres') {
    return async (sql, values) =>
      rowsOf(await driver.query({ text: numberPlaceholders(sql), values, rowMode: 'array' })) ?? [];
  }
  const promised = driver.promise?.() ?? driver;
  return async (sql, values) =>
    rowsOf(await promised.execute!({ sql, rowsAsArray: true, nestTables: false }, values)) ?? [];
}
