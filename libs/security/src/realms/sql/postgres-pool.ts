import { Socket } from 'node:net';
import type { ConnectionOptions } from 'node:tls';
import { loadDriver } from '../../support/load-driver.js';
import type { SocketSet } from '../socket-set.js';
import { CONNECT_TIMEOUT, dropOnAbort, type ConnectionSettings, type Pool } from './database.js';
import { numberPlaceholders } from './placeholders.js';

function tlsOptions({ sslMode, tls }: ConnectionSettings): ConnectionOptions | false {
  if (sslMode === 'disable') return false;
  if (sslMode === 'verify-full') return { ...tls, rejectUnauthorized: true };
  const rejectUnauthorized = sslMode === 'verify-ca';
  return { ...tls, rejectUnauthorized, checkServerIdentity: () => undefined };
}

/** A `pg` pool. It connects on the first query. */
export async function postgresPool(
  settings: ConnectionSettings,
  sockets: SocketSet,
): Promise<Pool> {
  const driver = await loadDriver('pg', () => import('pg'));
  const { host, port, database, user, password, schema } = settings;
  const pool = new (driver.Pool ?? driver.default.Pool)({
    host,
    port,
    database,
    user,
    password,
    ssl: tlsOptions(settings),
    max: settings.poolSize,
    application_name: settings.applicationName,
    options: schema && `-c search_path=${schema.replace(/[\s\\]/g, '\\$&')}`,
    connectionTimeoutMillis: CONNECT_TIMEOUT,
    stream: () => sockets.add(new Socket()),
  });
  // A lost connection is an event as well as a failed query, and unheard it would end the process.
  pool.on('error', () => {}).on('connect', (client) => client.on('error', () => {}));
  return {
    async run(sql, values, signal) {
      const client = await pool.connect();
      const query = {
        text: numberPlaceholders(sql),
        values: [...values],
        rowMode: 'array' as const,
      };
      try {
        const drop = (): void => void client.end();
        return (await dropOnAbort(signal, drop, () => client.query(query))).rows;
      } finally {
        client.release();
      }
    },
    end: () => pool.end(),
  };
}
