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
import { BoundedMap } from '../support/bounded-map.js';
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

type RoleList = Iterable<string | Permission> | null | undefined;

/** A result, and what it was made from: for each role, its definition and its resolver's list. */
interface Built {
  readonly grants: RealmGrants;
  readonly roles: readonly string[];
  readonly definitions: readonly (RoleDefinition | undefined)[];
  readonly resolved: readonly GrantLists['permissions'][];
}

const NO_ITEMS: readonly never[] = [];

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
  readonly #byRoles = new BoundedMap<Built>(MAX_KEPT_GRANTS);

  constructor(
    private readonly realmName: string,
    private readonly realm: Partial<GrantingRealm>,
    private readonly defaults: Resolvers,
  ) {}

  /** `holder` only says where to look for the last list: the lists given decide. */
  compile(lists: GrantLists, holder: () => string): Awaitable<RealmGrants> {
    const roleResolver = this.realm.rolePermissionResolver ?? this.defaults.rolePermissionResolver;
    if (roleResolver === undefined) return this.#reuseOrBuild(lists, NO_ITEMS, holder);
    const distinct =
      lists.roles.length > 1 ? { ...lists, roles: [...new Set(lists.roles)] } : lists;
    const resolving = distinct.roles.map((role) => {
      try {
        return roleResolver.resolvePermissionsInRole(role);
      } catch (error) {
        // As a rejection, so that it cannot orphan another role's.
        return Promise.reject(error);
      }
    });
    return andThen(all(resolving), (resolved) => this.#reuseOrBuild(distinct, resolved, holder));
  }

  /** Users with the same roles and no permissions of their own share one result. */
  #reuseOrBuild(
    lists: GrantLists,
    resolved: readonly RoleList[],
    holder: () => string,
  ): RealmGrants {
    const { roles, permissions } = lists;
    const resolver =
      this.realm.permissionResolver ?? this.defaults.permissionResolver ?? DEFAULT_RESOLVER;
    const key = roles.length === 1 ? roles[0]! : roles.join();
    const last = permissions.length === 0 ? this.#byRoles.get(key) : undefined;
    if (last?.grants.resolver === resolver && this.#isCurrent(last, roles, resolved)) {
      return last.grants;
    }
    const made = this.#build(lists, resolved, resolver, holder);
    if (permissions.length === 0)
      this.#byRoles.set(key, made, made.grants.size + 8 * (roles.length + 4));
    return made.grants;
  }

  #isCurrent(last: Built, roles: readonly string[], resolved: readonly RoleList[]): boolean {
    if (!sameItems(last.roles, roles)) return false;
    for (let at = 0; at < roles.length; at++) {
      if (this.realm.roleDefinition?.(roles[at]!) !== last.definitions[at]) return false;
      const list = resolved[at] ?? NO_ITEMS;
      if (!Array.isArray(list) || !sameItems(last.resolved[at] ?? NO_ITEMS, list)) return false;
    }
    return true;
  }

  #build(
    { roles, permissions }: GrantLists,
    roleLists: readonly RoleList[],
    resolver: PermissionResolver,
    holder: () => string,
  ): Built {
    const definitions = roles.map((role) => this.realm.roleDefinition?.(role));
    const resolved = roleLists.map(
      (it) => grantListsOf({ permissions: it ?? undefined }).permissions,
    );
    const sources: GrantSource[] = [];
    if (permissions.length > 0) {
      sources.push({ index: this.#index(holder(), permissions, resolver) });
    }
    for (const [role, definition] of new Map(roles.map((it, at) => [it, definitions[at]]))) {
      if (definition === undefined) continue;
      const index = this.#indexDefinition(definition, resolver);
      sources.push({ index, role, location: definition.location });
    }
    for (const [at, list] of resolved.entries()) {
      const role = roles[at]!;
      if (list.length > 0)
        sources.push({ index: this.#index(`role ${role}`, list, resolver), role });
    }
    const stable = resolver.resolvePermission === DEFAULT_RESOLVER.resolvePermission;
    const grants = new RealmGrants(this.realmName, new Set(roles), sources, resolver, stable);
    return { grants, roles, definitions, resolved };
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
