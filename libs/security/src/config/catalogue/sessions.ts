import { ConfigurationException } from '../../errors/index.js';
import { MAX_DELAY } from '../../realms/settings.js';
import { CookieSettings } from '../../sessions/cookie-settings.js';
import { MemorySessionStore } from '../../sessions/memory-session-store.js';
import { SessionManager } from '../../sessions/session-manager.js';
import { SecurityManager } from '../../subject/security-manager.js';
import type { Setup } from '../setup.js';
import { classSpec, optionsUnder, shiro, type CatalogueArea, type PropertySpec } from './area.js';
import { COOKIE, SESSION_STORE } from './contract-types.js';

const SESSIONS = 'securityManager.sessionManager';
const RANDOM_IDS = 'Session ids are always random bytes from the system.';

/** The options of a cookie whose settings are at `path`. */
export function cookieOptions(path: string): Record<string, string> {
  return optionsUnder(path, ['name', 'httpOnly', 'maxAge', 'sameSite', 'secure', 'path', 'domain']);
}

/** A property that takes a `SimpleCookie`. One without a name keeps the name of the default. */
export function cookieProperty<K extends string>(key: K): PropertySpec<Record<K, CookieSettings>> {
  return {
    type: COOKIE,
    set(target, cookie: CookieSettings) {
      cookie.name ||= target[key].name;
      target[key] = cookie;
    },
  };
}

function cookieText(
  key: 'name' | 'path' | 'domain',
  pattern: RegExp,
  what: string,
): PropertySpec<CookieSettings> {
  const set = (cookie: CookieSettings, text: string): void => {
    if (!pattern.test(text)) throw new ConfigurationException(`expected ${what}.`);
    cookie[key] = text;
  };
  return { type: 'string', set };
}

// Shiro's helper objects. They hold nothing that the session manager and its store do not.
class SubjectDao {}
class SessionStorageEvaluator {}
class SessionValidationScheduler {
  interval: number | undefined;
}

/** A property whose value only leads on to other settings. */
function view(type: new () => object, object: string): PropertySpec {
  return { type: { object, instanceOf: type }, get: () => new type(), set: () => {} };
}

/** The store may be replaced in a later line, so the sweep's settings wait here until the end. */
const sweeps = new WeakMap<Setup, Sweep>();

interface Sweep {
  enabled: boolean;
  scheduler: SessionValidationScheduler;
}

function sweepOf(setup: Setup): Sweep {
  if (!sweeps.has(setup))
    sweeps.set(setup, { enabled: true, scheduler: new SessionValidationScheduler() });
  return sweeps.get(setup)!;
}

const sessionManager = classSpec({
  names: [
    ...shiro('session.mgt.DefaultSessionManager', 'web.session.mgt.DefaultWebSessionManager'),
    'SessionManager',
  ],
  type: SessionManager,
  create: ({ manager }) => manager.sessionManager,
  properties: {
    globalSessionTimeout: 'integer',
    absoluteTimeout: { type: 'integer', min: 0 },
    maxSessionsPerUser: { type: 'integer', min: 0 },
    store: SESSION_STORE,
    sessionDAO: { alias: 'store' },
    sessionIdCookie: cookieProperty('sessionIdCookie'),
    sessionIdCookieEnabled: 'boolean',
    sessionStorageEnabled: 'boolean',
    sessionListeners: {
      list: { object: 'a session listener', anyMethod: ['onStart', 'onStop', 'onExpiration'] },
    },
    sessionValidationScheduler: {
      type: {
        object: 'an ExecutorServiceSessionValidationScheduler',
        instanceOf: SessionValidationScheduler,
      },
      get: (_, setup) => sweepOf(setup).scheduler,
      set: (_, value: SessionValidationScheduler, setup) => (sweepOf(setup).scheduler = value),
    },
    sessionValidationInterval: { alias: 'sessionValidationScheduler.interval' },
    sessionValidationSchedulerEnabled: {
      type: 'boolean',
      set: (_, value: boolean, setup) => (sweepOf(setup).enabled = value),
    },
    deleteInvalidSessions: {
      type: 'boolean',
      set(_, enabled: boolean, { report }, at) {
        if (!enabled)
          report.warn(
            '"deleteInvalidSessions" has no effect. Ended sessions are always deleted.',
            at,
          );
      },
    },
    sessionIdUrlRewritingEnabled: {
      type: 'boolean',
      set(_, enabled: boolean, { report }, at) {
        if (enabled)
          report.warn(
            '"sessionIdUrlRewritingEnabled" has no effect. Ids travel only in the cookie.',
            at,
          );
      },
    },
    sessionFactory: {
      ignored: 'Sessions are plain records; keep your own data in their attributes.',
    },
    cacheManager: {
      ignored: 'Sessions live in the session store. To share them, set the option "redis".',
    },
  },
});

const classes = [
  sessionManager,
  classSpec({
    names: shiro('web.session.mgt.ServletContainerSessionManager'),
    create: ({ manager }) => manager.sessionManager,
    warning: 'there is no servlet container, so the built-in sessions are used.',
  }),
  classSpec({
    names: [...shiro('session.mgt.eis.MemorySessionDAO'), 'MemorySessionStore'],
    type: MemorySessionStore,
    properties: {
      maxSessions: { type: 'integer', min: 1 },
      sweepInterval: { type: 'integer', min: 0, max: MAX_DELAY },
      sessionIdGenerator: { ignored: RANDOM_IDS },
    },
  }),
  classSpec({
    names: shiro('session.mgt.eis.EnterpriseCacheSessionDAO'),
    create: () => new MemorySessionStore(),
    warning:
      'sessions stay in the memory of this process, not in the cache manager. To share them, use the option "redis" instead.',
    properties: {
      activeSessionsCacheName: { ignored: 'Sessions are not kept in a named cache.' },
      cacheManager: { ignored: 'Sessions are not kept in the cache manager.' },
    },
  }),
  {
    names: shiro(
      'session.mgt.eis.JavaUuidSessionIdGenerator',
      'session.mgt.eis.RandomSessionIdGenerator',
      'session.mgt.SimpleSessionFactory',
    ),
    create: () => ({}),
  },
  classSpec({
    names: shiro(
      'session.mgt.ExecutorServiceSessionValidationScheduler',
      'session.mgt.quartz.QuartzSessionValidationScheduler',
    ),
    type: SessionValidationScheduler,
    properties: {
      interval: { type: 'integer', min: 0, max: MAX_DELAY },
      sessionValidationInterval: { alias: 'interval' },
      sessionManager: { object: 'a DefaultWebSessionManager', instanceOf: SessionManager },
      threadNamePrefix: { ignored: 'The sweep runs on a timer.' },
    },
  }),
  classSpec({
    names: [...shiro('web.servlet.SimpleCookie'), 'CookieSettings'],
    type: CookieSettings,
    keepsName: true,
    properties: {
      name: cookieText(
        'name',
        /^[\w!#$%&'*+.^`|~-]+$/,
        'a cookie name, without spaces or separators',
      ),
      path: cookieText(
        'path',
        /^\/[!-:=-~]*$/,
        'a path that starts with "/", without spaces or ";"',
      ),
      domain: cookieText(
        'domain',
        /^\.?(?:(?!-)[a-z\d-]{1,63}(?<!-)(?:\.(?!$)|$))+$/i,
        'a host name',
      ),
      httpOnly: 'boolean',
      secure: 'boolean',
      maxAge: 'integer',
      sameSite: { enum: ['lax', 'strict', 'none'] },
      comment: { ignored: 'Browsers no longer read it.' },
      version: { ignored: 'Browsers no longer read it.' },
    },
  }),
  classSpec({
    names: [],
    type: SecurityManager,
    properties: {
      subjectDAO: view(SubjectDao, 'a DefaultSubjectDAO'),
      sessionMode: { ignored: 'The built-in sessions are always used.' },
    },
  }),
  classSpec({
    names: shiro('mgt.DefaultSubjectDAO'),
    type: SubjectDao,
    properties: {
      sessionStorageEvaluator: view(SessionStorageEvaluator, 'a DefaultSessionStorageEvaluator'),
    },
  }),
  classSpec({
    names: shiro('mgt.DefaultSessionStorageEvaluator', 'web.mgt.DefaultWebSessionStorageEvaluator'),
    type: SessionStorageEvaluator,
    properties: { sessionStorageEnabled: { alias: `$${SESSIONS}.sessionStorageEnabled` } },
  }),
];

function finish(setup: Setup): void {
  const { store } = setup.manager.sessionManager;
  const { enabled, scheduler } = sweepOf(setup);
  const interval = enabled ? scheduler.interval : 0;
  if (interval === undefined) return;
  if (!(store instanceof MemorySessionStore)) {
    const reason = 'The session sweep has no effect: this store expires sessions itself.';
    setup.report.warn(reason, setup.originOf(scheduler));
  } else if (setup.isSet(store, 'sweepInterval')) {
    const reason =
      'The sweep is also set on the session manager or by the option "session". Keep one.';
    setup.report.fail(reason, setup.originOf(store, 'sweepInterval'));
  } else {
    store.sweepInterval = interval;
  }
}

/** The session manager, its memory store, and cookies. */
export const sessionsArea: CatalogueArea = {
  classes,
  finish,
  options: {
    session: {
      ...optionsUnder(SESSIONS, ['store', 'absoluteTimeout', 'maxSessionsPerUser']),
      timeout: `${SESSIONS}.globalSessionTimeout`,
      maxSessions: `${SESSIONS}.store.maxSessions`,
      sweepInterval: `${SESSIONS}.sessionValidationInterval`,
      cookie: cookieOptions(`${SESSIONS}.sessionIdCookie`),
      cookieEnabled: `${SESSIONS}.sessionIdCookieEnabled`,
      storageEnabled: `${SESSIONS}.sessionStorageEnabled`,
      listeners: `${SESSIONS}.sessionListeners`,
    },
  },
};
