import { LRUCache } from 'lru-cache';
import type { AuthorizationInfo, Realm } from '../authentication/contracts.js';
import { grantListsOf, type GrantLists } from '../authentication/identity.js';
import type { PrincipalCollection } from '../authentication/principal-collection.js';
import type { SourceLocation } from '../errors/index.js';
import { GrantIndex } from '../permissions/grant-index.js';
import {
  WildcardPermissionResolver,
  type PermissionResolver,
  type RolePermissionResolver,
} from '../permissions/permission-resolver.js';
import type { Permission } from '../permissions/wildcard-permission.js';
import { all, andThen, type Awaitable } from '../support/awaitable.js';
import { RealmGrants, type GrantSource } from './realm-grants.js';

/** How many grants a realm keeps parsed, for lists that come back unchanged. */
const MAX_KEPT_GRANTS = 150_000;

const DEFAULT_RESOLVER = new WildcardPermissionResolver();

/** A role that a realm defines itself. To change it, the realm makes a new object. */
export interface RoleDefinition {
  readonly permissions: readonly (string | Permission)[];
  readonly location?: SourceLocation | undefined;
}

export interface Resolvers {
  readonly permissionResolver?: PermissionResolver | undefined;
  readonly rolePermissionResolver?: RolePermissionResolver | undefined;
}

/** What the authorizer looks for on a realm. */
export interface GrantingRealm extends Realm, Resolvers {
  readonly cachingEnabled?: boolean;
  readonly authorizationCachingEnabled?: boolean;
  getAuthorizationInfo?(
    principals: PrincipalCollection,
  ): Awaitable<AuthorizationInfo | null | undefined>;
  /** Indexed once, however many users hold the role. */
  roleDefinition?(role: string): RoleDefinition | undefined;
  /** Every role that the realm can grant, where it can list them. */
  knownRoles?(): Iterable<string> | undefined;
}

interface Compiled {
  readonly list: GrantLists['permissions'];
  readonly resolver: PermissionResolver;
  index: GrantIndex | undefined;
}

function sameItems(a: readonly unknown[], b: readonly unknown[]): boolean {
  if (a.length !== b.length) return false;
  for (let at = 0; at < a.length; at++) if (a[at] !== b[at]) return false;
  return true;
}

/** Turns one realm's lists into indexes, and parses again only the lists that have changed. */
export class GrantCompiler {
  readonly #definitions = new WeakMap<RoleDefinition, Compiled>();
  readonly #lists = new LRUCache<string, Compiled>({
    maxSize: MAX_KEPT_GRANTS,
    sizeCalculation: ({ list }) => list.length + 8,
  });

  constructor(
    private readonly realmName: string,
    private readonly realm: Partial<GrantingRealm>,
    private readonly defaults: Resolvers,
  ) {}

  /** `holder` only says where to look for the last list: the list given decides. */
  compile({ roles, permissions }: GrantLists, holder: () => string): Awaitable<RealmGrants> {
    const resolver =
      this.realm.permissionResolver ?? this.defaults.permissionResolver ?? DEFAULT_RESOLVER;
    const roleResolver = this.realm.rolePermissionResolver ?? this.defaults.rolePermissionResolver;
    const roleSet = new Set(roles);
    const sources: GrantSource[] = [];
    if (permissions.length > 0)
      sources.push({ index: this.#index(holder(), permissions, resolver) });
    for (const role of roleSet) {
      const definition = this.realm.roleDefinition?.(role);
      if (definition === undefined) continue;
      const index = this.#indexDefinition(definition, resolver);
      sources.push({ index, role, location: definition.location });
    }
    const stable = resolver.resolvePermission === DEFAULT_RESOLVER.resolvePermission;
    if (roleResolver === undefined) {
      return new RealmGrants(this.realmName, roleSet, sources, resolver, stable);
    }
    const names = [...roleSet];
    const lists = names.map((role) => {
      try {
        return roleResolver.resolvePermissionsInRole(role);
      } catch (error) {
        // As a rejection, so that it cannot orphan another role's.
        return Promise.reject(error);
      }
    });
    return andThen(all(lists), (resolved) => {
      for (const [at, role] of names.entries()) {
        const list = grantListsOf({ permissions: resolved[at] ?? undefined }).permissions;
        if (list.length > 0)
          sources.push({ index: this.#index(`role ${role}`, list, resolver), role });
      }
      return new RealmGrants(this.realmName, roleSet, sources, resolver, stable);
    });
  }

  #index(key: string, list: Compiled['list'], resolver: PermissionResolver): GrantIndex {
    const last = this.#lists.get(key);
    if (last?.resolver === resolver && sameItems(last.list, list)) {
      return (last.index ??= new GrantIndex(list, resolver));
    }
    // Kept parsed only once it comes back: keeping costs several times as much as parsing.
    this.#lists.set(key, { list, resolver, index: undefined });
    return new GrantIndex(list, resolver);
  }

  #indexDefinition(definition: RoleDefinition, resolver: PermissionResolver): GrantIndex {
    const last = this.#definitions.get(definition);
    if (last?.resolver === resolver) return last.index!;
    const list = definition.permissions;
    const index = new GrantIndex(list, resolver);
    this.#definitions.set(definition, { list, resolver, index });
    return index;
  }
}
