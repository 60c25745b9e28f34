import { setTimeout } from 'node:timers/promises';
import { afterEach, describe, expect, it } from '@jest/globals';
import {
  AccessDeniedException,
  ConfigurationException,
  MemoryCacheManager,
  permission,
  PrincipalCollection,
  SecurityUnavailableException,
  SecurityUtils,
  UnauthenticatedException,
  UsernamePasswordToken,
} from 'nestjs-shiro';
import { ACCOUNTS, loggedIn, managersClosedAfterEach, TableRealm } from '../support/managers.js';

const start = managersClosedAfterEach();
afterEach(() => SecurityUtils.setSecurityManager(undefined));

describe('questions', () => {
  it('are all answered no for an anonymous subject, whose checks give 401', async () => {
    const nobody = await (await start()).manager.createSubject();
    expect([
      nobody.getPrincipal(),
      nobody.getPrincipals().isEmpty,
      nobody.getSession(false),
    ]).toEqual([null, true, null]);
    const answers = [
      nobody.isAuthenticated(),
      nobody.isRemembered(),
      nobody.isRunAs(),
      nobody.hasRole('admin'),
      nobody.hasAllRoles(),
      nobody.isPermitted('doc'),
      nobody.isPermittedAll(),
    ];
    expect(answers).not.toContain(true);
    expect(() => nobody.checkRoles()).toThrow(UnauthenticatedException);
    expect(() => nobody.checkPermission('doc')).toThrow(UnauthenticatedException);
  });

  it('tell all from any, and a failed check gives 403', async () => {
    const bob = await loggedIn((await start()).manager, 'bob');
    expect([bob.hasAllRoles('editor', 'admin'), bob.hasAnyRole('admin', 'editor')]).toEqual([
      false,
      true,
    ]);
    expect([bob.hasRole('Editor'), bob.hasAnyRole(), bob.hasAnyRole('admin')]).toEqual([
      false,
      false,
      false,
    ]);
    expect([bob.isPermittedAll('doc:read', 'x'), bob.isPermittedAny('x', 'doc:read')]).toEqual([
      false,
      true,
    ]);
    expect([bob.isPermittedAll('doc:read', 'doc:edit:a7'), bob.isPermittedAny('x')]).toEqual([
      true,
      false,
    ]);
    bob.checkRole('editor');
    bob.checkPermissions('doc:read', 'doc:edit:a7');
    expect(() => bob.checkRole('admin')).toThrow(AccessDeniedException);
    expect(() => bob.checkRoles('editor', 'admin')).toThrow(AccessDeniedException);
    expect(() => bob.checkPermission('doc:edit')).toThrow(AccessDeniedException);
    expect(() => bob.checkPermissions('doc:read', 'doc:edit')).toThrow(AccessDeniedException);
  });

  it('throw a failed load only when they need it, so logout still works', async () => {
    const realm = new TableRealm('r', { bob: {} });
    const { manager } = await start({ ...ACCOUNTS, realms: [realm] });
    const sessionId = (await loggedIn(manager, 'bob')).getSession().getId();
    realm.failure = new Error('down');
    const bob = await manager.createSubject({ sessionId });
    expect([bob.getPrincipal(), bob.isAuthenticated()]).toEqual(['bob', true]);
    expect(() => bob.hasRole('editor')).toThrow(SecurityUnavailableException);
    expect(() => bob.isPermitted('doc:read')).toThrow(SecurityUnavailableException);
    await bob.logout();
    expect([bob.hasRole('editor'), await manager.sessionManager.list('bob')]).toEqual([false, []]);
  });

  it.each([
    { permissions: 'doc:*' },
    { roles: 'admin' },
    { roles: [7] },
    { permissions: [':'] },
    { permissions: [null] },
  ])('give 503 rather than guess at the grants %j', async (row) => {
    const { manager } = await start({ realms: [new TableRealm('r', { u: row })] });
    const subject = await loggedIn(manager, 'u');
    expect(() => subject.isPermitted('anything')).toThrow(SecurityUnavailableException);
  });

  it("use the role resolver, a realm's own before the authorizer's", async () => {
    const own = new TableRealm('own', { u: { roles: ['a'] } });
    own.rolePermissionResolver = { resolvePermissionsInRole: (role) => [`own:${role}`] };
    const { manager } = await start({
      realms: [own, new TableRealm('plain', { u: { roles: ['b', 'unknown'] } })],
      rolePermissionResolver: {
        resolvePermissionsInRole: async (role) => (role === 'unknown' ? null : [`all:${role}`]),
      },
    });
    const subject = await loggedIn(manager, 'u');
    const asked = ['own:a', 'own:b', 'all:a', 'all:b'];
    expect(asked.filter((it) => subject.isPermitted(it))).toEqual(['own:a', 'all:b']);
  });
});

describe("a verified login's grants", () => {
  class DirectoryRealm extends TableRealm {
    protected override async doGetAuthenticationInfo({
      username,
      password,
    }: UsernamePasswordToken) {
      const permissions = [`scope:${password}`, permission`doc:${'*'}`];
      return {
        principal: username,
        verified: username !== 'plain',
        credentials: password,
        roles: [password],
        permissions,
      };
    }
  }
  const setUp = () =>
    start({ realms: [new DirectoryRealm('d', {})], cacheManager: new MemoryCacheManager() });

  it('stay with that login through its session, literals intact', async () => {
    const { manager } = await setUp();
    const sessionId = (await loggedIn(manager, 'u', 'one')).getSession().getId();
    const other = await loggedIn(manager, 'u', 'two');
    const resumed = await manager.createSubject({ sessionId });
    expect([
      resumed.hasRole('one'),
      resumed.isPermitted('scope:one'),
      resumed.isPermitted(permission`doc:${'*'}`),
    ]).not.toContain(false);
    expect([
      resumed.hasRole('two'),
      resumed.isPermitted('doc:1'),
      other.isPermitted('scope:one'),
    ]).not.toContain(true);
  });

  it('keep the letter case of a literal through the session', async () => {
    const bob = { verified: true, permissions: [permission`doc:${'aB3'}`] };
    const realm = {
      name: 'd',
      supports: () => true,
      getAuthenticationInfo: () => ({ principal: 'bob', ...bob }),
    };
    const { manager } = await start({ realms: [realm] });
    const sessionId = (await loggedIn(manager, 'bob')).getSession().getId();
    const resumed = await manager.createSubject({ sessionId });
    expect(['doc:aB3', 'doc:ab3'].map((it) => resumed.isPermitted(it))).toEqual([true, false]);
  });

  it("do not gain another realm's definition of a role of the same name", async () => {
    const { manager } = await start({ ...ACCOUNTS, realms: [new DirectoryRealm('d', {})] });
    const subject = await loggedIn(manager, 'u', 'admin');
    expect([subject.hasRole('admin'), subject.isPermitted('vault:open')]).toEqual([true, false]);
  });

  it('do not pass to an assumed identity, and do not count without "verified"', async () => {
    const { manager } = await setUp();
    const subject = await loggedIn(manager, 'u', 'one');
    await subject.runAs('v');
    expect(subject.hasRole('one')).toBe(false);
    expect((await loggedIn(manager, 'plain', 'one')).hasRole('one')).toBe(false);
  });
});

describe('run-as', () => {
  it('nests, lasts with the session, and unwinds', async () => {
    const { manager, events } = await start();
    const first = await loggedIn(manager, 'alice');
    await first.runAs('bob');
    await first.runAs('carol');
    const resume = () => manager.createSubject({ sessionId: first.getSession().getId() });
    const subject = await resume();
    expect([subject.getPrincipal(), subject.getPreviousPrincipals()?.primary]).toEqual([
      'carol',
      'bob',
    ]);
    expect([subject.isAuthenticated(), subject.hasAnyRole('admin', 'editor')]).toEqual([
      true,
      false,
    ]);
    expect((await subject.releaseRunAs())?.primary).toBe('carol');
    expect([subject.hasRole('editor'), subject.hasRole('admin')]).toEqual([true, false]);
    await subject.releaseRunAs();
    expect([
      await subject.releaseRunAs(),
      subject.isRunAs(),
      (await resume()).hasRole('admin'),
    ]).toEqual([null, false, true]);
    expect(events.filter(({ type }) => type.startsWith('run-as'))).toEqual([
      { type: 'run-as', principal: 'bob', realPrincipal: 'alice' },
      { type: 'run-as', principal: 'carol', realPrincipal: 'alice' },
      { type: 'run-as-released', principal: 'carol', realPrincipal: 'alice' },
      { type: 'run-as-released', principal: 'bob', realPrincipal: 'alice' },
    ]);
  });

  it('is refused to an anonymous subject', async () => {
    const nobody = await (await start()).manager.createSubject();
    await expect(nobody.runAs('alice')).rejects.toBeInstanceOf(UnauthenticatedException);
  });

  it('names the real user in a denial, and ends with a new login', async () => {
    const { manager, events } = await start();
    const subject = await loggedIn(manager, 'alice');
    await subject.runAs('bob');
    expect(() => subject.checkRole('admin')).toThrow(AccessDeniedException);
    expect(events.at(-1)).toMatchObject({
      type: 'denied',
      principal: 'bob',
      realPrincipal: 'alice',
      requirement: 'roles[admin]',
    });
    await subject.login(new UsernamePasswordToken('carol', 'c-secret'));
    expect([subject.getPrincipal(), subject.isRunAs()]).toEqual(['carol', false]);
  });

  it('stays in the same realm where realms are isolated, unless it is given another', async () => {
    const realms = [
      new TableRealm('a', { bob: { roles: ['a'] } }),
      new TableRealm('b', { ann: {}, bob: { roles: ['b'] } }),
    ];
    const subject = await loggedIn((await start({ realms, isolateRealms: true })).manager, 'ann');
    await subject.runAs('bob');
    expect([subject.hasRole('a'), subject.hasRole('b')]).toEqual([false, true]);
    await subject.runAs(new PrincipalCollection([['a', 'bob']]));
    expect([subject.hasRole('a'), subject.hasRole('b')]).toEqual([true, false]);
  });
});

describe('createSubject', () => {
  it('draws nothing from an isolated realm, by name or by role', async () => {
    const partners = new TableRealm('partners', { bob: { roles: ['partner'] } });
    partners.isolated = true;
    partners.rolePermissionResolver = { resolvePermissionsInRole: () => ['*'] };
    const { manager } = await start({
      realms: [partners, new TableRealm('staff', { bob: { roles: ['clerk'] } })],
    });
    const bob = await manager.createSubject({ principal: 'bob', roles: ['admin'] });
    expect(['admin', 'clerk', 'partner'].filter((it) => bob.hasRole(it))).toEqual([
      'admin',
      'clerk',
    ]);
    expect(bob.isPermitted('vault:open')).toBe(false);
  });

  it('gives a principal its grants, as remembered unless told otherwise, and stores nothing', async () => {
    const { manager, events } = await start();
    const job = await manager.createSubject({ principal: 'bob', roles: ['system'] });
    expect([
      job.isAuthenticated(),
      job.isRemembered(),
      job.hasAllRoles('editor', 'system'),
    ]).toEqual([false, true, true]);
    await job.runAs('carol');
    expect(
      (await manager.createSubject({ principal: 'bob', authenticated: true })).isAuthenticated(),
    ).toBe(true);
    expect(events.map(({ type }) => type)).toEqual(['run-as']);
  });

  it.each([
    { authenticated: true },
    { roles: ['admin'] },
    { principal: 'bob', sessionId: 'x' },
    { principal: '' },
    { principal: null },
  ])('refuses %j', async (options: any) => {
    await expect((await start()).manager.createSubject(options)).rejects.toThrow(/principal/);
  });
});

describe('the current subject', () => {
  const current = () => SecurityUtils.getSubject().getPrincipal();

  it('is new and anonymous each time outside execute', async () => {
    SecurityUtils.setSecurityManager((await start()).manager);
    const subject = SecurityUtils.getSubject();
    await subject.login(new UsernamePasswordToken('bob', 'b-secret'));
    expect([subject.getPrincipal(), current(), subject.execute(current)]).toEqual([
      'bob',
      null,
      'bob',
    ]);
  });

  it('cannot log in before a manager is set', async () => {
    const login = SecurityUtils.getSubject().login(new UsernamePasswordToken('bob', 'b-secret'));
    await expect(login).rejects.toThrow('setSecurityManager');
    expect(() => SecurityUtils.getSecurityManager()).toThrow(ConfigurationException);
  });

  it('follows awaits, and is kept apart in parallel and nested calls', async () => {
    const { manager } = await start();
    const [alice, bob] = await Promise.all(['alice', 'bob'].map((it) => loggedIn(manager, it)));
    const later = async () => (await setTimeout(2), current());
    const nested = alice.execute(async () => [await bob.execute(later), await later()]);
    expect(await Promise.all([nested, bob.execute(later)])).toEqual([['bob', 'alice'], 'bob']);
  });

  it.each(['returns', 'resolves', 'throws', 'rejects'])(
    'is not lent to a timer after the work %s',
    async (how) => {
      const bob = await loggedIn((await start()).manager, 'bob');
      let seen: Promise<unknown[]>;
      const work = () => {
        seen = Promise.all([
          setTimeout(5).then(current),
          setTimeout(5).then(bob.associateWith(current)),
        ]);
        if (how === 'throws') throw new Error('failed');
        return how === 'returns'
          ? 1
          : how === 'resolves'
            ? Promise.resolve()
            : Promise.reject(new Error('failed'));
      };
      await Promise.allSettled([(async () => bob.execute(work))()]);
      expect(await seen!).toEqual([null, 'bob']);
    },
  );
});
