import { describe, expect, it } from '@jest/globals';
import {
  AllSuccessfulStrategy,
  Ini,
  IniSecurityManagerFactory,
  MemoryCacheManager,
  MemorySessionStore,
  SimpleAccountRealm,
} from 'nestjs-shiro';
import { recordingLogger } from '../support/log.js';
import { login, refusal, start, tempFile } from './harness.js';

describe('options', () => {
  it('set what [main] can set', async () => {
    const [cacheManager, store] = [new MemoryCacheManager(), new MemorySessionStore()];
    const { manager } = await start('', {
      cacheManager,
      isolateRealms: true,
      throttle: { maxFailures: 3 },
      passwords: { timeCost: 3 },
      session: {
        timeout: 5,
        maxSessions: 7,
        sweepInterval: 9,
        store,
        cookie: { name: 'sid', secure: true },
      },
    });
    expect(manager.cacheManager).toBe(cacheManager);
    expect(store).toMatchObject({ maxSessions: 7, sweepInterval: 9 });
    expect(manager).toMatchObject({
      authorizer: { isolateRealms: true },
      authenticator: { throttle: { maxFailures: 3 } },
      passwordService: { timeCost: 3 },
      sessionManager: { globalSessionTimeout: 5, sessionIdCookie: { name: 'sid', secure: true } },
    });
  });

  it("add users, roles and realms after the file's", async () => {
    class Extra extends SimpleAccountRealm {}
    const { manager } = await start('r = SimpleAccountRealm\n[users]\nbob = pw, admin', {
      users: { amy: { password: 'pw', roles: ['admin'], permissions: ['own:1'] } },
      roles: { admin: ['doc:read,write'] },
      realms: [Extra, new SimpleAccountRealm('last')],
    });
    expect(manager.realms.map(({ name }) => name)).toEqual(['iniRealm', 'r', 'Extra', 'last']);
    expect((await login(manager, 'bob', 'pw')).isPermitted('doc:write')).toBe(true);
    expect((await login(manager, 'amy', 'pw')).isPermittedAll('doc:read', 'own:1')).toBe(true);
  });

  it('merge several files in order', async () => {
    const ini = [tempFile('[users]\nbob = old\namy = pw'), Ini.parse('[users]\nbob = new')];
    const { manager } = await start('', { ini });
    await expect(login(manager, 'bob', 'old')).rejects.toMatchObject({
      code: 'INCORRECT_CREDENTIALS',
    });
    expect((await login(manager, 'bob', 'new')).getPrincipal()).toBe('bob');
    expect((await login(manager, 'amy', 'pw')).getPrincipal()).toBe('amy');
  });

  it.each<[string, object, string]>([
    [
      'sm = DefaultSessionManager\nsm.globalSessionTimeout = 1',
      { session: { timeout: 2 } },
      'session.timeout',
    ],
    [
      's = FirstSuccessfulStrategy\nshiro.cacheManager = null',
      { cacheManager: new MemoryCacheManager() },
      'cacheManager',
    ],
    [
      '\nsecurityManager.sessionManager.sessionDAO.maxSessions = 1',
      { session: { store: new MemorySessionStore() } },
      'session.store',
    ],
    [
      '[users]\nbob = pw',
      { users: { bob: { password: 'pw' } } },
      '"bob" is also in the option "users"',
    ],
    ['[roles]\nadmin = *', { roles: { admin: [] } }, '"admin" is also in the option "roles"'],
    ['\nx = SimpleCookie', { objects: { x: {} } }, '"x" is also in the option "objects"'],
  ])('refuse what %j sets too', async (text, options, message) => {
    expect(await refusal(text, options)).toMatchObject({
      line: 2,
      message: expect.stringContaining(message),
    });
  });

  it.each<[object, string]>([
    [{ cachemanager: 1 }, 'There is no option "cachemanager". Did you mean "cacheManager"?'],
    [
      { session: { cookie: { secur: true } } },
      'no option "session.cookie.secur". Did you mean "secure"?',
    ],
    [{ session: { timeout: '30m' } }, 'The option "session.timeout": expected a whole number'],
    [{ session: { timeout: NaN } }, 'expected a whole number'],
    [{ session: 5 }, 'The option "session" must be an object'],
    [{ isolateRealms: 'false' }, 'expected true or false'],
    [{ authenticationStrategy: AllSuccessfulStrategy }, 'Pass an instance'],
    [{ passwords: { memoryCost: 1024 } }, 'at least 19456'],
    [{ users: { bob: { password: 123 } } }, '"users.bob.password": expected non-empty text'],
    [{ users: { bob: { password: 'x', roles: 'admin' } } }, 'a list of role names'],
    [{ users: { bob: { password: 'x', role: [] } } }, 'Did you mean "roles"?'],
    [{ roles: { admin: '*' } }, 'a list of permissions'],
    [{ roles: { admin: [''] } }, 'The role "admin"'],
    [{ realms: [undefined] }, 'Item 1 of the option "realms" is no realm'],
    [{ classes: { X: {} } }, 'is no class'],
    [{ ini: '[users]\nbob = pw' }, 'Ini.parse(text)'],
    [{ ini: 5 }, 'takes a path'],
    [{ logger: {} }, 'log, warn and error'],
  ])('refuse %j', async (options, message) => {
    expect((await refusal('', options)).message).toContain(message);
  });
});

describe('IniSecurityManagerFactory', () => {
  it('gives one manager', async () => {
    const factory = new IniSecurityManagerFactory(`file:${tempFile('[users]\nbob = pw')}`, {
      logger: recordingLogger(),
    });
    const manager = await factory.getInstance();
    expect(await factory.getInstance()).toBe(manager);
    expect((await login(manager, 'bob', 'pw')).isAuthenticated()).toBe(true);
    await manager.close();
  });
});
