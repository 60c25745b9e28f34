export {
  AccessDeniedException,
  AuthenticationException,
  AuthorizationException,
  ConfigurationException,
  CrossOriginException,
  DisabledAccountException,
  ExcessiveAttemptsException,
  ExpiredCredentialsException,
  IncorrectCredentialsException,
  InvalidPermissionException,
  InvalidRequestException,
  InvalidSessionException,
  LockedAccountException,
  SecurityException,
  SecurityUnavailableException,
  UnauthenticatedException,
  UnknownAccountException,
  UnsupportedTokenException,
  type SecurityLogger,
} from './errors/index.js';
export type { Awaitable } from './support/awaitable.js';
export type { Lifecycle } from './support/lifecycle.js';
export type { PermissionName, Principal, RoleName, SecurityTypes } from './support/names.js';

export {
  WildcardPermissionResolver,
  type PermissionResolver,
  type RolePermissionResolver,
} from './permissions/permission-resolver.js';
export {
  permission,
  WildcardPermission,
  type Permission,
} from './permissions/wildcard-permission.js';

export type * from './events/security-event.js';
export type { CacheEntry, CacheManager } from './cache/cache-manager.js';
export { MemoryCacheManager } from './cache/memory-cache-manager.js';

export { Authenticator } from './authentication/authenticator.js';
export type * from './authentication/contracts.js';
export { LoginThrottle } from './authentication/login-throttle.js';
export { PrincipalCollection } from './authentication/principal-collection.js';
export {
  AllSuccessfulStrategy,
  AtLeastOneSuccessfulStrategy,
  FirstSuccessfulStrategy,
} from './authentication/strategies.js';
export type { Admission, ThrottleLimits, ThrottleStore } from './authentication/throttle-store.js';
export { BearerToken, UsernamePasswordToken } from './authentication/tokens.js';

export { Authorizer } from './authorization/authorizer.js';
export type { Explanation, GrantOrigin, NearestGrant } from './authorization/explanation.js';
export type { PermittedIds } from './authorization/permitted-ids.js';

export { CookieSettings } from './sessions/cookie-settings.js';
export { MemorySessionStore } from './sessions/memory-session-store.js';
export type { SessionInfo, SessionListener } from './sessions/session-listener.js';
export { SessionManager } from './sessions/session-manager.js';
export type { SessionChange, SessionRecord, SessionStore } from './sessions/session-store.js';
export type { Session } from './sessions/session.js';

export { AuthenticatingRealm } from './realms/authenticating-realm.js';
export { AuthorizingRealm } from './realms/authorizing-realm.js';

export { CookieRememberMeManager } from './subject/remember-me-manager.js';
export { SecurityManager } from './subject/security-manager.js';
export type { SubjectOptions, TrustedIdentity } from './subject/subject-options.js';
export { SecurityUtils } from './subject/security-utils.js';
export { Subject } from './subject/subject.js';

// One line for each area's public.ts:
export * from './crypto/public.js';
export * from './authentication/matchers/public.js';
export * from './ini/public.js';
export * from './realms/text/public.js';
export * from './config/public.js';
export * from './redis/public.js';
export * from './nest/public.js';
export * from './realms/sql/public.js';
export * from './realms/ldap/public.js';
export * from './realms/jwt/public.js';
export type { RealmOptions } from './realms/settings.js';
export * from './web/public.js';
export * from './nest/http/public.js';
