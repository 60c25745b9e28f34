import { setTimeout } from 'node:timers/promises';
import { messageOf } from '../../support/text.js';
import { scrubbed } from '../scrub.js';
import { SocketSet } from '../socket-set.js';
import type { ConnectionSettings, Pool, RunQuery } from './database.js';
import { mysqlPool } from './mysql-pool.js';
import { postgresPool } from './postgres-pool.js';

/** How long a shutdown waits for the server to take its leave. */
const CLOSING_TIME = 1000;

/** What `pg` and `mysql2` say of a server that offers no TLS. */
const NO_TLS = /does not support (SSL|secure) conn/i;

/** The mode `prefer`, which is the JDBC drivers' default and which Node's drivers lack. */
function preferringTls(secure: Pool, plain: Pool): RunQuery {
  let offered = true;
  return async (...query) => {
    if (offered) {
      try {
        return await secure.run(...query);
      } catch (error) {
        if (!NO_TLS.test(messageOf(error))) throw error;
        offered = false;
      }
    }
    return plain.run(...query).catch((error: unknown) => {
      // The server may come back with TLS.
      offered = true;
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
