import { describe, expect, it } from '@jest/globals';
import { FirstSuccessfulStrategy, MemoryCacheManager } from 'nestjs-shiro';
import { login, start } from './harness.js';

const USERS = '[users]\nbob = pw, editor\n[roles]\neditor = Doc:read';

describe("Shiro's classes", () => {
  it('set up sessions as a Java file does, and say what has no effect', async () => {
    const { manager, warnings } = await start(`[main]
      securityManager = org.apache.shiro.web.mgt.DefaultWebSecurityManager
      sm = org.apache.shiro.web.session.mgt.DefaultWebSessionManager
      securityManager.sessionManager = $sm
      sm.globalSessionTimeout = 60000
      sm.deleteInvalidSessions = true
      cookie = org.apache.shiro.web.servlet.SimpleCookie
      cookie.sameSite = STRICT
      cookie.maxAge = 1800
      sm.sessionIdCookie = $cookie
      scheduler = org.apache.shiro.session.mgt.ExecutorServiceSessionValidationScheduler
      scheduler.interval = 5000
      scheduler.sessionManager = $sm
      sm.sessionValidationSchedulerEnabled = true
      sm.sessionValidationScheduler = $scheduler
      dao = org.apache.shiro.session.mgt.eis.EnterpriseCacheSessionDAO
      dao.activeSessionsCacheName = sessions
      ids = org.apache.shiro.session.mgt.eis.JavaUuidSessionIdGenerator
      dao.sessionIdGenerator = $ids
      sm.sessionDAO = $dao
      cache = org.apache.shiro.cache.ehcache.EhCacheManager
      cache.cacheManagerConfigFile = classpath:ehcache.xml
      securityManager.cacheManager = $cache
      ${USERS}`);
    expect(manager.sessionManager).toMatchObject({
      globalSessionTimeout: 60_000,
      store: { sweepInterval: 5000 },
      sessionIdCookie: { name: 'JSESSIONID', sameSite: 'strict', maxAge: 1800 },
    });
    expect(manager.cacheManager).toBeInstanceOf(MemoryCacheManager);
    expect(warnings.map((it) => /\d+/.exec(it)![0]).sort()).toEqual([
      '16',
      '17',
      '19',
      '21',
      '22',
      '25',
    ]);
  });

  it.each([
    'securityManager.subjectDAO.sessionStorageEvaluator.sessionStorageEnabled = false',
    'e = DefaultWebSessionStorageEvaluator\ne.sessionStorageEnabled = false\nsecurityManager.subjectDAO.sessionStorageEvaluator = $e',
  ])('switch session storage off by %j', async (main) => {
    const { manager } = await start(`${main}\n${USERS}`);
    expect((await login(manager, 'bob', 'pw')).getSession(false)).toBeFalsy();
  });

  it('configure the authenticator and authorizer that were there before', async () => {
    const heard: unknown[] = [];
    const listener = {
      onSuccess: (_: unknown, principals: any) => void heard.push(principals.primary),
    };
    const { manager } = await start(
      `authenticator = org.apache.shiro.authc.pam.ModularRealmAuthenticator
      strategy = org.apache.shiro.authc.pam.FirstSuccessfulStrategy
      strategy.stopAfterFirstSuccess = true
      authenticator.authenticationStrategy = $strategy
      authenticator.authenticationListeners = $listener
      securityManager.authenticator = $authenticator
      authorizer = org.apache.shiro.authz.ModularRealmAuthorizer
      resolver = org.apache.shiro.authz.permission.WildcardPermissionResolver
      resolver.caseSensitive = true
      authorizer.permissionResolver = $resolver
      securityManager.authorizer = $authorizer
      securityManager.rememberMeManager = null
      ${USERS}`,
      { objects: { listener } },
    );
    const bob = await login(manager, 'bob', 'pw');
    expect([bob.isPermitted('Doc:read'), bob.isPermitted('doc:read'), heard]).toEqual([
      true,
      false,
      ['bob'],
    ]);
    expect(manager.authenticator.authenticationStrategy).toEqual(
      new FirstSuccessfulStrategy({ stopAfterFirstSuccess: true }),
    );
    expect(manager.rememberMeManager).toBeNull();
  });

  it('take securityManager.realm, and warn of the realm that it leaves out', async () => {
    const { manager, warnings } = await start(
      `r = SimpleAccountRealm\nsecurityManager.realm = $r\n${USERS}`,
    );
    expect(manager.realms.map(({ name }) => name)).toEqual(['r']);
    expect(warnings).toEqual([
      expect.stringMatching(/^line 2: The realm "iniRealm" is not used/),
      expect.stringContaining('plain text'),
    ]);
  });

  it('need no definition of the authorizer, authenticator or session manager', async () => {
    const { manager, warnings } = await start(`authorizer.isolateRealms = true
      authenticator.throttle.maxFailures = 3
      sessionManager.globalSessionTimeout = 5
      cache = MemoryCacheManager
      shiro.cacheManager = $cache
      r = SimpleAccountRealm`);
    expect(warnings).toEqual([]);
    expect(manager).toMatchObject({
      authorizer: { isolateRealms: true },
      authenticator: { throttle: { maxFailures: 3 } },
      sessionManager: { globalSessionTimeout: 5 },
      cacheManager: expect.any(MemoryCacheManager),
    });
  });
});
