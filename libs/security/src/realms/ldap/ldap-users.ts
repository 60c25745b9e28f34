import type { AuthenticationInfo, AuthorizationInfo } from '../../authentication/contracts.js';
import { AuthenticationException } from '../../errors/index.js';
import type { Directory, Visit } from './directory.js';
import type { Groups } from './groups.js';
import { resultCodeOf, type Entry, type LdapConnection } from './ldap-connection.js';
import { fillFilter, makesDn } from './names.js';

/** noSuchObject and invalidDNSyntax. */
const NO_SUCH_ENTRY = new Set<number | undefined>([32, 34]);

/** Bound as for an unknown user, so that the answer takes as long as for a wrong password. */
const NOBODY = 'cn=nestjs-shiro unknown user';

/** What differs between plain LDAP and Active Directory. */
export interface Naming {
  /** What the system account binds as, if there is one. */
  readonly systemName: string | undefined;
  /** Whether the entry is searched for before the bind. */
  readonly searchesFirst: boolean;
  principalOf(typed: string): string;
  /** What stands for `{0}` in the search filter. */
  searchNameOf(name: string): string;
  /** What to bind as where no entry was found. Undefined if only entries may log in. */
  bindNameOf(name: string): string | undefined;
}

interface UserSettings {
  readonly userDnTemplate: string | undefined;
  readonly searchBase: string | undefined;
  readonly searchFilter: string;
  readonly principalAttribute: string | undefined;
}

/** Logins and role lookups in one directory. */
export class LdapUsers {
  constructor(
    readonly directory: Directory,
    private readonly settings: UserSettings,
    private readonly naming: Naming,
    private readonly groups: Groups,
    private readonly ambiguous: (name: string) => Error,
  ) {}

  logIn(typed: string, password: string): Promise<AuthenticationInfo | null> {
    const { naming, groups } = this;
    const name = naming.principalOf(typed);
    const hasSystem = naming.systemName !== undefined;
    const rolesAtLogin = groups.enabled && !hasSystem;
    const attribute = this.settings.principalAttribute;
    return this.directory.visit(async (visit) => {
      let entry = naming.searchesFirst ? await this.#find(await visit.asSystem(), name) : undefined;
      const bindName = entry?.dn ?? naming.bindNameOf(name);
      if (bindName === undefined) return this.#spendAsIfKnown(visit);
      const own = await visit.asUser(bindName, password);
      // An anonymous search may have shown less than the user can read.
      const isRead = hasSystem && naming.searchesFirst;
      if (!isRead && (rolesAtLogin || attribute != null)) {
        entry = await this.#find(hasSystem ? await visit.asSystem() : own, name, entry?.dn);
      }
      const principal =
        attribute == null ? name : entry?.attributes.get(attribute.toLowerCase())?.[0];
      if (!principal)
        throw new AuthenticationException('The entry has no readable "principalAttribute"');
      const roles = rolesAtLogin && entry ? await groups.rolesOf(entry, principal, own) : undefined;
      return { principal, verified: true, roles };
    });
  }

  async grantsOf(principal: string): Promise<AuthorizationInfo | null> {
    if (!this.groups.enabled || this.naming.systemName === undefined) return null;
    return this.directory.visit(async (visit) => {
      const system = await visit.asSystem();
      const { principalAttribute, searchBase } = this.settings;
      const entry =
        principalAttribute != null && searchBase != null
          ? await this.#search(system, `(${principalAttribute}={0})`, principal)
          : await this.#find(system, principal);
      return entry ? { roles: await this.groups.rolesOf(entry, principal, system) } : null;
    });
  }

  async #find(connection: LdapConnection, name: string, dn?: string): Promise<Entry | undefined> {
    const { userDnTemplate, searchFilter } = this.settings;
    // Where the bind goes by DN, a search might find another entry than the one that was proved.
    if (dn === undefined && !makesDn(userDnTemplate)) {
      return this.#search(connection, searchFilter, this.naming.searchNameOf(name));
    }
    const base = dn ?? this.naming.bindNameOf(name)!;
    const attributes = this.#attributes();
    try {
      return (
        await connection.search({ base, scope: 'base', filter: '(objectClass=*)', attributes })
      )[0];
    } catch (error) {
      if (NO_SUCH_ENTRY.has(resultCodeOf(error))) return undefined;
      throw error;
    }
  }

  async #search(
    connection: LdapConnection,
    filter: string,
    name: string,
  ): Promise<Entry | undefined> {
    const entries = await connection.search({
      base: this.settings.searchBase!,
      scope: 'sub',
      filter: fillFilter(filter, name),
      attributes: this.#attributes(),
      sizeLimit: 2,
    });
    if (entries.length > 1) throw this.ambiguous(name);
    return entries[0];
  }

  #attributes(): string[] {
    const { principalAttribute } = this.settings;
    return [...this.groups.userAttributes, ...(principalAttribute ? [principalAttribute] : [])];
  }

  async #spendAsIfKnown(visit: Visit): Promise<null> {
    await visit.asUser(NOBODY, 'no password').catch((error: unknown) => {
      if (!(error instanceof AuthenticationException)) throw error;
    });
    return null;
  }
}
