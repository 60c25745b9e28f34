export type { Queryable } from './application-pool.js';
export { JdbcRealm, type JdbcRealmOptions } from './jdbc-realm.js';
export { SqlDataSource, type SqlDataSourceOptions } from './sql-data-source.js';
