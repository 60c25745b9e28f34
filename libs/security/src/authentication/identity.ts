import type { Permission } from '../permissions/wildcard-permission.js';
import type { AuthorizationInfo } from './contracts.js';
import type { PrincipalCollection } from './principal-collection.js';

/** Roles and permissions, read once from whatever iterables a realm gave. */
export interface GrantLists {
  readonly roles: readonly string[];
  readonly permissions: readonly (string | Permission)[];
}

/** The realm name of grants that the application gave directly. */
export const APPLICATION = '(application)';

/** Grants that belong to one login rather than to its principal. */
export interface LoginGrants extends GrantLists {
  readonly realm: string;
}

/** Who a subject is, and how we know. */
export interface Identity {
  readonly principals: PrincipalCollection;
  /** False for a remembered user. */
  readonly authenticated: boolean;
  readonly grants?: readonly LoginGrants[] | undefined;
  /** Identities taken through run-as, the current one last. */
  readonly assumed?: readonly PrincipalCollection[] | undefined;
  /** The proof comes with each request, so it is never put in a session. */
  readonly stateless?: boolean | undefined;
  /** When a token's proof ends. */
  readonly expiresAt?: number | undefined;
  /** When its login began, unless it comes from a session. A later `revokeAll` ends it. */
  readonly provedAt?: number | undefined;
}

function listOf<T>(values: Iterable<T> | null | undefined, name: string): T[] {
  if (values == null) return [];
  // A string is iterable too, and the `*` of "doc:*" alone would grant everything.
  if (typeof values !== 'object' || !(Symbol.iterator in values) || values instanceof String) {
    throw new TypeError(`"${name}" must be a list`);
  }
  return [...values];
}

export function grantListsOf(info: AuthorizationInfo): GrantLists {
  const roles = listOf(info.roles, 'roles');
  if (roles.some((role) => typeof role !== 'string')) {
    throw new TypeError('"roles" must hold only strings');
  }
  return { roles, permissions: listOf(info.permissions, 'permissions') };
}
