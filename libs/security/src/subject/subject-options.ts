import type { PrincipalCollection } from '../authentication/principal-collection.js';
import type { Permission } from '../permissions/wildcard-permission.js';
import type { Principal, RoleName } from '../support/names.js';

/** A user that the application vouches for, with no login. */
export interface TrustedIdentity {
  /** The realms are asked for this user's grants. */
  readonly principal: Principal | PrincipalCollection;
  /** Roles on top of the realms', with the permissions that `[roles]` or a resolver gives them. */
  readonly roles?: readonly RoleName[] | undefined;
  /** Permissions on top of the realms'. */
  readonly permissions?: readonly (string | Permission)[] | undefined;
}

/** Whom `createSubject` stands for: a session's user, a given principal, or with neither, nobody. */
export interface SubjectOptions extends Partial<TrustedIdentity> {
  /** Resumes this session. An unknown or expired id gives an anonymous subject. */
  readonly sessionId?: string | undefined;
  /** With `principal`: whether it counts as logged in. By default it is only remembered. */
  readonly authenticated?: boolean | undefined;
}
