import { afterEach, describe, expect, it, jest } from '@jest/globals';
import {
  AuthenticatingRealm,
  IncorrectCredentialsException,
  MemoryCacheManager,
  PrincipalCollection,
  SecurityUnavailableException,
  type UsernamePasswordToken,
} from 'nestjs-shiro';
import { deferred, loggedIn, managersClosedAfterEach, TableRealm } from '../support/managers.js';
import { eventually } from '../support/wait.js';

const start = managersClosedAfterEach();
afterEach(() => void jest.restoreAllMocks());

async function setUp(cacheManager: MemoryCacheManager | null = new MemoryCacheManager()) {
  const realm = new TableRealm('r', {
    alice: { permissions: ['doc:read'] },
    bob: { permissions: ['doc:read'] },
  });
  const { manager } = await start({ realms: [realm], cacheManager: cacheManager ?? undefined });
  const mayRead = async (principal: any) =>
    (await manager.createSubject({ principal })).isPermitted('doc:read');
  return { realm, manager, mayRead };
}

describe('grants without a cache manager', () => {
  it('are loaded once for each subject, and follow the realm', async () => {
    const { realm, manager, mayRead } = await setUp(null);
    const earlier = await manager.createSubject({ principal: 'bob' });
    realm.rows.bob.permissions[0] = 'doc:list';
    expect([earlier.isPermitted('doc:read'), earlier.isPermitted('doc:list')]).toEqual([
      true,
      false,
    ]);
    expect([await mayRead('bob'), realm.loads]).toEqual([false, 2]);
    realm.rows.bob.permissions.push('doc:read');
    expect(await mayRead('bob')).toBe(true);
    realm.rows.bob.permissions.pop();
    expect(await mayRead('bob')).toBe(false);
  });
});

describe('the authorization cache', () => {
  it('fails loudly if it hands back something other than what it was given', async () => {
    const cache = new MemoryCacheManager();
    const { mayRead } = await setUp(cache);
    jest.spyOn(cache, 'fetch').mockReturnValue({});
    await expect(mayRead('bob')).rejects.toThrow(TypeError);
  });

  it('makes one realm call for parallel misses', async () => {
    const { realm, mayRead } = await setUp();
    await Promise.all(Array.from({ length: 50 }, () => mayRead('bob')));
    expect([await mayRead('bob'), realm.loads]).toEqual([true, 1]);
  });

  it('drops bob in any spelling, and leaves alice cached', async () => {
    const { realm, manager, mayRead } = await setUp();
    await Promise.all([mayRead('alice'), mayRead('bob')]);
    realm.rows.alice = realm.rows.bob = {};
    await manager.authorizer.invalidate('BOB ');
    expect([await mayRead('alice'), await mayRead('bob')]).toEqual([true, false]);
    await manager.authorizer.invalidateAll();
    expect(await mayRead('alice')).toBe(false);
  });

  it.each(['invalidate', 'invalidateAll'] as const)(
    'neither joins nor keeps a load that began before %s',
    async (method) => {
      const { realm, manager, mayRead } = await setUp();
      const slow = deferred();
      realm.gate = slow.promise;
      const stale = mayRead('bob');
      await eventually(() => expect(realm.loads).toBe(1));
      realm.gate = undefined;
      realm.rows.bob = {};
      await manager.authorizer[method]('bob');
      expect(await mayRead('bob')).toBe(false);
      slow.resolve();
      expect([await stale, await mayRead('bob')]).toEqual([true, false]);
    },
  );

  it('goes by the whole principal, and invalidates by its id', async () => {
    const { realm, manager, mayRead } = await setUp();
    expect(await mayRead({ id: 7, name: 'bob' })).toBe(true);
    expect(await mayRead({ id: 7, name: 'nobody' })).toBe(false);
    realm.rows.bob = {};
    await manager.authorizer.invalidate(7);
    expect(await mayRead({ id: 7, name: 'bob' })).toBe(false);
  });

  it("drops an entry when any one of the subject's principals is invalidated", async () => {
    const { realm, mayRead, manager } = await setUp();
    const both = new PrincipalCollection([
      ['r', 'bob'],
      ['staff', 'e-17'],
    ]);
    expect(await mayRead(both)).toBe(true);
    realm.rows.bob = {};
    await manager.authorizer.invalidate('e-17');
    expect(await mayRead(both)).toBe(false);
  });

  it('keeps no entry without an owner, which no invalidation could name', () => {
    const cache = new MemoryCacheManager();
    const fetch = (value: string) => cache.fetch('key', () => ({ value, owners: [] }));
    expect([fetch('old'), fetch('new')]).toEqual(['old', 'new']);
  });

  it('does not let a failed invalidation pass for a done one', async () => {
    const cache = new MemoryCacheManager();
    const { manager } = await setUp(cache);
    jest.spyOn(cache, 'invalidate').mockImplementation(() => {
      throw new Error('down');
    });
    await expect(manager.authorizer.invalidate('bob')).rejects.toThrow(
      SecurityUnavailableException,
    );
  });

  it('expires entries', async () => {
    const { realm, mayRead } = await setUp(new MemoryCacheManager({ timeToLive: 60_000 }));
    await mayRead('bob');
    realm.rows.bob = {};
    jest.spyOn(Date, 'now').mockReturnValue(Date.now() + 60_000);
    expect(await mayRead('bob')).toBe(false);
  });

  it('is bounded, and forgets no invalidation for that', async () => {
    const { realm, manager, mayRead } = await setUp(new MemoryCacheManager({ maxEntries: 1 }));
    for (const name of ['alice', 'bob', 'alice']) await mayRead(name);
    expect(realm.loads).toBe(3);
    realm.rows.alice = {};
    for (const name of ['x', 'alice']) await manager.authorizer.invalidate(name);
    expect(await mayRead('alice')).toBe(false);
  });

  it('keeps no failure', async () => {
    const { realm, mayRead } = await setUp();
    realm.failure = new Error('down');
    await expect(mayRead('bob')).rejects.toBeInstanceOf(SecurityUnavailableException);
    realm.failure = undefined;
    expect(await mayRead('bob')).toBe(true);
  });

  it("drops a user's grants at logout", async () => {
    const { realm, manager, mayRead } = await setUp();
    const bob = await loggedIn(manager, 'bob');
    realm.rows.bob = {};
    await bob.logout();
    expect(await mayRead('bob')).toBe(false);
  });

  it.each(['cachingEnabled', 'authorizationCachingEnabled'] as const)(
    'is off with %s = false',
    async (name) => {
      const { realm, mayRead } = await setUp();
      realm[name] = false;
      await mayRead('bob');
      await mayRead('bob');
      expect(realm.loads).toBe(2);
    },
  );
});

describe('the authentication cache', () => {
  it('is opt-in, still checks each password, and follows invalidate', async () => {
    const { realm, manager } = await setUp();
    await loggedIn(manager, 'bob');
    await loggedIn(manager, 'bob');
    expect(realm.logins).toBe(2);
    realm.authenticationCachingEnabled = true;
    await loggedIn(manager, 'bob');
    await expect(loggedIn(manager, 'bob', 'guess')).rejects.toBeInstanceOf(
      IncorrectCredentialsException,
    );
    expect(realm.logins).toBe(3);
    realm.rows.bob = { credentials: 'changed' };
    await manager.authorizer.invalidate('bob');
    await expect(loggedIn(manager, 'bob')).rejects.toBeInstanceOf(IncorrectCredentialsException);
  });

  it("never lends one realm's account to another realm", async () => {
    const realms = [
      new TableRealm('guests', { bob: {} }),
      new TableRealm('staff', { bob: { credentials: 'another' } }),
    ];
    for (const realm of realms) realm.authenticationCachingEnabled = true;
    const { manager } = await start({ realms, cacheManager: new MemoryCacheManager() });
    expect((await loggedIn(manager, 'bob')).getPrincipals().realmNames).toEqual(['guests']);
  });

  it("never lends a realm's own verdict to another password", async () => {
    class BindRealm extends AuthenticatingRealm {
      override authenticationCachingEnabled = true;
      protected async doGetAuthenticationInfo({ username, password }: UsernamePasswordToken) {
        await new Promise(setImmediate);
        if (password !== 'right') throw new IncorrectCredentialsException();
        return { principal: username, verified: true };
      }
    }
    const { manager } = await start({
      realms: [new BindRealm()],
      cacheManager: new MemoryCacheManager(),
    });
    const outcomes = async (...passwords: string[]) =>
      (await Promise.allSettled(passwords.map((it) => loggedIn(manager, 'u', it)))).map(
        (it) => it.status,
      );
    expect(await outcomes('right', 'wrong')).toEqual(['fulfilled', 'rejected']);
    expect(await outcomes('wrong', 'right')).toEqual(['rejected', 'fulfilled']);
  });
});
