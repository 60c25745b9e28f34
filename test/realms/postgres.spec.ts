import { describe, expect, it } from '@jest/globals';
import { Ini } from 'nestjs-shiro';
import pg from 'pg';
import { loggedIn } from '../support/managers.js';
import { DB_PASSWORD, DB_USER, POSTGRES } from '../support/servers/sql.js';
import { describeWith } from '../support/servers/suite.js';
import { eventually } from '../support/wait.js';
import { tryLogin, UNAVAILABLE } from './outcomes.js';
import { jdbcRealmSuite } from './sql-suite.js';

const poolAs = (wrap: (pool: pg.Pool) => object) => (options: pg.PoolConfig) => {
  const pool = new pg.Pool(options);
  return { pool: wrap(pool), end: () => pool.end() };
};

describeWith(POSTGRES, 'JdbcRealm on PostgreSQL', (server) => {
  const { start, startManager, addUser, url } = jdbcRealmSuite(server, {
    scheme: 'postgresql',
    tlsQuery: 'select ssl from pg_stat_ssl where pid = pg_backend_pid()',
    pools: {
      'a pg pool': poolAs((pool) => pool),
      'a wrapper that gives { rows }': poolAs((pool) => ({ query: pool.query.bind(pool) })),
      'a wrapper that gives rows': poolAs((pool) => ({
        query: async (sql: string, values: string[]) => (await pool.query(sql, values)).rows,
      })),
    },
  });

  describe('in particular', () => {
    it('is set up from a PGPoolingDataSource, with verified TLS', async () => {
      const ini = Ini.parse(`[main]
        ds = org.postgresql.ds.PGPoolingDataSource
        ds.serverName = 127.0.0.1
        ds.portNumber = ${server().process.port}
        ds.databaseName = test
        ds.user = ${DB_USER}
        ds.password = ${DB_PASSWORD}
        ds.ssl = true
        ds.sslRootCert = ${server().caFile}
        realm = org.apache.shiro.realm.jdbc.JdbcRealm
        realm.dataSource = $ds
        realm.permissionsLookupEnabled = true`);
      const { manager, logger } = await startManager({ ini });
      expect([(await loggedIn(manager, 'bob')).isPermitted('doc:read'), logger.warnings]).toEqual([
        true,
        [],
      ]);
    });

    it('takes any certificate only if the data source has a NonValidatingFactory', async () => {
      const text = `[main]
        ds = org.postgresql.ds.PGPoolingDataSource
        ds.serverName = 127.0.0.1
        ds.portNumber = ${server().process.port}
        ds.databaseName = test
        ds.user = ${DB_USER}
        ds.password = ${DB_PASSWORD}
        ds.ssl = true
        realm = org.apache.shiro.realm.jdbc.JdbcRealm
        realm.dataSource = $ds
        realm.userRolesQuery = select 'tls' from pg_stat_ssl where pid = pg_backend_pid() and ssl and ? <> ''`;
      const verifying = await startManager({ ini: Ini.parse(text) });
      await expect(loggedIn(verifying.manager, 'bob')).rejects.toMatchObject({ status: 503 });
      const ini = Ini.parse(`${text}\nds.sslfactory = org.postgresql.ssl.NonValidatingFactory`);
      const { manager } = await startManager({ ini });
      expect((await loggedIn(manager, 'bob')).hasRole('tls')).toBe(true);
    });

    it('keeps names apart that differ in letter case, also in the cache', async () => {
      await addUser('ALICE', 'other');
      const { manager } = await start(
        {},
        {
          ini: Ini.parse(
            '[main]\ncache = MemoryConstrainedCacheManager\nsecurityManager.cacheManager = $cache',
          ),
        },
      );
      expect((await loggedIn(manager, 'alice')).hasRole('admin')).toBe(true);
      expect((await loggedIn(manager, 'ALICE', 'other')).hasRole('admin')).toBe(false);
    });

    it('takes a name that does not fit a numeric column for an unknown user', async () => {
      const { manager } = await start({
        authenticationQuery: 'select password from users where length(username) = ?',
      });
      expect(await tryLogin(manager, '5', 'a-secret')).toBe('OK');
      expect(await tryLogin(manager, 'five')).toBe('UNKNOWN_ACCOUNT');
      expect(await tryLogin(manager, '99999999999')).toBe('UNKNOWN_ACCOUNT');
    });

    it("does not take a query's own failed cast for an unknown user", async () => {
      const { manager } = await start({
        authenticationQuery: 'select password::int from users where username = ?',
      });
      expect(await tryLogin(manager, 'bob')).toBe(UNAVAILABLE);
    });

    it('takes $1, and ?? for the JSON operator', async () => {
      const { manager } = await start({
        authenticationQuery: 'select password from users where username = $1',
        userRolesQuery: `select $$who?$$ where '{"bob": 1}'::jsonb ?? ?`,
      });
      expect((await loggedIn(manager, 'bob')).hasRole('who?')).toBe(true);
    });

    it('looks for the tables in currentSchema', async () => {
      await server().sql(
        "create schema auth; create table auth.users as select 'zoe' username, 'z-secret' as password",
      );
      const { manager } = await start({ dataSource: url('currentSchema=auth,public') });
      expect([await tryLogin(manager, 'zoe'), await tryLogin(manager, 'bob')]).toEqual([
        'OK',
        'UNKNOWN_ACCOUNT',
      ]);
    });

    it('frees the connection of a query that takes too long', async () => {
      const { manager } = await startManager({
        ini: Ini.parse(`[main]
          ds = SqlDataSource
          ds.url = ${url()}
          ds.maxPoolSize = 1
          realm = JdbcRealm
          realm.dataSource = $ds
          realm.timeout = 1000
          realm.authenticationQuery = select password from users, pg_sleep(length(?) / 5 * 600) where username = ?`),
      });
      expect(await tryLogin(manager, 'alice')).toBe(UNAVAILABLE);
      await eventually(() => loggedIn(manager, 'bob'));
    });

    it("survives the loss of an idle connection in the application's pool", async () => {
      const pool = new pg.Pool({
        host: '127.0.0.1',
        port: server().process.port,
        user: 'postgres',
        database: 'test',
      });
      const { manager } = await start({ dataSource: pool });
      await loggedIn(manager, 'bob');
      await server().process.restart();
      await eventually(() => loggedIn(manager, 'bob'));
      await pool.end();
    });
  });
});
