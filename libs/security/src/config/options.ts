import type {
  AuthenticationListener,
  AuthenticationStrategy,
  CredentialsMatcher,
  Realm,
} from '../authentication/contracts.js';
import type { ThrottleStore } from '../authentication/throttle-store.js';
import type { CacheManager } from '../cache/cache-manager.js';
import type { SecurityLogger } from '../errors/index.js';
import type { Ini, IniDialect } from '../ini/ini.js';
import type {
  PermissionResolver,
  RolePermissionResolver,
} from '../permissions/permission-resolver.js';
import type { Permission } from '../permissions/wildcard-permission.js';
import type { Account } from '../realms/text/simple-account-realm.js';
import type { RedisClient } from '../redis/redis-client.js';
import type { RedisOptions } from '../redis/redis-connection.js';
import type { CookieSettings } from '../sessions/cookie-settings.js';
import type { SessionListener } from '../sessions/session-listener.js';
import type { SessionStore } from '../sessions/session-store.js';
import type { Principal } from '../support/names.js';
import type { Class } from './property-types.js';
import type { WebOptions } from './web-options.js';

/** Settings of sessions. Times are milliseconds. */
export interface SessionOptions {
  /** Idle time after which a session ends; negative for never. Default 30 minutes. */
  timeout?: number;
  /** Time from login after which a session ends however active. Default 0: no limit. */
  absoluteTimeout?: number;
  /** A login beyond this many ends the user's oldest session. Default 0: no limit. */
  maxSessionsPerUser?: number;
  /** Where sessions live. By default, in memory. */
  store?: SessionStore;
  /** The memory store's cap. Default 100,000. */
  maxSessions?: number;
  /** How often the memory store drops expired sessions; 0 for never. Default one minute. */
  sweepInterval?: number;
  /** The cookie that carries the id. */
  cookie?: Partial<CookieSettings>;
  /** False neither sets nor reads the cookie. */
  cookieEnabled?: boolean;
  /** False keeps logins out of sessions, so that each holds for one request. */
  storageEnabled?: boolean;
  /** Told when sessions start, stop and expire. */
  listeners?: readonly SessionListener[];
}

/** Settings of the limit on password guessing. */
export interface ThrottleOptions {
  /** Default true. */
  enabled?: boolean;
  /** Failures allowed for one name from one address. Default 10. */
  maxFailures?: number;
  /** Milliseconds from the first failure until the count is forgotten. Default 15 minutes. */
  window?: number;
  /** Where the counts are kept. By default, in memory. */
  store?: ThrottleStore;
}

/** Settings of the `PasswordService`. */
export interface PasswordOptions {
  /** Memory of new argon2id hashes, in KiB. Default 19,456. */
  memoryCost?: number;
  /** Their passes. Default 2. */
  timeCost?: number;
  /** Their lanes. Default 1. */
  parallelism?: number;
  /** The private salt of `$shiro1$` hashes: bytes, or Base64 or `0x` hex as in an INI file. */
  privateSalt?: string | Uint8Array;
}

/** What `SecurityModule.forRoot` and `createSecurityManager` take. An unknown key stops start-up. */
export interface SecurityOptions extends WebOptions {
  /**
   * A path (plain, `file:` or `classpath:`), an `Ini`, or a list of them merged in order.
   * Without this, `users`, `roles` and `realms`, it is `shiro.ini`.
   */
  ini?: string | Ini | readonly (string | Ini)[];
  /** The files' code page, such as `'gbk'`. UTF-8 and UTF-16 need none. */
  iniEncoding?: string;
  /** Default `'shiro'`. */
  iniDialect?: IniDialect;
  /** `[users]` as code. */
  users?: Readonly<Record<string, Account>>;
  /** `[roles]` as code: each role's permissions. */
  roles?: Readonly<Record<string, readonly (string | Permission)[]>>;
  /** Asked after the file's realms. Nest builds the classes, so they can inject providers. */
  realms?: readonly (Realm | Class<Realm>)[];
  /** The application's classes, by the names that `[main]` uses. Nest builds them too. */
  classes?: Readonly<Record<string, Class>>;
  /** Ready objects and values that `[main]` may refer to as `$name`. */
  objects?: Readonly<Record<string, unknown>>;
  /** The matcher of `users` and `[users]`. By default, hashes are verified and other text compared. */
  credentialsMatcher?: CredentialsMatcher;
  /** Which realms must accept a login. By default, at least one. */
  authenticationStrategy?: AuthenticationStrategy;
  /** Told of every login, failed login and logout. */
  authenticationListeners?: readonly AuthenticationListener[];
  /** Limits password guessing. False switches it off. */
  throttle?: ThrottleOptions | boolean;
  /** The cost of new hashes, and the private salt of old ones. */
  passwords?: PasswordOptions;
  /** Reads permission strings, for realms that have no resolver of their own. */
  permissionResolver?: PermissionResolver;
  /** Gives permissions to roles, for realms that have no resolver of their own. */
  rolePermissionResolver?: RolePermissionResolver;
  /** Takes grants only from realms that accepted the login. Otherwise one name is one user. */
  isolateRealms?: boolean;
  /** Keeps grants between requests. Without one, they are loaded once a request. */
  cacheManager?: CacheManager;
  /** Timeouts, limits, the store and the cookie. */
  session?: SessionOptions;
  /** A URL or an ioredis client, through which instances share sessions, invalidations and throttle counts. */
  redis?: string | RedisClient | RedisOptions;
  /** Which user a principal is. By default the string, the number or its `id`. */
  principalKey?(this: void, principal: Principal): string;
  /** Takes the library's messages. By default, Nest's logger. */
  logger?: SecurityLogger;
}
