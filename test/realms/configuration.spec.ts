import { generateKeyPairSync } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { PassThrough } from 'node:stream';
import { inspect } from 'node:util';
import { describe, expect, it } from '@jest/globals';
import { ActiveDirectoryRealm, DefaultLdapRealm, JdbcRealm, JwtRealm } from 'nestjs-shiro';
import { main } from '../../libs/security/src/cli/main.js';
import { login, refusal, start, tempFile } from '../config/harness.js';
import { describeRealIni, realIniPath } from '../support/shared.js';

// No test here connects: start-up and `check` only read the settings.
const SQL = '[main]\nrealm = JdbcRealm\nds = DruidDataSource\nrealm.dataSource = $ds\n';
const PG = `${SQL}ds.url = jdbc:postgresql://127.0.0.1/shop`;
const LDAP = '[main]\nrealm = JndiLdapRealm\nrealm.contextFactory.url = ldap://127.0.0.1\n';
const JWT = '[main]\nrealm = JwtRealm\n';
const SECRET = `realm.secret = ${'hunter2-'.repeat(4)}\n`;

async function check(text: string, ...flags: string[]) {
  const [stdin, stdout, stderr] = [new PassThrough(), new PassThrough(), new PassThrough()];
  await main(['check', tempFile(text), '--json', ...flags], { stdin, stdout, stderr } as any, '');
  return JSON.parse(String(stdout.read()));
}

describe('a mistake in the settings of a realm', () => {
  it.each([
    ['[main]\nrealm = JdbcRealm', 2, 'needs a "dataSource"'],
    [SQL, 3, 'needs a "url"'],
    [
      `${SQL}ds.url = jdbc:oracle:thin:scott/hunter2@db:1521:orcl`,
      5,
      'jdbc:postgresql:, jdbc:mysql:',
    ],
    [`${SQL}ds.url = jdbc:mysql://a,b/shop?password=hunter2`, 5, 'one host'],
    [`${SQL}ds.url = jdbc:mysql:replication://a/shop`, 5, 'one host'],
    [`${SQL}ds.url = mysql://root:hunter2@db:port/shop`, 5, 'host:port'],
    [`${PG}\nds.driverClassName = com.mysql.jdbc.Driver`, 3, 'different databases'],
    [`${PG}\nds.driverClassName = org.h2.Driver`, 3, '"query" method'],
    [`${PG}?sslmode=sometimes&password=hunter2`, 3, '"sslMode" must be'],
    [`${PG}?sslmode=disable\nds.ssl = true`, 3, 'Remove one'],
    [`${SQL}ds.url = postgres://root:12?hunter2@127.0.0.1/shop`, 5, 'percent-encoded'],
    [`${SQL}ds.url = postgres://root:12/hunter2@127.0.0.1/shop`, 5, 'percent-encoded'],
    [`${PG}?sslrootcert=missing.pem`, 3, 'PEM file'],
    [`${PG}\nds.sslfactory = com.acme.Pinning`, 3, '"sslfactory" cannot be honoured'],
    [`${PG}?a=b&amp;ssl=true`, 3, 'Write "&" for "&amp;"'],
    [
      `${LDAP}realm.userDnTemplate = uid={0},dc=a\nrealm.searchBase = dc=a\nrealm.searchFilter = (&(uid={0})(ou=staff))`,
      6,
      'keeps nobody from logging in',
    ],
    [
      `${LDAP}realm.userDnTemplate = {0}@example.com\nrealm.searchBase = dc=a\nrealm.searchFilter = (&(uid={0})(ou=staff))`,
      6,
      'keeps nobody from logging in',
    ],
    [`${LDAP}realm.searchFilter = (&(uid={0})(ou=staff))`, 4, 'keeps nobody from logging in'],
    [`${PG}?sslfactory=com.acme.Factory`, 3, 'cannot be honoured'],
    [
      `${SQL}ds.url = jdbc:mysql://db/shop?trustCertificateKeyStoreUrl=file:x.jks`,
      3,
      'cannot be honoured',
    ],
    [`${PG}\nds.pasword = hunter2`, 6, 'Did you mean "password"'],
    [`${PG}\nrealm.saltStyle = CRYPT`, 6, 'NO_SALT, COLUMN, EXTERNAL'],
    [`${PG}\nrealm.timeout = 0`, 6, 'at least 1'],
    [
      `${PG}\nrealm.authenticationQuery = select password from users where name = '?'`,
      2,
      'needs a ?',
    ],
    [`${PG}\nrealm.updateCredentialsQuery = update users set password = ?`, 2, 'one for the name'],
    ['[main]\nrealm = JdbcRealm\nrealm.dataSource = $securityManager', 3, '"query" method'],
    ['[main]\nds = org.apache.shiro.jndi.JndiObjectFactory', 2, 'no JNDI'],
    ['[main]\nrealm = JndiLdapRealm', 2, 'needs a "url"'],
    ['[main]\nrealm = JndiLdapRealm\nrealm.url = ldap://me:hunter2@host', 3, 'needs a "url"'],
    [`${LDAP}realm.userDnTemplate = uid=admin,dc=example`, 4, '{0}'],
    [`${LDAP}realm.userDnTemplate = uid={0},people`, 4, 'must be a DN'],
    [`${LDAP}realm.searchBase = people`, 2, 'must be a DN'],
    [`${LDAP}realm.searchBase = dc=a\nrealm.searchFilter = (objectClass=person)`, 2, 'uses {0}'],
    [`${LDAP}realm.groupSearchFilter = (member={0}`, 2, 'balanced'],
    [`${LDAP}realm.groupSearchBase = dc=example`, 2, 'Set "searchBase"'],
    [
      `${LDAP}realm.groupSearchBase = dc=x\nrealm.userDnTemplate = uid={0},dc=x\nrealm.principalAttribute = cn`,
      2,
      'Set "searchBase"',
    ],
    [
      `${LDAP}realm.searchBase = dc=example\nrealm.groupRolesMap = admins:admin`,
      2,
      "not a group's DN",
    ],
    [`${LDAP}realm.contextFactory.systemUsername = cn=system`, 2, 'Set both'],
    [
      `${LDAP}realm.contextFactory.authenticationMechanism = DIGEST-MD5`,
      4,
      'only the mechanism "simple"',
    ],
    [
      `${LDAP}realm.contextFactory.environment[java.naming.security.authentication] = none`,
      4,
      '"simple"',
    ],
    [`${LDAP}realm.contextFactory.environment[java.naming.security.protocol] = ssl`, 4, 'ldaps://'],
    [`${LDAP}realm.caCertificate = -----BEGIN CERTIFICATE-----`, 2, 'has no TLS'],
    [JWT, 2, 'exactly one of'],
    [`${JWT}${SECRET}realm.jwksUrl = https://id.example/keys`, 2, 'exactly one of'],
    [`${JWT}realm.secret = hunter2`, 2, 'at least 32 bytes'],
    [`${JWT}realm.secret = -----BEGIN PUBLIC KEY----- hunter2 and so on`, 2, 'as "publicKey"'],
    [`${JWT}realm.base64Secret = hunter2!`, 3, 'expected Base64'],
    [`${JWT}realm.publicKey = hunter2`, 2, 'PEM text'],
    [`${JWT}${SECRET}realm.algorithms = none`, 2, 'this key is for HS256'],
    [`${JWT}${SECRET}realm.algorithms = HS256, RS256`, 2, '"RS256"'],
    [`${JWT}${SECRET}realm.audience = ""`, 2, 'non-empty'],
    [`${JWT}realm.jwksUrl = file:///keys.json`, 2, 'https://'],
    [`${JWT}realm.jwksUrl = https://id.example/keys\nrealm.issuer = x`, 2, 'set "audience" too'],
  ])('stops start-up and fails check: %j', async (text, line, message) => {
    const error = await refusal(text);
    expect([error.line, error.message]).toEqual([line, expect.stringContaining(message)]);
    expect(inspect(error, { depth: 10 })).not.toContain('hunter2');
    expect((await check(text)).errors).toMatchObject([{ line, message: error.reason }]);
  });

  it('is refused in code too', async () => {
    expect(() => new JwtRealm({ audiance: 'shop' } as any)).toThrow(
      'JwtRealm has no option "audiance"',
    );
    const publicKey = generateKeyPairSync('rsa', { modulusLength: 1024 }).publicKey;
    const mistakes = new Map<object, string>([
      [new JwtRealm({ publicKey }), '2048 bits'],
      [new JwtRealm({ secret: undefined }), 'exactly one of'],
      [new JdbcRealm({ dataSource: 'postgres://127.0.0.1/shop', timeout: NaN }), '"timeout"'],
      [new JdbcRealm({ dataSource: {} as any }), '"query" method'],
      [
        new DefaultLdapRealm({
          searchBase: 'dc=a',
          url: 'ldap://127.0.0.1',
          searchFilter: '(uid{0})',
        }),
        'no LDAP filter',
      ],
    ]);
    for (const [realm, message] of mistakes)
      expect((await refusal('', { realms: [realm] })).message).toContain(message);
  });
});

describe('a setting without effect', () => {
  it.each([
    [`${PG}\nds.initialSize = 5`, 'line 6: "ds.initialSize" has no effect'],
    [
      `${SQL}ds.url = jdbc:mysql://127.0.0.1/shop?useUnicode=true&serverTimezone=UTC`,
      'line 5: These parameters',
    ],
    [`${LDAP}realm.contextFactory.referral = follow`, 'never followed'],
    [
      `${LDAP}realm.contextFactory.environment[com.sun.jndi.ldap.connect.pool] = true`,
      'line 4: The LDAP environment',
    ],
    [
      `${JWT}realm.jwksUrl = http://id.example/keys\nrealm.issuer = *\nrealm.audience = *`,
      'without TLS',
    ],
  ])('gets one warning: %j', async (text, message) => {
    expect((await start(text)).warnings).toEqual([expect.stringContaining(message)]);
  });
});

describe('check', () => {
  it('passes over what only the application or its environment can supply', async () => {
    const text = `[main]
      sql = JdbcRealm
      sql.dataSource = $pool
      ds = SqlDataSource
      ds.url = \${NO_SUCH_DATABASE_URL}
      other = JdbcRealm
      other.dataSource = $ds
      ldap = DefaultLdapRealm
      ldap.url = ldaps://ldap.example.com
      ldap.systemUsername = cn=system
      ldap.systemPassword = \${NO_SUCH_PASSWORD}
      jwt = JwtRealm
      jwt.publicKey = $key`;
    expect(await check(text, '--objects', 'pool,key', '--skip-unset')).toMatchObject({
      ok: true,
      errors: [],
    });
  });
});

describe("a data source of the application's own making", () => {
  it('is named in [main], and must give rows', async () => {
    const text = '[main]\nrealm = JdbcRealm\nrealm.dataSource = $pool';
    const pool = { query: async (): Promise<unknown> => [{ password: 'secret' }] };
    const { manager, errors } = await start(text, { objects: { pool } });
    expect((await login(manager, 'bob', 'secret')).isAuthenticated()).toBe(true);
    pool.query = async () => ({ recordset: [] });
    await expect(login(manager, 'bob', 'secret')).rejects.toMatchObject({
      code: 'SECURITY_UNAVAILABLE',
    });
    expect(errors).toEqual([expect.stringContaining('must resolve to rows')]);
  });
});

describeRealIni("zeppelin.ini's commented-out realms", () => {
  const block = (name: string) =>
    [
      '[main]',
      ...readFileSync(realIniPath('zeppelin.ini'), 'utf8')
        .split(/\r?\n/)
        .filter((line) => line.startsWith(`#${name}`))
        .map((line) => line.slice(1)),
    ].join('\n');
  const classes = {
    'org.apache.zeppelin.realm.ActiveDirectoryGroupRealm': ActiveDirectoryRealm,
    'org.apache.zeppelin.realm.LdapGroupRealm': DefaultLdapRealm,
  };

  it("load as Active Directory, without the property that is Zeppelin's own", async () => {
    const text = block('activeDirectoryRealm');
    expect((await refusal(text, { classes })).message).toContain(
      'systemPassword = ${LDAP_PASSWORD}',
    );
    const { manager } = await start(text.replace(/.*hadoop.*/, ''), { classes });
    const realm = manager.realms[0] as ActiveDirectoryRealm;
    expect(realm).toMatchObject({
      authorizationCachingEnabled: false,
      contextFactory: { systemUsername: 'userNameA' },
    });
    expect([...(realm.groupRolesMap as Map<string, string>).values()]).toEqual([
      'admin',
      'finance',
      'hr',
    ]);
  });

  it('load as LDAP, with a pointer to groupSearchBase', async () => {
    const { warnings } = await start(block('ldapRealm'), { classes });
    expect(warnings).toEqual([expect.stringContaining('groupSearchBase')]);
  });
});

describe('a setting of a realm that another must switch on', () => {
  it.each([
    [`${PG}\nrealm.permissionsQuery = select p from t where r = ?`, 6, 'permissionsLookupEnabled'],
    [`${PG}\nrealm.saltStyle = COLUMN`, 6, 'HashedCredentialsMatcher'],
    [`${LDAP}realm.groupSearchFilter = (member={0})`, 4, 'groupSearchBase'],
  ])('gets a warning with its line: %j', async (text, line, fix) => {
    expect(await check(text)).toMatchObject({
      errors: [],
      warnings: [{ line, message: expect.stringContaining(fix) }],
    });
  });

  it('is noticed in a realm that was made in code', async () => {
    const searchFilter = '(&(uid={0})(ou=staff))';
    const realms = [new DefaultLdapRealm({ url: 'ldap://127.0.0.1', searchFilter })];
    expect((await refusal('', { realms })).message).toContain('keeps nobody from logging in');
  });
});

it.each([JWT + SECRET, `${LDAP}realm.userDnTemplate = uid={0},dc=a\n`])(
  'warns of a matcher on a realm that checks credentials itself: %j',
  async (realm) => {
    expect((await start(realm)).warnings).toEqual([]);
    const { warnings } = await start(`${realm}m = PasswordMatcher\nrealm.credentialsMatcher = $m`);
    expect(warnings).toEqual([
      expect.stringMatching(/^line \d: .*"credentialsMatcher" is never asked/),
    ]);
  },
);

describe('a warning about a database URL', () => {
  it('names no piece of a password that holds "&"', async () => {
    const { warnings } = await start(`${PG}?user=me@server&password=a&hunter2&tcpKeepAlive=true`);
    expect(warnings).toEqual([expect.stringMatching(/no effect: "\*\*\*", "tcpKeepAlive"$/)]);
  });
});
