import { connect } from 'node:net';
import type { SslOptions } from 'mysql2/promise';
import { loadDriver } from '../../support/load-driver.js';
import type { SocketSet } from '../socket-set.js';
import {
  CONNECT_TIMEOUT,
  dropOnAbort,
  type ConnectionSettings,
  type Pool,
  type Row,
} from './database.js';

function tlsOptions({ sslMode, tls }: ConnectionSettings): SslOptions | undefined {
  if (sslMode === 'disable') return undefined;
  const verifyIdentity = sslMode === 'verify-full';
  return { ...tls, verifyIdentity, rejectUnauthorized: verifyIdentity || sslMode === 'verify-ca' };
}

/** A `mysql2` pool. It connects on the first query. */
export async function mysqlPool(settings: ConnectionSettings, sockets: SocketSet): Promise<Pool> {
  const driver = await loadDriver('mysql2', () => import('mysql2/promise'));
  const { host, port, database, user, password } = settings;
  const pool = (driver.default ?? driver).createPool({
    host,
    port,
    database,
    user,
    password,
    ssl: tlsOptions(settings),
    connectionLimit: settings.poolSize,
    connectTimeout: CONNECT_TIMEOUT,
    rowsAsArray: true,
    supportBigNumbers: true,
    ...(settings.allowPublicKeyRetrieval && { allowPublicKeyRetrieval: true }),
    // mysql2 gives TLS no name for an IP address, and Node then checks the certificate against
    // the socket's `_host`, or else against "localhost".
    stream: () => Object.assign(sockets.add(connect(port, host)), { _host: host }),
  });
  return {
    async run(sql, values, signal) {
      const connection = await pool.getConnection();
      try {
        // `execute` binds on the server, where `query` would paste the values into the text.
        const execute = (): Promise<unknown[]> => connection.execute(sql, values as string[]);
        const [rows] = await dropOnAbort(signal, () => connection.destroy(), execute);
        return Array.isArray(rows) ? (rows as Row[]) : [];
      } finally {
        connection.release();
      }
    },
    end: () => pool.end(),
  };
}
