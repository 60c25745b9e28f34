import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { inspect } from 'node:util';
import { afterEach, beforeEach, describe, expect, it } from '@jest/globals';
import {
  HashedCredentialsMatcher,
  JdbcRealm,
  MemoryCacheManager,
  SqlDataSource,
  type JdbcRealmOptions,
  type SecurityOptions,
} from 'nestjs-shiro';
import { loggedIn, managersClosedAfterEach } from '../support/managers.js';
import { makeCertificates } from '../support/servers/certificates.js';
import { DB_PASSWORD, DB_USER, type SqlServer } from '../support/servers/sql.js';
import { describeFaults, TIMEOUT } from './faults.js';
import { rolesAmong, tryLogin, UNAVAILABLE } from './outcomes.js';

const TABLES = `
  create table if not exists users (username varchar(100), password varchar(200), password_salt varchar(100), email varchar(100));
  create table if not exists user_roles (username varchar(100), role_name varchar(100));
  create table if not exists roles_permissions (role_name varchar(100), permission varchar(100));
  delete from users; delete from user_roles; delete from roles_permissions;
  insert into users (username, password, email) values
    ('alice', 'a-secret', 'alice@mail.example'), ('bob', 'b-secret', null), ('sso', null, null);
  insert into user_roles values ('alice', 'admin'), ('alice', 'editor'), ('bob', 'editor'), ('bob', null);
  insert into roles_permissions values ('admin', 'user:*'), ('editor', 'doc:read,edit'), ('editor', null), ('editor', ' ');`;

const md5 = (...parts: (string | Buffer)[]) =>
  parts.reduce((hash, part) => hash.update(part), createHash('md5')).digest();
/** Two rounds, as Shiro makes them. */
const digestOf = (salt: string | Buffer, password: string) =>
  md5(md5(salt, password)).toString('hex');
const twoRoundsOfMd5 = () =>
  new HashedCredentialsMatcher({ hashAlgorithmName: 'MD5', hashIterations: 2 });

export interface SqlDialect {
  readonly scheme: string;
  /** Its first column tells whether the connection is encrypted. */
  readonly tlsQuery: string;
  /** The ways in which an application may hand over its pool. */
  readonly pools: Record<string, (options: any) => { pool: any; end(): unknown }>;
}

/** What holds on every database. It returns its helpers, for the tests of one. */
export function jdbcRealmSuite(server: () => SqlServer, dialect: SqlDialect) {
  const startManager = managersClosedAfterEach();
  beforeEach(() => server().sql(TABLES));

  const url = (parameters = '', host = '127.0.0.1') =>
    `jdbc:${dialect.scheme}://${host}:${server().process.port}/test?user=${DB_USER}&password=${DB_PASSWORD}&${parameters}`;
  const start = (realm: JdbcRealmOptions = {}, options: SecurityOptions = {}) =>
    startManager({ realms: [new JdbcRealm({ dataSource: url(), ...realm })], ...options });
  const addUser = (name: string, password: string, salt = '') =>
    server().sql(`insert into users values ('${name}', '${password}', '${salt}', null)`);
  const storedPassword = async (name: string) =>
    (await server().sql(`select password from users where username = '${name}'`))[0].password;

  describe("with Shiro's tables", () => {
    it('logs users in, and refuses the rest', async () => {
      const { manager } = await start();
      expect((await loggedIn(manager, 'alice')).getPrincipal()).toBe('alice');
      expect(await tryLogin(manager, 'alice', 'b-secret')).toBe('INCORRECT_CREDENTIALS');
      expect(await tryLogin(manager, 'nobody')).toBe('UNKNOWN_ACCOUNT');
      expect(await tryLogin(manager, 'sso', 'null')).toBe('UNKNOWN_ACCOUNT');
    });

    it('reads roles, and permissions only when their lookup is enabled', async () => {
      const plain = await loggedIn((await start()).manager, 'bob');
      expect(rolesAmong(plain, 'admin', 'editor')).toEqual(['editor']);
      expect(plain.isPermitted('doc:edit:7')).toBe(false);

      const { manager } = await start({ permissionsLookupEnabled: true });
      const [alice, bob] = [await loggedIn(manager, 'alice'), await loggedIn(manager, 'bob')];
      expect(alice.isPermittedAll('doc:edit:7', 'user:delete')).toBe(true);
      expect([bob.isPermitted('doc:edit:7'), bob.isPermitted('user:delete')]).toEqual([
        true,
        false,
      ]);
    });

    it.each(["' OR 1=1 --", "alice' --", "\\' or ''='", '%', '?', '$1', 'alice\0', '🔑', '\ud800'])(
      'takes %j for an unknown user',
      async (name) => {
        const { manager, logger } = await start();
        expect([await tryLogin(manager, name, 'a-secret'), logger.errors]).toEqual([
          'UNKNOWN_ACCOUNT',
          [],
        ]);
      },
    );

    it('logs in a name with accents', async () => {
      await addUser('José', 'j-secret');
      expect((await loggedIn((await start()).manager, 'José')).getPrincipal()).toBe('José');
    });

    it('refuses a name with two rows, and says why in the log', async () => {
      await addUser('bob', 'b-secret');
      const { manager, logger } = await start();
      expect(await tryLogin(manager, 'bob')).toBe('AUTHENTICATION_FAILED');
      expect(logger.errors).toEqual([expect.stringContaining('more than one account for "bob"')]);
    });

    it('sees a change at once, or with a cache after invalidation', async () => {
      const [direct, cached] = [
        await start(),
        await start({}, { cacheManager: new MemoryCacheManager() }),
      ];
      const edits = async ({ manager }: typeof direct) =>
        (await manager.createSubject({ principal: 'bob' })).hasRole('editor');
      expect(await edits(cached)).toBe(true);
      await server().sql("delete from user_roles where username = 'bob'");
      expect([await edits(direct), await edits(cached)]).toEqual([false, true]);
      await cached.manager.authorizer.invalidate('bob');
      expect(await edits(cached)).toBe(false);
    });

    it('gives nothing to a principal that is an object', async () => {
      const { manager } = await start();
      const subject = await manager.createSubject({
        principal: { id: 'alice', username: 'alice' },
      });
      expect(subject.hasRole('admin')).toBe(false);
    });
  });

  describe('with custom queries', () => {
    it('reads columns by position, and leaves a ? in a string or comment alone', async () => {
      const { manager } = await start({
        authenticationQuery:
          "select password as x, 'why?' as x from users /* who? */ where username = ? -- really?",
        userRolesQuery: "select concat(role_name, '?') from user_roles where username = ?",
      });
      expect((await loggedIn(manager, 'bob')).hasRole('editor?')).toBe(true);
    });

    it('binds the name to every placeholder, and takes the principal from its query', async () => {
      const { manager } = await start({
        authenticationQuery: 'select password from users where username = ? or email = ?',
        principalQuery: 'select username from users where username = ? or email = ?',
      });
      const alice = await loggedIn(manager, 'alice@mail.example');
      expect([alice.getPrincipal(), alice.hasRole('admin')]).toEqual(['alice', true]);
    });

    it('reports a broken query as an outage, not as a wrong password', async () => {
      const { manager, logger } = await start({
        authenticationQuery: 'select password from userz where username = ?',
      });
      expect(await tryLogin(manager, 'bob')).toBe(UNAVAILABLE);
      expect(logger.errors).toEqual([expect.stringContaining('userz')]);
    });
  });

  describe('with salted digests', () => {
    it.each([
      [undefined, 'OK', 'OK'],
      [false, 'OK', 'INCORRECT_CREDENTIALS'],
      [true, 'INCORRECT_CREDENTIALS', 'OK'],
    ])(
      'reads a COLUMN salt as saltIsBase64Encoded = %s says',
      async (saltIsBase64Encoded, asText, asBase64) => {
        await addUser('old', '47253c7d26d81ca795eabb5314aeffac', 'salttest');
        await addUser('new', digestOf(Buffer.from([0, 255, 7]), '1111'), 'AP8H');
        const credentialsMatcher = twoRoundsOfMd5();
        const { manager } = await start({
          saltStyle: 'COLUMN',
          saltIsBase64Encoded,
          credentialsMatcher,
        });
        expect([
          await tryLogin(manager, 'old', '1111'),
          await tryLogin(manager, 'new', '1111'),
        ]).toEqual([asText, asBase64]);
        expect(await tryLogin(manager, 'old', '1112')).toBe('INCORRECT_CREDENTIALS');
      },
    );

    it('takes the name as the EXTERNAL salt', async () => {
      await addUser('eve', digestOf('eve', 'e-secret'));
      const { manager } = await start({
        saltStyle: 'EXTERNAL',
        credentialsMatcher: twoRoundsOfMd5(),
      });
      expect(await tryLogin(manager, 'eve')).toBe('OK');
    });

    it('says so when the query lacks the salt', async () => {
      const authenticationQuery = 'select password from users u where username = ?';
      const { manager, logger } = await start({ saltStyle: 'COLUMN', authenticationQuery });
      expect(await tryLogin(manager, 'bob')).toBe(UNAVAILABLE);
      expect(logger.errors[0]).toContain('second column');
    });

    it('rehashes on login only with an update query, and only once', async () => {
      const old = digestOf('pepper', 'e-secret');
      await addUser('eve', old, 'pepper');
      const salted = { saltStyle: 'COLUMN', credentialsMatcher: twoRoundsOfMd5() } as const;
      await loggedIn((await start(salted)).manager, 'eve');
      const updateCredentialsQuery = 'update users set password = ? where username = ?';
      const { manager, logger } = await start({ ...salted, updateCredentialsQuery });
      await tryLogin(manager, 'eve', 'wrong');
      expect(await storedPassword('eve')).toBe(old);

      await loggedIn(manager, 'eve');
      const fresh = await storedPassword('eve');
      expect(fresh).toMatch(/^\$shiro2\$argon2id\$/);
      await loggedIn(manager, 'eve');
      expect([await storedPassword('eve'), await storedPassword('bob'), logger.errors]).toEqual([
        fresh,
        'b-secret',
        [],
      ]);
    });

    it('does not undo a password change that races the rehash', async () => {
      const { manager } = await start({
        updateCredentialsQuery: 'update users set password = ? where username = ? and password = ?',
        credentialsMatcher: {
          doCredentialsMatch: () => true,
          async upgradeCredentials() {
            await server().sql("update users set password = 'changed' where username = 'bob'");
            return 'rehashed';
          },
        },
      });
      await loggedIn(manager, 'bob');
      await loggedIn(manager, 'alice');
      expect([await storedPassword('bob'), await storedPassword('alice')]).toEqual([
        'changed',
        'rehashed',
      ]);
    });
  });

  describe("with the application's pool", () => {
    let end: () => unknown;
    afterEach(() => end() as Promise<void>);

    it.each(Object.entries(dialect.pools))('uses %s, and leaves it open', async (_name, create) => {
      const { port } = server().process;
      const made = create({
        host: '127.0.0.1',
        port,
        user: DB_USER,
        password: DB_PASSWORD,
        database: 'test',
      });
      end = () => made.end();
      const updateCredentialsQuery = 'update users set password = ? where username = ?';
      const realm = {
        dataSource: made.pool,
        permissionsLookupEnabled: true,
        updateCredentialsQuery,
      };
      const { manager, logger } = await start(realm);
      expect((await loggedIn(manager, 'alice')).isPermittedAll('doc:read', 'user:add')).toBe(true);
      expect(await tryLogin(manager, "' OR 1=1 --", 'a-secret')).toBe('UNKNOWN_ACCOUNT');
      expect([await storedPassword('alice'), logger.errors]).toEqual([
        expect.stringContaining('argon2id'),
        [],
      ]);
      await manager.close();
      expect(await tryLogin((await start(realm)).manager, 'alice')).toBe('OK');
    });
  });

  /** `encrypted`, `plain`, or why there is no connection. */
  async function connectionOf(url: string, sslRootCert?: string) {
    const source = new SqlDataSource({ url, sslRootCert });
    try {
      return (await source.query(dialect.tlsQuery))[0][0] ? 'encrypted' : 'plain';
    } catch (error: any) {
      return error.message;
    } finally {
      await source.destroy();
    }
  }

  describe('connecting', () => {
    const UNTRUSTED = /self.signed|unable to verify/;

    it.each([
      ['', /^encrypted/],
      ['sslmode=disable', /^plain/],
      ['sslmode=require', /^encrypted/],
      ['sslmode=verify-ca', UNTRUSTED],
      ['sslmode=verify-full', UNTRUSTED],
      ['ssl=true', UNTRUSTED],
    ])('honours the URL parameters %j', async (parameters, expected) => {
      expect(await connectionOf(url(parameters))).toMatch(expected);
    });

    it('checks the authority, and with verify-full the host name too', async () => {
      const trusting = (mode: string, host?: string) =>
        connectionOf(url(`sslmode=${mode}&sslrootcert=${server().caFile}`, host));
      expect(await trusting('verify-full')).toBe('encrypted');
      expect(await trusting('verify-full', 'localhost')).toMatch(/does not match/);
      expect(await trusting('verify-ca', 'localhost')).toBe('encrypted');
      expect(await connectionOf(url(), readFileSync(server().caFile, 'utf8'))).toBe('encrypted');
      expect(await connectionOf(url('sslmode=require'), makeCertificates().ca)).toMatch(UNTRUSTED);
    });

    it('presents a client certificate', async () => {
      const { folder } = server().process;
      const as = 'sslmode=require&user=certified&password=';
      expect(await connectionOf(url(as))).toMatch(/denied|client certificate/);
      expect(
        await connectionOf(url(`${as}&sslcert=${folder}/cert.pem&sslkey=${folder}/key.pem`)),
      ).toBe('encrypted');
    });

    it('goes without TLS only where it is merely preferred', async () => {
      await server().offerTls(false);
      try {
        expect(await connectionOf(url())).toBe('plain');
        expect(await connectionOf(url('sslmode=require'))).toMatch(/does not support/);
      } finally {
        await server().offerTls(true);
      }
    });

    it('reports a wrong connection password as an outage, without quoting it', async () => {
      // The server's message names the account, which is here also the password.
      const dataSource = new SqlDataSource({
        url: url(),
        user: 'same-text',
        password: 'same-text',
      });
      const { manager, logger } = await start({ dataSource });
      const error = await loggedIn(manager, 'bob').catch((thrown) => thrown);
      expect([error.code, logger.errors]).toEqual([UNAVAILABLE, [expect.stringContaining('***')]]);
      expect(inspect([error, logger], { depth: 10 })).not.toContain('same-text');
    });
  });

  describeFaults(
    server,
    () => ({ realms: [new JdbcRealm({ dataSource: url(), timeout: TIMEOUT })] }),
    DB_PASSWORD,
  );

  return { start, startManager, addUser, url, connectionOf };
}
