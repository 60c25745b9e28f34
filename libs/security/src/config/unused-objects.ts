import { RedisConnection } from '../redis/redis-connection.js';
import { CookieRememberMeManager } from '../subject/remember-me-manager.js';
import { quote } from '../support/text.js';
import {
  CACHE_MANAGER,
  COOKIE,
  MATCHER,
  PERMISSION_RESOLVER,
  SESSION_STORE,
  STRATEGY,
} from './catalogue/contract-types.js';
import type { ObjectType } from './property-types.js';
import type { Setup } from './setup.js';
import { fits } from './typed-values.js';
import { isFilter } from './url-rules.js';

/** What does nothing until a line assigns it, and where it most often belongs. */
const PLACES: readonly (readonly [ObjectType, string])[] = [
  [MATCHER, 'yourRealm.credentialsMatcher'],
  [STRATEGY, 'securityManager.authenticator.authenticationStrategy'],
  [PERMISSION_RESOLVER, 'securityManager.authorizer.permissionResolver'],
  [CACHE_MANAGER, 'securityManager.cacheManager'],
  [SESSION_STORE, 'securityManager.sessionManager.sessionDAO'],
  [COOKIE, 'securityManager.sessionManager.sessionIdCookie'],
  [{ object: '', instanceOf: CookieRememberMeManager }, 'securityManager.rememberMeManager'],
  [{ object: '', instanceOf: RedisConnection }, 'securityManager.redis'],
];

/** Otherwise a forgotten line would quietly leave the default in force. */
export function warnOfUnusedObjects(setup: Setup): void {
  const inUse = new Set<object>([setup.manager.authenticator, ...setup.manager.realms]);
  for (const [name, object] of setup.objects) {
    const at = setup.originOf(object);
    const isGiven = Object.hasOwn(setup.options.objects ?? {}, name);
    if (at.line === undefined || isGiven || setup.lifecycle.isUsed(object)) continue;
    if (inUse.has(object) || isFilter(object)) continue;
    const place = PLACES.find(([type]) => fits(object, type))?.[1];
    if (place) setup.report.warn(`${quote(name)} is not used. Add: ${place} = $${name}`, at);
  }
}
