import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { connect, createServer, type AddressInfo, type Socket } from 'node:net';
import { inspect } from 'node:util';
import { afterEach, describe, expect, it } from '@jest/globals';
import { Attribute, Change } from 'ldapts';
import {
  ActiveDirectoryRealm,
  DefaultLdapRealm,
  Ini,
  JdbcRealm,
  SecurityModule,
  UsernamePasswordToken,
  type Exchange,
  type LdapRealmOptions,
  type SecurityOptions,
} from 'nestjs-shiro';
import { appsClosedAfterEach } from '../support/app.js';
import { recordingLogger } from '../support/log.js';
import { LoginController } from '../support/login-controller.js';
import { loggedIn, managersClosedAfterEach } from '../support/managers.js';
import { makeCertificates } from '../support/servers/certificates.js';
import { GROUPS, ODD_NAME, OPENLDAP, PEOPLE, SYSTEM } from '../support/servers/slapd.js';
import { describeWith } from '../support/servers/suite.js';
import { describeRealIni, realIniPath } from '../support/shared.js';
import { eventually, freePort } from '../support/wait.js';
import { describeFaults, PagesController, TIMEOUT } from './faults.js';
import { outcome, rolesAmong, tryLogin, UNAVAILABLE } from './outcomes.js';

const TEMPLATE = { userDnTemplate: `uid={0},${PEOPLE}` };
const SEARCH = { searchBase: PEOPLE, ...SYSTEM };
const ROLE_MAP = {
  'CN=Admins, OU=groups, DC=example, DC=com': 'admin, auditor',
  [`cn=editors,${GROUPS}`]: ['editor'],
};
const ALL_ROLES = ['admin', 'admins', 'auditor', 'editor', 'editors', 'remote'];

describeWith(OPENLDAP, 'LDAP realms on OpenLDAP', (server) => {
  const startManager = managersClosedAfterEach();
  const start = (realm: LdapRealmOptions, options: SecurityOptions = {}) =>
    startManager({ realms: [new DefaultLdapRealm({ url: server().url, ...realm })], ...options });
  const rolesOf = async (realm: LdapRealmOptions, name: string, password?: string) =>
    rolesAmong(await loggedIn((await start(realm)).manager, name, password), ...ALL_ROLES);

  describe.each([
    ['a DN template', TEMPLATE, 'INCORRECT_CREDENTIALS'],
    ['a search as the system account', SEARCH, 'UNKNOWN_ACCOUNT'],
    ['an anonymous search', { searchBase: PEOPLE }, 'UNKNOWN_ACCOUNT'],
  ])('with %s', (_name, realm, unknown) => {
    it('logs users in, and refuses the rest', async () => {
      const { manager } = await start(realm);
      expect((await loggedIn(manager, 'alice')).getPrincipal()).toBe('alice');
      expect(await tryLogin(manager, 'alice', 'b-secret')).toBe('INCORRECT_CREDENTIALS');
      expect(await tryLogin(manager, 'nobody')).toBe(unknown);
    });

    it('logs in a name that is full of special characters', async () => {
      expect(await rolesOf({ ...realm, groupSearchBase: GROUPS }, ODD_NAME, 'o-sécret')).toEqual([
        'editors',
      ]);
    });

    it('takes filter and DN syntax in a name as text', async () => {
      const { manager, logger } = await start(realm);
      for (const name of [
        '*)(uid=*',
        '*',
        'al*',
        'alice)(|(uid=*',
        '\\61lice',
        `alice,${PEOPLE}`,
        'alice+cn=alice',
        '"alice"',
        '\\',
      ]) {
        expect([name, await tryLogin(manager, name, 'a-secret')]).toEqual([name, unknown]);
      }
      for (const name of ['alice\0', ' '])
        expect(await tryLogin(manager, name, 'a-secret')).toBe('UNKNOWN_ACCOUNT');
      expect(logger.errors).toEqual([]);
    });

    it('never binds with an empty password, which this server would accept', async () => {
      await server().asRoot((client) => client.bind(`uid=alice,${PEOPLE}`, ''));
      const { manager } = await start(realm);
      for (const password of ['', '\0', undefined as any]) {
        const direct = manager.realms[0].getAuthenticationInfo(
          new UsernamePasswordToken('alice', password),
        );
        expect(await outcome(direct)).toBe('INCORRECT_CREDENTIALS');
      }
    });

    it('turns groups into roles: by name, through a map, or from memberOf', async () => {
      const mapped = ['admin', 'auditor', 'editor'];
      expect(await rolesOf(realm, 'alice')).toEqual([]);
      expect(await rolesOf({ ...realm, groupSearchBase: GROUPS }, 'alice')).toEqual([
        'admins',
        'editors',
      ]);
      expect(
        await rolesOf({ ...realm, groupSearchBase: GROUPS, groupRolesMap: ROLE_MAP }, 'alice'),
      ).toEqual(mapped);
      expect(await rolesOf({ ...realm, groupRolesMap: ROLE_MAP }, 'alice')).toEqual(mapped);
      expect(await rolesOf({ ...realm, groupRolesMap: ROLE_MAP }, 'carol')).toEqual([]);
    });

    it('takes the principal from an attribute if asked', async () => {
      const { manager } = await start({
        ...realm,
        principalAttribute: 'UID',
        groupSearchBase: GROUPS,
      });
      const alice = await loggedIn(manager, 'ALICE ');
      expect([alice.getPrincipal(), alice.hasRole('admins')]).toEqual(['alice', true]);
    });

    it('keeps parallel logins apart', async () => {
      const { manager } = await start({ ...realm, groupSearchBase: GROUPS });
      const names = Array.from({ length: 30 }, (_, at) => ['alice', 'bob', 'carol'][at % 3]);
      const subjects = await Promise.all(names.map((name) => loggedIn(manager, name)));
      expect(subjects.map((it) => rolesAmong(it, ...ALL_ROLES).length)).toEqual(
        names.map((_, at) => 2 - (at % 3)),
      );
    });
  });

  describe('finding users', () => {
    it('searches the whole subtree, and finds POSIX groups', async () => {
      expect(await rolesOf({ ...SEARCH, groupSearchBase: GROUPS }, 'dave')).toEqual(['remote']);
    });

    it('logs in by mail address, and refuses one that two entries have', async () => {
      const realm = {
        ...SEARCH,
        searchFilter: '(mail={0})',
        principalAttribute: 'uid',
        groupRolesMap: ROLE_MAP,
      };
      const { manager, logger } = await start(realm);
      const alice = await loggedIn(manager, 'alice@mail.example');
      expect([alice.getPrincipal(), alice.hasRole('admin')]).toEqual(['alice', true]);
      expect(await tryLogin(manager, 'shared@mail.example', 'b-secret')).toBe(
        'AUTHENTICATION_FAILED',
      );
      expect(logger.errors).toEqual([expect.stringContaining('more than one account')]);
    });

    it('binds with the name itself where nothing else is set, and never through SASL', async () => {
      const { manager } = await start({});
      expect(await tryLogin(manager, `uid=bob,${PEOPLE}`, 'b-secret')).toBe('OK');
      for (const name of ['EXTERNAL', 'PLAIN'])
        expect(await tryLogin(manager, name)).toBe('UNKNOWN_ACCOUNT');
    });

    it('takes the groups of the entry that was bound as, whatever a search would find', async () => {
      const realm = {
        ...SEARCH,
        ...TEMPLATE,
        searchFilter: '(|(uid=alice)(sn=x{0}))',
        groupSearchBase: GROUPS,
      };
      // Start-up refuses a filter beside a template, except in a subclass.
      class OwnRealm extends DefaultLdapRealm {}
      const realms = [new OwnRealm({ url: server().url, ...realm })];
      const { manager } = await startManager({ realms });
      expect(rolesAmong(await loggedIn(manager, 'bob'), ...ALL_ROLES)).toEqual(['editors']);
    });

    it('searches under the DN in the URL', async () => {
      const realm = {
        ...SYSTEM,
        url: `${server().url}/dc=example,dc=com`,
        searchBase: 'ou=people',
      };
      expect(await rolesOf({ ...realm, groupSearchBase: GROUPS }, 'bob')).toEqual(['editors']);
    });

    it.each([
      [{ systemPassword: 'wrong-s3cret' }, 'refused the system account'],
      [{ searchBase: 'ou=missing,dc=example,dc=com' }, 'ou=missing'],
    ])('reports the mistake %j as an outage', async (mistake, message) => {
      const { manager, logger } = await start({ ...SEARCH, ...mistake });
      const error = await loggedIn(manager, 'bob').catch((thrown) => thrown);
      expect([error.code, logger.errors]).toEqual([
        UNAVAILABLE,
        [expect.stringContaining(message)],
      ]);
      expect(inspect([error, logger], { depth: 10 })).not.toMatch(/s3cret|b-secret/);
    });
  });

  describe('grants', () => {
    const membership = (operation: 'add' | 'delete') =>
      server().asRoot((client) => {
        const modification = new Attribute({ type: 'member', values: [`uid=carol,${PEOPLE}`] });
        return client.modify(`cn=admins,${GROUPS}`, new Change({ operation, modification }));
      });

    it.each([
      ['follow the directory with a system account', SYSTEM, false],
      ['last as long as the login without one', {}, true],
    ])('%s', async (_name, system, kept) => {
      const { manager } = await start({ ...TEMPLATE, ...system, groupSearchBase: GROUPS });
      await membership('add');
      const carol = await loggedIn(manager, 'carol').finally(() => membership('delete'));
      const later = await manager.createSubject({ sessionId: carol.getSession().getId() });
      expect([carol.hasRole('admins'), later.hasRole('admins')]).toEqual([true, kept]);
    });

    it.each([
      ['reach remembered and run-as users with a system account', SYSTEM, ['editors']],
      ['reach neither without one', {}, []],
    ])('%s', async (_name, system, roles) => {
      const { manager } = await start({ ...TEMPLATE, ...system, groupSearchBase: GROUPS });
      expect(rolesAmong(await manager.createSubject({ principal: 'bob' }), ...ALL_ROLES)).toEqual(
        roles,
      );
      expect(
        rolesAmong(await manager.createSubject({ principal: 'nobody' }), ...ALL_ROLES),
      ).toEqual([]);
      const alice = await loggedIn(manager, 'alice');
      await alice.runAs('bob');
      expect(rolesAmong(alice, ...ALL_ROLES)).toEqual(roles);
    });

    it('come from the INI file and from SQL for an LDAP login, unless realms are isolated', async () => {
      const dataSource = {
        query: async (sql: string, [name]: string[]) =>
          sql.includes('user_roles') && name === 'bob' ? [['auditor']] : [],
      };
      const bobWith = async (isolateRealms: boolean) => {
        const ini = Ini.parse(`[main]
          ldapRealm = org.apache.shiro.realm.ldap.DefaultLdapRealm
          ldapRealm.userDnTemplate = ${TEMPLATE.userDnTemplate}
          ldapRealm.contextFactory.url = ${server().url}
          [users]
          bob = never-used, editor
          [roles]
          editor = doc:edit`);
        const { manager } = await startManager({
          ini,
          isolateRealms,
          realms: [new JdbcRealm({ dataSource })],
        });
        const bob = await loggedIn(manager, 'bob');
        return [
          bob.getPrincipals().realmNames,
          bob.isPermitted('doc:edit'),
          bob.hasRole('auditor'),
        ];
      };
      expect(await bobWith(false)).toEqual([['ldapRealm'], true, true]);
      expect(await bobWith(true)).toEqual([['ldapRealm'], false, false]);
    });
  });

  describe('connections', () => {
    const cleanUps: (() => unknown)[] = [];
    afterEach(() => cleanUps.splice(0).forEach((cleanUp) => cleanUp()));

    /** Passes connections on to the server, or with `silent` only accepts them. */
    async function relay(silent = false) {
      const sockets: Socket[] = [];
      const tap = { sent: '', url: '', cut: () => sockets.splice(0).forEach((it) => it.destroy()) };
      const listener = createServer((socket) => {
        sockets.push(
          socket.on('error', () => {}).on('data', (data) => (tap.sent += data.toString('latin1'))),
        );
        if (silent) return;
        const upstream = connect(server().process.port, '127.0.0.1').on('error', () => {});
        sockets.push(upstream);
        socket.pipe(upstream).pipe(socket);
      });
      await once(listener.listen(0, '127.0.0.1'), 'listening');
      cleanUps.push(tap.cut, () => listener.close());
      return Object.assign(tap, {
        url: `ldap://127.0.0.1:${(listener.address() as AddressInfo).port}`,
      });
    }

    it.each(['ldaps', 'StartTLS'])(
      'verifies the authority and the host name with %s',
      async (kind) => {
        const { url, secureUrl, caFile } = server();
        const secure = kind === 'ldaps' ? { url: secureUrl } : { url, startTls: true };
        const attempt = async (more: LdapRealmOptions) => {
          const { manager, logger } = await start({ ...SEARCH, ...secure, ...more });
          return `${await tryLogin(manager, 'bob')} ${logger.errors.join()}`;
        };
        expect(await attempt({ caCertificate: caFile })).toBe('OK ');
        expect(await attempt({})).toMatch(/UNAVAILABLE.*unable to verify/);
        expect(await attempt({ caCertificate: makeCertificates().ca })).toMatch(
          /UNAVAILABLE.*(verify|signature)/,
        );
        const byName = secure.url.replace('127.0.0.1', 'localhost');
        expect(await attempt({ caCertificate: caFile, url: byName })).toMatch(
          /UNAVAILABLE.*does not match/,
        );
      },
    );

    it.each([true, false])(
      'with startTls = %s, treats a new connection like the lost one',
      async (startTls) => {
        const tap = await relay();
        const caCertificate = startTls ? server().caFile : undefined;
        const { manager } = await start({
          ...SEARCH,
          url: tap.url,
          startTls,
          caCertificate,
          groupSearchBase: GROUPS,
        });
        await loggedIn(manager, 'bob');
        tap.cut();
        expect((await eventually(() => loggedIn(manager, 'bob'))).hasRole('editors')).toBe(true);
        expect(/s3cret|b-secret|ou=people/.test(tap.sent)).toBe(!startTls);
      },
    );

    it('moves on to the next URL at once if a server is down, and after the timeout if it hangs', async () => {
      const down = await start({
        ...SEARCH,
        url: `ldap://127.0.0.1:${await freePort()} ${server().url}`,
      });
      expect(await tryLogin(down.manager, 'bob')).toBe('OK');
      const hung = await start({
        ...SEARCH,
        url: `${(await relay(true)).url} ${server().url}`,
        timeout: 1000,
      });
      expect(await tryLogin(hung.manager, 'bob')).toBe(UNAVAILABLE);
      await eventually(() => loggedIn(hung.manager, 'bob'));
    });
  });

  describe('ActiveDirectoryRealm', () => {
    it('finds the user by userPrincipalName, with or without the suffix', async () => {
      const ini = Ini.parse(`[main]
        ad = org.apache.shiro.realm.activedirectory.ActiveDirectoryRealm
        ad.url = ${server().url}
        ad.systemUsername = ${SYSTEM.systemUsername}
        ad.systemPassword = ${SYSTEM.systemPassword}
        ad.searchBase = ${PEOPLE}
        ad.principalSuffix = @example.com
        ad.groupRolesMap = "CN=admins,OU=groups,DC=example,DC=com":"admin,auditor", "cn=editors,${GROUPS}":"editor"`);
      const { manager } = await startManager({ ini });
      for (const name of ['alice', 'alice@EXAMPLE.com ']) {
        const alice = await loggedIn(manager, name);
        expect([alice.getPrincipal(), ...rolesAmong(alice, ...ALL_ROLES)]).toEqual([
          'alice',
          'admin',
          'auditor',
          'editor',
        ]);
      }
      expect(await tryLogin(manager, 'alice', 'wrong')).toBe('INCORRECT_CREDENTIALS');
      expect(await tryLogin(manager, '*', 'a-secret')).toBe('UNKNOWN_ACCOUNT');
    });

    it('binds as the name with its suffix where there is no system account', async () => {
      // OpenLDAP binds by DN only, so here the suffix completes one.
      const settings = {
        principalSuffix: `,${PEOPLE}`,
        searchBase: PEOPLE,
        searchFilter: '(entryDN={0})',
      };
      const realm = new ActiveDirectoryRealm({
        url: server().url,
        ...settings,
        groupRolesMap: ROLE_MAP,
      });
      const { manager } = await startManager({ realms: [realm] });
      expect(rolesAmong(await loggedIn(manager, 'uid=bob', 'b-secret'), ...ALL_ROLES)).toEqual([
        'editor',
      ]);
    });
  });

  it("takes the connection from JNDI's environment, in a context factory of its own", async () => {
    const ini = Ini.parse(`[main]
      factory = org.apache.shiro.realm.ldap.JndiLdapContextFactory
      factory.environment[java.naming.provider.url] = ${server().url}
      factory.systemUsername = cn=system, dc=example, dc=com
      factory.environment[java.naming.security.credentials] = ${SYSTEM.systemPassword}
      realm = org.apache.shiro.realm.ldap.JndiLdapRealm
      realm.contextFactory = $factory
      realm.searchBase = ${PEOPLE}
      realm.groupSearchBase = ${GROUPS}`);
    const { manager, logger } = await startManager({ ini });
    expect([
      (await manager.createSubject({ principal: 'bob' })).hasRole('editors'),
      logger.warnings,
    ]).toEqual([true, []]);
  });

  describeRealIni('cassandra-reaper.ini', () => {
    const startApp = appsClosedAfterEach();

    class ShiroJwtVerifyingFilter {
      filter({ request }: Exchange) {
        return request.headers['x-token'] === 'valid';
      }
    }

    it('runs with its filter class supplied and its placeholder URL replaced', async () => {
      const text = readFileSync(realIniPath('cassandra-reaper.ini'), 'utf8');
      const ini = Ini.parse(text.replace('see_LoginResourceTest.testLoginLdap', server().url));
      const classes = {
        'io.cassandrareaper.resources.auth.ShiroJwtVerifyingFilter': ShiroJwtVerifyingFilter,
      };
      const imports = [SecurityModule.forRoot({ ini, classes, logger: recordingLogger() })];
      const client = (
        await startApp('express', { imports, controllers: [LoginController, PagesController] })
      ).client();

      const page = () => client.get('/webui/index.html', { accept: 'text/html' });
      expect(await page()).toMatchObject({
        status: 302,
        headers: { location: '/webui/login.html' },
      });
      expect((await client.post('/login', { username: 'bob', password: 'b-secret' })).status).toBe(
        401,
      );
      expect(
        (await client.post('/login', { username: 'alice', password: 'a-secret' })).status,
      ).toBe(200);
      expect((await page()).status).toBe(404);
      expect((await client.get('/open')).status).toBe(403);
      expect((await client.get('/open', { 'x-token': 'valid' })).status).toBe(200);
    });
  });

  describeFaults(
    server,
    () => ({
      realms: [
        new DefaultLdapRealm({
          url: server().url,
          ...SEARCH,
          groupRolesMap: ROLE_MAP,
          timeout: TIMEOUT,
        }),
      ],
    }),
    SYSTEM.systemPassword,
  );
});
