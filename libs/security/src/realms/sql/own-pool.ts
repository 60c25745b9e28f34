import { setTimeout } from 'node:timers/promises';
import { messageOf } from '../../support/text.js';
import { codeOf, scrubbed } from '../driver-errors.js';
import { SocketSet } from '../socket-set.js';
import type { ConnectionSettings, Pool, RunQuery } from './database.js';
import { mysqlPool } from './mysql-pool.js';
import { postgresPool } from './postgres-pool.js';

/** How long a shutdown waits for the server to take its leave. */
const CLOSING_TIME = 1000;

/** What `pg` and `mysql2` say of a server that offers no TLS. */
const NO_TLS = /does not support (SSL|secure) conn/i;

/** How servers turn a client away, among other reasons for coming without TLS. */
const TURNED_AWAY = new Set<unknown>([
  '28000',
  'ER_ACCESS_DENIED_ERROR',
  'ER_SECURE_TRANSPORT_REQUIRED',
]);

/**
 * The mode `prefer`, which is the JDBC drivers' default and which Node's drivers lack. All callers
 * share one trial, since MySQL blocks a host that breaks off many handshakes.
 */
function preferringTls(secure: Pool, plain: Pool): RunQuery {
  let chosen: Promise<Pool> | undefined;
  const choose = async (signal?: AbortSignal): Promise<Pool> => {
    try {
      await secure.run('select 1', [], signal);
      return secure;
    } catch (error) {
      if (NO_TLS.test(messageOf(error))) return plain;
      chosen = undefined;
      throw error;
    }
  };
  return async (sql, values, signal) => {
    const pool = await (chosen ??= choose(signal));
    return pool.run(sql, values, signal).catch((error: unknown) => {
      // The server has come back with other TLS settings.
      if (NO_TLS.test(messageOf(error)) || TURNED_AWAY.has(codeOf(error))) chosen = undefined;
      throw error;
    });
  };
}

/** Loads the driver and makes a pool, without connecting. */
export async function ownPool(settings: ConnectionSettings): Promise<Pool> {
  const sockets = new SocketSet();
  const open = settings.dialect === 'postgres' ? postgresPool : mysqlPool;
  const main = await open(settings, sockets);
  const plain =
    settings.sslMode === 'prefer'
      ? await open({ ...settings, sslMode: 'disable' }, sockets)
      : undefined;
  const run = plain === undefined ? main.run : preferringTls(main, plain);
  return {
    run: (...query) =>
      run(...query).catch((error: unknown) => {
        throw scrubbed(error, settings.password);
      }),
    async end() {
      const ended = Promise.allSettled([main.end(), plain?.end()]);
      await Promise.race([ended, setTimeout(CLOSING_TIME, undefined, { ref: false })]);
      sockets.destroyAll();
    },
  };
}
