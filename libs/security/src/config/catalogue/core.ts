import { Authenticator } from '../../authentication/authenticator.js';
import { LoginThrottle } from '../../authentication/login-throttle.js';
import {
  AllSuccessfulStrategy,
  AtLeastOneSuccessfulStrategy,
  FirstSuccessfulStrategy,
} from '../../authentication/strategies.js';
import { Authorizer } from '../../authorization/authorizer.js';
import { MemoryCacheManager } from '../../cache/memory-cache-manager.js';
import { ConfigurationException } from '../../errors/index.js';
import { WildcardPermissionResolver } from '../../permissions/permission-resolver.js';
import { CookieRememberMeManager } from '../../subject/remember-me-manager.js';
import { SecurityManager } from '../../subject/security-manager.js';
import { quote } from '../../support/text.js';
import { checkOptionKeys, type Setup } from '../setup.js';
import { fits } from '../typed-values.js';
import { classSpec, optionsUnder, shiro, type CatalogueArea, type PropertySpec } from './area.js';
import {
  CACHE_MANAGER,
  PERMISSION_RESOLVER,
  REALM,
  ROLE_RESOLVER,
  STRATEGY,
  THROTTLE_STORE,
} from './contract-types.js';

const THROTTLE = 'securityManager.authenticator.throttle';
const IN_MEMORY = 'Grants are cached in memory, bounded by "maxEntries" and "timeToLive".';

/** Nest has injected these parts already, so `[main]` gets the existing ones and cannot swap them. */
function fixedPart(
  key: keyof SecurityManager,
  className: string,
  instead: string,
): PropertySpec<SecurityManager> {
  const set = (manager: SecurityManager, value: unknown): void => {
    if (value !== manager[key])
      throw new ConfigurationException(`expected a ${className}. ${instead}`);
  };
  return { type: 'object', set };
}

const securityManager = classSpec({
  names: [
    ...shiro('mgt.DefaultSecurityManager', 'web.mgt.DefaultWebSecurityManager'),
    'SecurityManager',
  ],
  type: SecurityManager,
  create: ({ manager }) => manager,
  properties: {
    realms: { list: REALM },
    realm: { alias: 'realms' },
    cacheManager: {
      type: CACHE_MANAGER,
      nullable: true,
      set: (manager, value: MemoryCacheManager | null) =>
        (manager.cacheManager = value ?? undefined),
    },
    authenticator: fixedPart(
      'authenticator',
      'ModularRealmAuthenticator',
      'To decide logins yourself, write an authenticationStrategy.',
    ),
    authorizer: fixedPart(
      'authorizer',
      'ModularRealmAuthorizer',
      'To decide grants yourself, write a realm or a permissionResolver.',
    ),
    sessionManager: fixedPart(
      'sessionManager',
      'DefaultWebSessionManager',
      'To keep sessions yourself, write a session store.',
    ),
    rememberMeManager: {
      type: { object: 'a CookieRememberMeManager', instanceOf: CookieRememberMeManager },
      nullable: true,
    },
    subjectFactory: {
      ignored:
        'Subjects are always made the same way. To make no sessions, set securityManager.sessionManager.sessionStorageEnabled = false.',
    },
  },
});

const classes = [
  securityManager,
  classSpec({
    names: [...shiro('authc.pam.ModularRealmAuthenticator'), 'Authenticator'],
    type: Authenticator,
    create: ({ manager }) => manager.authenticator,
    properties: {
      authenticationStrategy: STRATEGY,
      authenticationListeners: {
        list: {
          object: 'an authentication listener',
          anyMethod: ['onSuccess', 'onFailure', 'onLogout'],
        },
      },
      throttle: { object: 'a LoginThrottle', instanceOf: LoginThrottle },
      realms: { alias: '$securityManager.realms' },
    },
  }),
  classSpec({
    names: ['LoginThrottle'],
    type: LoginThrottle,
    properties: {
      enabled: 'boolean',
      maxFailures: { type: 'integer', min: 1 },
      window: { type: 'integer', min: 1 },
      store: THROTTLE_STORE,
    },
  }),
  { names: shiro('authc.pam.AtLeastOneSuccessfulStrategy'), type: AtLeastOneSuccessfulStrategy },
  { names: shiro('authc.pam.AllSuccessfulStrategy'), type: AllSuccessfulStrategy },
  classSpec({
    names: shiro('authc.pam.FirstSuccessfulStrategy'),
    type: FirstSuccessfulStrategy,
    properties: { stopAfterFirstSuccess: 'boolean' },
  }),
  classSpec({
    names: [...shiro('authz.ModularRealmAuthorizer'), 'Authorizer'],
    type: Authorizer,
    create: ({ manager }) => manager.authorizer,
    properties: {
      permissionResolver: PERMISSION_RESOLVER,
      rolePermissionResolver: ROLE_RESOLVER,
      isolateRealms: 'boolean',
      realms: { refused: 'Logins and grants use the same realms: set securityManager.realms.' },
    },
  }),
  classSpec({
    names: shiro('authz.permission.WildcardPermissionResolver'),
    type: WildcardPermissionResolver,
    properties: { caseSensitive: 'boolean' },
  }),
  classSpec({
    names: [...shiro('cache.MemoryConstrainedCacheManager'), 'MemoryCacheManager'],
    type: MemoryCacheManager,
    properties: {
      maxEntries: { type: 'integer', min: 1 },
      timeToLive: { type: 'integer', min: 1 },
    },
  }),
  classSpec({
    names: shiro('cache.ehcache.EhCacheManager'),
    create: () => new MemoryCacheManager(),
    warning: `there is no Ehcache here. ${IN_MEMORY}`,
    properties: { cacheManagerConfigFile: { ignored: IN_MEMORY } },
  }),
  {
    names: shiro('hazelcast.cache.HazelcastCacheManager', 'cache.jcache.JCacheManager'),
    refused: 'Use MemoryConstrainedCacheManager, or the option "redis" for several instances.',
  },
  {
    names: shiro('mgt.DefaultSubjectFactory', 'web.mgt.DefaultWebSubjectFactory'),
    create: () => ({}),
  },
];

function prepare(setup: Setup): void {
  const { manager, options } = setup;
  const { logger, principalKey, classes: supplied = {} } = options;
  if (logger !== undefined && !fits(logger, { object: '', methods: ['log', 'warn', 'error'] })) {
    throw new ConfigurationException('The option "logger" must have log, warn and error methods.');
  }
  if (principalKey !== undefined && typeof principalKey !== 'function') {
    throw new ConfigurationException('The option "principalKey" must be a function.');
  }
  checkOptionKeys('classes', supplied);
  for (const [name, type] of Object.entries(supplied)) {
    if (typeof type === 'function') continue;
    throw new ConfigurationException(
      `${quote(name)} in the option "classes" is no class. An instance goes in "objects"; undefined is often an import cycle.`,
    );
  }
  manager.runtime.logger = logger ?? manager.runtime.logger;
  manager.runtime.principalKey = principalKey;
  setup.define('securityManager', manager);
  for (const part of ['authenticator', 'authorizer', 'sessionManager'] as const) {
    setup.define(part, manager[part]);
  }
}

/** The security manager, its authenticator and authorizer, and caches. */
export const coreArea: CatalogueArea = {
  classes,
  prepare,
  options: {
    ini: null,
    iniEncoding: null,
    iniDialect: null,
    classes: null,
    objects: null,
    logger: null,
    principalKey: null,
    authenticationStrategy: 'securityManager.authenticator.authenticationStrategy',
    authenticationListeners: 'securityManager.authenticator.authenticationListeners',
    permissionResolver: 'securityManager.authorizer.permissionResolver',
    rolePermissionResolver: 'securityManager.authorizer.rolePermissionResolver',
    isolateRealms: 'securityManager.authorizer.isolateRealms',
    cacheManager: 'securityManager.cacheManager',
    throttle: (value: unknown, setup, option) =>
      setup.applyOption(
        option,
        value,
        typeof value === 'boolean'
          ? `${THROTTLE}.enabled`
          : optionsUnder(THROTTLE, ['enabled', 'maxFailures', 'window', 'store']),
      ),
  },
};
