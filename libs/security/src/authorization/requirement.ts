import type { Permission } from '../permissions/wildcard-permission.js';

/** What a decorator, URL filter or `check…` call demands. */
export type Requirement =
  | { readonly kind: 'authenticated' | 'user' | 'guest' | 'nobody' }
  | { readonly kind: 'roles'; readonly any: boolean; readonly items: readonly string[] }
  | {
      readonly kind: 'permissions';
      readonly any: boolean;
      readonly items: readonly (string | Permission)[];
    };

/** The questions that a requirement is decided by. */
export interface Holder {
  getPrincipal(): unknown;
  isAuthenticated(): boolean;
  hasRole(role: string): boolean;
  isPermitted(permission: string | Permission): boolean;
}

/** The one place where requirements are decided. An anonymous caller meets not even an empty list. */
export function meets(holder: Holder, requirement: Requirement): boolean {
  const known = holder.getPrincipal() !== null;
  switch (requirement.kind) {
    case 'authenticated':
      return holder.isAuthenticated();
    case 'user':
      return known;
    case 'guest':
      return !known;
    case 'nobody':
      return false;
    case 'roles':
      return known && holds(requirement, (role) => holder.hasRole(role));
    case 'permissions':
      return known && holds(requirement, (item) => holder.isPermitted(item));
  }
}

function holds<T>(
  list: { any: boolean; items: readonly T[] },
  test: (item: T) => boolean,
): boolean {
  return list.any ? list.items.some(test) : list.items.every(test);
}

/** A custom permission without `toString` shows as its class. */
export function permissionText(permission: string | Permission): string {
  if (typeof permission === 'string') return permission;
  const text = (permission as { toString?(): string }).toString?.() ?? '[object';
  return text.startsWith('[object') ? (permission.constructor?.name ?? 'Permission') : text;
}

/** For events and the audit, as in `roles[admin, ops]` or `anyPermission[doc:read, doc:edit]`. */
export function describeRequirement(requirement: Requirement): string {
  if (!('items' in requirement)) return requirement.kind;
  const anyName = requirement.kind === 'roles' ? 'anyRole' : 'anyPermission';
  const items = requirement.items.map(permissionText).join(', ');
  return `${requirement.any ? anyName : requirement.kind}[${items}]`;
}
