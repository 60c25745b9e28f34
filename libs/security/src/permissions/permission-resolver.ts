import type { Awaitable } from '../support/awaitable.js';
import { WildcardPermission, type Permission } from './wildcard-permission.js';

/** Turns the text of a grant or a question into a permission. */
export interface PermissionResolver {
  /** Throws if the text is malformed. It is synchronous because questions are. */
  resolvePermission(text: string): Permission;
}

/** Gives the permissions of a role, for realms that know only role names. */
export interface RolePermissionResolver {
  /** Null or undefined for a role that it does not know. */
  resolvePermissionsInRole(
    role: string,
  ): Awaitable<Iterable<string | Permission> | null | undefined>;
}

/** The default resolver: Shiro's wildcard syntax. */
export class WildcardPermissionResolver implements PermissionResolver {
  /** Whether `Doc` and `doc` are different words. */
  caseSensitive: boolean;

  constructor(options: { caseSensitive?: boolean } = {}) {
    this.caseSensitive = options.caseSensitive ?? false;
  }

  /** Parses the text. */
  resolvePermission(text: string): Permission {
    return new WildcardPermission(text, this);
  }
}
