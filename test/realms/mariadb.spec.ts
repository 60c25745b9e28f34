import { describe, expect, it } from '@jest/globals';
import { createPool } from 'mysql2';
import { Ini, MemoryCacheManager, UsernamePasswordToken } from 'nestjs-shiro';
import { loggedIn } from '../support/managers.js';
import { DB_PASSWORD, DB_USER, MARIADB } from '../support/servers/sql.js';
import { describeWith } from '../support/servers/suite.js';
import { outcome, tryLogin } from './outcomes.js';
import { jdbcRealmSuite } from './sql-suite.js';

const poolAs = (wrap: (pool: ReturnType<typeof createPool>) => object) => (options: object) => {
  const pool = createPool(options);
  return { pool: wrap(pool), end: () => pool.promise().end() };
};

describeWith(MARIADB, 'JdbcRealm on MariaDB', (server) => {
  const { start, startManager, addUser, url, connectionOf } = jdbcRealmSuite(server, {
    scheme: 'mysql',
    tlsQuery:
      "select variable_value from information_schema.session_status where variable_name = 'ssl_cipher'",
    pools: {
      'a mysql2 pool': poolAs((pool) => pool),
      'a mysql2/promise pool': poolAs((pool) => pool.promise()),
      'a wrapper that gives [rows, fields]': poolAs((pool) => ({
        query: (sql: string, values: string[]) => pool.promise().execute(sql, values),
      })),
    },
  });

  describe("from Java's data sources", () => {
    it('runs the well-known Druid set-up with only the port changed', async () => {
      const ini = Ini.parse(`[main]
        jdbcRealm = org.apache.shiro.realm.jdbc.JdbcRealm
        dataSource = com.alibaba.druid.pool.DruidDataSource
        dataSource.driverClassName = com.mysql.jdbc.Driver
        dataSource.url = jdbc:mysql://localhost:${server().process.port}/test
        dataSource.username = root
        jdbcRealm.dataSource = $dataSource
        securityManager.realms = $jdbcRealm`);
      const { manager, logger } = await startManager({ ini });
      const bob = await loggedIn(manager, 'bob');
      expect([bob.getPrincipals().realmNames, bob.hasRole('editor'), logger.warnings]).toEqual([
        ['jdbcRealm'],
        true,
        [],
      ]);
    });

    it.each([
      [
        'com.mysql.jdbc.jdbc2.optional.MysqlDataSource',
        'serverName = 127.0.0.1; portNumber = PORT; databaseName = test; user',
      ],
      [
        'com.mchange.v2.c3p0.ComboPooledDataSource',
        'driverClass = com.mysql.jdbc.Driver; jdbcUrl = jdbc:mysql://127.0.0.1:PORT/test; user',
      ],
      [
        'com.jolbox.bonecp.BoneCPDataSource',
        'driverClass = org.mariadb.jdbc.Driver; jdbcUrl = jdbc:mariadb://127.0.0.1:PORT/test; username',
      ],
    ])('connects through %s', async (className, properties) => {
      const lines = `${properties} = ${DB_USER}; password = ${DB_PASSWORD}`
        .replace('PORT', String(server().process.port))
        .split('; ')
        .map((line) => `ds.${line}`);
      const text = [
        '[main]',
        `ds = ${className}`,
        ...lines,
        'realm = JdbcRealm',
        'realm.dataSource = $ds',
      ];
      const { manager } = await startManager({ ini: Ini.parse(text.join('\n')) });
      expect(await tryLogin(manager, 'bob')).toBe('OK');
    });

    it.each([
      ['useSSL=false', /^plain/],
      ['useSSL=true', /^encrypted/],
      ['useSSL=true&verifyServerCertificate=true', /self.signed/],
      ['sslMode=VERIFY_IDENTITY', /self.signed/],
    ])('honours %s', async (parameters, expected) => {
      expect(await connectionOf(url(parameters))).toMatch(expected);
    });
  });

  describe('with a collation that ignores letter case', () => {
    const SPELLINGS = ['ALICE', 'alice ', 'Alicé'];

    it('throttles all spellings of a name together', async () => {
      const { manager } = await start({}, { throttle: { maxFailures: 3 } });
      const attempt = (name: string, password: string) =>
        outcome(
          manager.authenticator.authenticate(
            new UsernamePasswordToken(name, password, { host: '192.0.2.1' }),
          ),
        );
      for (const name of SPELLINGS)
        expect(await attempt(name, 'wrong')).toBe('INCORRECT_CREDENTIALS');
      expect(await attempt('alice', 'a-secret')).toBe('EXCESSIVE_ATTEMPTS');
    });

    it.each(SPELLINGS)('invalidates and revokes %j with "alice"', async (name) => {
      const { manager } = await start({}, { cacheManager: new MemoryCacheManager() });
      const sessionId = (await loggedIn(manager, name)).getSession().getId();
      await server().sql("delete from user_roles where username = 'alice'");
      expect((await manager.createSubject({ sessionId })).hasRole('admin')).toBe(true);
      await manager.authorizer.invalidate('alice');
      expect((await manager.createSubject({ sessionId })).hasRole('admin')).toBe(false);
      await manager.sessionManager.revokeAll('alice');
      expect((await manager.createSubject({ sessionId })).isAuthenticated()).toBe(false);
    });

    it('refuses a spelling that only the collation takes for the same name', async () => {
      await addUser('boss', 'b-secret');
      expect(await server().sql("select 1 from users where username = 'boßs'")).toHaveLength(1);
      expect(await tryLogin((await start()).manager, 'boßs')).toBe('UNKNOWN_ACCOUNT');
    });

    it("gives no other realm's grants by a folded name", async () => {
      const { manager } = await start(
        {},
        { users: { bob: { password: 'other', roles: ['root'] } } },
      );
      expect((await loggedIn(manager, 'BOB')).hasRole('root')).toBe(false);
    });

    it('makes the stored name the principal with a principalQuery', async () => {
      const { manager } = await start({
        principalQuery: 'select username from users where username = ?',
      });
      expect((await loggedIn(manager, 'ALICE ')).getPrincipal()).toBe('alice');
    });
  });

  it('breaks off one handshake only when a burst of logins finds no TLS on offer', async () => {
    const aborted = async () =>
      Number((await server().sql("show status like 'Aborted_connects'"))[0].Value);
    await server().offerTls(false);
    try {
      const [before, { manager }] = [await aborted(), await start()];
      await Promise.all(Array.from({ length: 50 }, () => loggedIn(manager, 'bob')));
      await manager.close();
      expect((await aborted()) - before).toBeLessThanOrEqual(1);
    } finally {
      await server().offerTls(true);
    }
  });

  it('keeps the old password when the column silently cuts the new hash short', async () => {
    await server().sql(
      "create table narrow (name text, password varchar(32)); insert into narrow values ('zoe', 'z-secret')",
    );
    const { manager, logger } = await start({
      authenticationQuery: 'select password from narrow where name = ?',
      updateCredentialsQuery:
        'update ignore narrow set password = ? where name = ? and password = ?',
    });
    expect([await tryLogin(manager, 'zoe'), await tryLogin(manager, 'zoe')]).toEqual(['OK', 'OK']);
    expect(logger.errors).toEqual([expect.stringContaining('COLUMN_TOO_SHORT')]);
  });

  it('reads binary columns, and takes a name outside Latin-1 for an unknown user', async () => {
    await server().sql(`
      create table legacy (name varchar(20) character set latin1, password varbinary(60), role blob);
      insert into legacy values ('zoe', 'z-secret', 'editor')`);
    const { manager } = await start({
      authenticationQuery: 'select password from legacy where name = ?',
      userRolesQuery: 'select role from legacy where name = ?',
    });
    expect((await loggedIn(manager, 'zoe')).hasRole('editor')).toBe(true);
    expect(await tryLogin(manager, '张三', 'z-secret')).toBe('UNKNOWN_ACCOUNT');
  });
});
