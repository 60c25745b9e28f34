import type { Permission } from '../permissions/wildcard-permission.js';
import type { Awaitable } from '../support/awaitable.js';
import type { Lifecycle } from '../support/lifecycle.js';
import type { Principal } from '../support/names.js';
import type { PrincipalCollection } from './principal-collection.js';

/** What a caller presents at login. */
export interface AuthenticationToken {
  /** Who the caller claims to be. */
  readonly principal: unknown;
  /** The proof. */
  readonly credentials: unknown;
  /** The caller's address, for throttling. Inside a request it is filled in. */
  host?: string | undefined;
  /** Whether to set the remember-me cookie. */
  readonly rememberMe?: boolean | undefined;
}

/** A user's roles and permissions in one realm. */
export interface AuthorizationInfo {
  /** Role names, which are compared exactly. */
  readonly roles?: Iterable<string> | undefined;
  /** Beyond those that the roles give. */
  readonly permissions?: Iterable<string | Permission> | undefined;
}

/** An account as a realm found it. `roles` and `permissions` count only with `verified`. */
export interface AuthenticationInfo extends AuthorizationInfo {
  /** Who the user is from now on. */
  readonly principal: Principal;
  /** The stored password or hash. Missing credentials match nothing. */
  readonly credentials?: unknown;
  /** The salt of a bare digest. Of a list, any one may match. */
  readonly salt?: string | Uint8Array | readonly (string | Uint8Array)[] | undefined;
  /** Refuses the login with `LockedAccountException`. */
  readonly locked?: boolean | undefined;
  /** Refuses the login with `ExpiredCredentialsException`. */
  readonly credentialsExpired?: boolean | undefined;
  /** The realm has checked the credentials itself, so no matcher runs. */
  readonly verified?: boolean | undefined;
  /** When a token's proof ends, in epoch milliseconds. Such a login makes no session. */
  readonly expiresAt?: number | undefined;
}

/** Compares what was presented with what is stored. */
export interface CredentialsMatcher {
  /** Only `true` itself is a match. */
  doCredentialsMatch(token: AuthenticationToken, info: AuthenticationInfo): Awaitable<boolean>;
  /** After a match: a fresh hash if the stored one is outdated. This matcher must accept it. */
  upgradeCredentials?(
    token: AuthenticationToken,
    info: AuthenticationInfo,
  ): Awaitable<string | undefined>;
  /** Credentials of the usual cost, checked for an unknown user until the realm has seen real ones. */
  decoyCredentials?(): Awaitable<unknown>;
}

/** A source of accounts. Most realms extend `AuthorizingRealm` rather than implement this. */
export interface Realm extends Lifecycle {
  /** Unique among the realms. */
  name: string;
  /** Its users get no grants from other realms, and theirs none from it. */
  isolated?: boolean;
  /** Whether the realm takes this kind of token. */
  supports(token: AuthenticationToken): Awaitable<boolean>;
  /** The account if the token proves it, null if there is none; throws for wrong credentials. */
  getAuthenticationInfo(token: AuthenticationToken): Awaitable<AuthenticationInfo | null>;
}

/** One realm's answer to a token: `info` on success, else `error`. */
export interface Attempt {
  /** The realm that was asked. */
  readonly realm: Realm;
  /** The account, if the realm accepted the token. */
  readonly info?: AuthenticationInfo;
  /** Why it did not. */
  readonly error?: Error;
}

/** Decides which realms to ask, and which successes count. */
export interface AuthenticationStrategy {
  /** Returns the successes that count, or throws. `attempt` never rejects. */
  authenticate(
    realms: readonly Realm[],
    token: AuthenticationToken,
    attempt: (realm: Realm) => Promise<Attempt>,
  ): Awaitable<readonly Attempt[]>;
}

/** Hears of logins and logouts. Its failure is logged, and changes no outcome. */
export interface AuthenticationListener {
  /** The realms have accepted a token. */
  onSuccess?(token: AuthenticationToken, principals: PrincipalCollection): Awaitable<void>;
  /** A login was refused, or could not be checked. */
  onFailure?(token: AuthenticationToken, error: Error): Awaitable<void>;
  /** A known user has logged out. */
  onLogout?(principals: PrincipalCollection): Awaitable<void>;
}
