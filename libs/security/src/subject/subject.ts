import type { AuthenticationToken } from '../authentication/contracts.js';
import type { PrincipalCollection } from '../authentication/principal-collection.js';
import type { Explanation } from '../authorization/explanation.js';
import type { PermittedIds } from '../authorization/permitted-ids.js';
import type { Permission, WildcardPermission } from '../permissions/wildcard-permission.js';
import type { Session } from '../sessions/session.js';
import type { PermissionName, Principal, RoleName } from '../support/names.js';

/**
 * The caller. Inject it into any provider: it stands for whoever's request is running.
 * Questions are synchronous, and throw `SecurityUnavailableException` if their data could not be
 * loaded. Each `check…` throws `UnauthenticatedException` or `AccessDeniedException`.
 */
export abstract class Subject {
  /** The primary principal, or null for an anonymous caller. Under run-as, the assumed one. */
  abstract getPrincipal(): Principal | null;
  /** All principals, with their realms. It is empty for an anonymous caller. */
  abstract getPrincipals(): PrincipalCollection;
  /** Whether the caller proved their identity in this session or request. */
  abstract isAuthenticated(): boolean;
  /** Whether the caller is known, but only from an earlier login. */
  abstract isRemembered(): boolean;
  /** Whether another identity is assumed. */
  abstract isRunAs(): boolean;
  /** The identity that `releaseRunAs` would return to, or null. */
  abstract getPreviousPrincipals(): PrincipalCollection | null;

  /** Whether any realm gives the role. */
  abstract hasRole(role: RoleName): boolean;
  /** Whether every role is held. False for an anonymous caller. */
  abstract hasAllRoles(...roles: RoleName[]): boolean;
  /** Whether at least one role is held. */
  abstract hasAnyRole(...roles: RoleName[]): boolean;
  /** Throws unless the role is held. */
  abstract checkRole(role: RoleName): void;
  /** Throws unless every role is held. */
  abstract checkRoles(...roles: RoleName[]): void;

  /** Whether one grant implies the permission. Insert users' values with the `permission` tag. */
  abstract isPermitted(permission: PermissionName | Permission): boolean;
  /** Whether every permission is held. False for an anonymous caller. */
  abstract isPermittedAll(...permissions: (PermissionName | Permission)[]): boolean;
  /** Whether at least one permission is held. */
  abstract isPermittedAny(...permissions: (PermissionName | Permission)[]): boolean;
  /** Throws unless the permission is held. */
  abstract checkPermission(permission: PermissionName | Permission): void;
  /** Throws unless every permission is held. */
  abstract checkPermissions(...permissions: (PermissionName | Permission)[]): void;
  /** Which grant gives the permission, or which come nearest. For logs, not for responses. */
  abstract explain(permission: PermissionName | Permission): Explanation;
  /** The ids that may follow a prefix such as `doc:read`. Throws if custom permissions hide some. */
  abstract permittedIds(prefix: PermissionName | WildcardPermission): PermittedIds;

  /** The session. A new one is stored, and its cookie set, only with its first write. */
  abstract getSession(create?: true): Session;
  /** With false, null where there is no session yet. */
  abstract getSession(create: boolean): Session | null;

  /** Checks the token, and moves the session to a new id. Rejects with `AuthenticationException`. */
  abstract login(token: AuthenticationToken): Promise<void>;
  /** Ends the session and clears the cookies. */
  abstract logout(): Promise<void>;
  /** Assumes another user's identity, unchecked: guard the call yourself. Calls nest. */
  abstract runAs(principal: Principal | PrincipalCollection): Promise<void>;
  /** Returns to the previous identity, and gives the released one or null. */
  abstract releaseRunAs(): Promise<PrincipalCollection | null>;

  /** Runs `work` with this subject as the current one, until it returns or its promise settles. */
  abstract execute<T>(work: () => T): T;
  /** Wraps `work` so that each call runs as in `execute`. Use it for work that outlives a request. */
  abstract associateWith<A extends unknown[], T>(work: (...args: A) => T): (...args: A) => T;
}
