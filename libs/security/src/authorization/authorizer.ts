import {
  APPLICATION,
  grantListsOf,
  type Identity,
  type LoginGrants,
} from '../authentication/identity.js';
import { PrincipalCollection } from '../authentication/principal-collection.js';
import type { CacheManager } from '../cache/cache-manager.js';
import { SecurityUnavailableException } from '../errors/index.js';
import { Runtime } from '../events/runtime.js';
import type {
  PermissionResolver,
  RolePermissionResolver,
} from '../permissions/permission-resolver.js';
import { all, andThen, guarded, type Awaitable } from '../support/awaitable.js';
import type { Principal } from '../support/names.js';
import { foldName } from '../support/fold-name.js';
import { quote } from '../support/text.js';
import { GrantCompiler, type GrantingRealm, type Resolvers } from './grant-compiler.js';
import type { RealmGrants } from './realm-grants.js';

/** A user's grants by realm, or why they could not be loaded. */
export type LoadedGrants = readonly RealmGrants[] | SecurityUnavailableException;

type Loaded = RealmGrants | SecurityUnavailableException | undefined;

/** A realm that reads permissions itself, and so needs the resolver that stands in for its own. */
interface Heir {
  inheritResolvers?(defaults: Resolvers): void;
}

/** Not by class: what a faulty cache hands back must fail loudly, and not pass for no grants. */
const isGrants = (item: Loaded): item is RealmGrants =>
  item !== undefined && !(item instanceof SecurityUnavailableException);

function combine(loaded: readonly Loaded[]): LoadedGrants {
  if (loaded.every(isGrants)) return loaded;
  return loaded.find((it) => it instanceof SecurityUnavailableException) ?? loaded.filter(isGrants);
}

/** Loads users' roles and permissions from the realms, through the cache if there is one. */
export class Authorizer {
  /** For realms that have none of their own. By default, Shiro's wildcard syntax. */
  permissionResolver: PermissionResolver | undefined;
  /** For realms that have none of their own. */
  rolePermissionResolver: RolePermissionResolver | undefined;
  /** Takes grants only from realms that accepted the login. Otherwise one name is one user. */
  isolateRealms: boolean = false;

  #runtime = new Runtime();
  #realms: readonly GrantingRealm[] = [];
  #cache: CacheManager | undefined;
  readonly #compilers = new Map<string, GrantCompiler>();

  /** @internal */
  connect(runtime: Runtime, realms: readonly (GrantingRealm & Heir)[], cache?: CacheManager): void {
    for (const realm of realms) realm.inheritResolvers?.(this);
    this.#runtime = runtime;
    this.#realms = realms;
    this.#cache = cache;
  }

  /** Drops a user's cached grants and account. It takes effect on that user's next request. */
  async invalidate(principal: Principal): Promise<void> {
    const owner = this.#runtime.ownerOf(principal);
    await this.#tellCache((cache) => cache.invalidate(owner));
  }

  /** Drops everything cached, as after a change to a role. */
  async invalidateAll(): Promise<void> {
    await this.#tellCache((cache) => cache.invalidateAll());
  }

  /** @internal Never rejects: a failure is kept for the first question that needs an answer. */
  load({ principals, grants, assumed }: Identity): Awaitable<LoadedGrants> {
    const actingAs = assumed?.at(-1);
    const loading = this.#realms.map((realm) =>
      this.#report(realm.name, () => this.#fromRealm(realm, actingAs ?? principals)),
    );
    if (actingAs === undefined && grants !== undefined) {
      for (const own of this.#withRoleDefinitions(grants)) {
        loading.push(this.#report(own.realm, () => this.#fromLogin(own, principals)));
      }
    }
    return andThen(all(loading), combine);
  }

  /** @internal Undefined where some realm cannot list its roles. */
  knownRoles(): Set<string> | undefined {
    const lists = this.#realms.map((realm) => realm.knownRoles?.());
    return lists.includes(undefined) ? undefined : new Set(lists.flatMap((list) => [...list!]));
  }

  #report(realm: string, load: () => Awaitable<Loaded>): Awaitable<Loaded> {
    return guarded(load, (error) => this.#runtime.outages.report(`realm ${quote(realm)}`, error));
  }

  /** A role that the application names has the permissions that `[roles]` and the like give it. */
  #withRoleDefinitions(grants: readonly LoginGrants[]): readonly LoginGrants[] {
    const roles = grants.find(({ realm }) => realm === APPLICATION)?.roles;
    if (roles === undefined || roles.length === 0) return grants;
    const defining = this.#realms.filter(
      (it) => !it.isolated && (it.roleDefinition !== undefined || it.rolePermissionResolver),
    );
    return [...grants, ...defining.map(({ name }) => ({ realm: name, roles, permissions: [] }))];
  }

  #fromLogin(own: LoginGrants, principals: PrincipalCollection): Awaitable<RealmGrants> {
    return this.#compilerOf(own.realm).compile(own, () => `login ${principals.json}`);
  }

  #fromRealm(realm: GrantingRealm, whole: PrincipalCollection): Awaitable<Loaded> {
    if (realm.getAuthorizationInfo === undefined) return undefined;
    const principals = this.#visibleTo(realm, whole);
    if (principals.isEmpty) return undefined;
    const cache =
      realm.cachingEnabled !== false && realm.authorizationCachingEnabled && this.#cache;
    if (!cache) return this.#ask(realm, principals);
    return cache.fetch(`grants ${principals.json} ${realm.name}`, () =>
      andThen(this.#ask(realm, principals), (value) => ({ value, owners: this.#ownersOf(whole) })),
    );
  }

  #ask(realm: GrantingRealm, principals: PrincipalCollection): Awaitable<RealmGrants | undefined> {
    return andThen(realm.getAuthorizationInfo!(principals), (info) =>
      info == null
        ? undefined
        : this.#compilerOf(realm.name).compile(grantListsOf(info), () => principals.json),
    );
  }

  /** The principals by which a realm may look up grants. */
  #visibleTo(realm: GrantingRealm, whole: PrincipalCollection): PrincipalCollection {
    const { entries } = whole;
    if (entries.length === 1 && entries[0]![0] === realm.name) return whole;
    const onlyOwn = this.isolateRealms || realm.isolated === true;
    const visible = ([from]: readonly [string, Principal]): boolean =>
      from === realm.name ||
      !(onlyOwn || this.#realms.some(({ name, isolated }) => isolated === true && name === from));
    return entries.every(visible) ? whole : new PrincipalCollection(entries.filter(visible));
  }

  #ownersOf(principals: PrincipalCollection): string[] {
    return [...principals].flatMap((principal) => {
      const key = this.#runtime.findKey(principal);
      return key === undefined ? [] : foldName(key);
    });
  }

  #compilerOf(name: string): GrantCompiler {
    let compiler = this.#compilers.get(name);
    if (compiler === undefined) {
      const realm = this.#realms.find((it) => it.name === name) ?? {};
      this.#compilers.set(name, (compiler = new GrantCompiler(name, realm, this)));
    }
    return compiler;
  }

  async #tellCache(change: (cache: CacheManager) => Awaitable<void>): Promise<void> {
    try {
      if (this.#cache !== undefined) await change(this.#cache);
    } catch (error) {
      throw this.#runtime.outages.report('cache', error);
    }
  }
}
