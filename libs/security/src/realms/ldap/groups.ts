import { rolesByDn, type GroupRolesMap } from './group-roles-map.js';
import type { Entry, LdapConnection } from './ldap-connection.js';
import { fillFilter, normalizeDn } from './names.js';

interface GroupSettings {
  readonly groupSearchBase: string | undefined;
  readonly groupSearchFilter: string;
  readonly groupNameAttribute: string;
  readonly groupRolesMap: GroupRolesMap | undefined;
}

/** Finds a user's groups, by a search or else in `memberOf`, and turns them into roles. */
export class Groups {
  readonly #roles: Map<string | undefined, string[]> | undefined;

  constructor(private readonly settings: GroupSettings) {
    this.#roles = settings.groupRolesMap == null ? undefined : rolesByDn(settings.groupRolesMap);
  }

  /** Whether groups give roles at all. */
  get enabled(): boolean {
    return this.#roles !== undefined || this.settings.groupSearchBase != null;
  }

  /** What `rolesOf` needs of the user's entry. */
  get userAttributes(): string[] {
    return this.enabled && this.settings.groupSearchBase == null ? ['memberOf'] : [];
  }

  async rolesOf(user: Entry, name: string, connection: LdapConnection): Promise<string[]> {
    const { groupSearchBase: base, groupSearchFilter, groupNameAttribute } = this.settings;
    if (base == null) return this.#mapped(user.attributes.get('memberof') ?? []);
    const filter = fillFilter(groupSearchFilter, user.dn, name);
    const attributes = this.#roles === undefined ? [groupNameAttribute] : [];
    const groups = await connection.search({ base, scope: 'sub', filter, attributes });
    if (this.#roles !== undefined) return this.#mapped(groups.map(({ dn }) => dn));
    return groups.flatMap((group) => group.attributes.get(groupNameAttribute.toLowerCase()) ?? []);
  }

  #mapped(groups: readonly string[]): string[] {
    return groups.flatMap((dn) => this.#roles?.get(normalizeDn(dn)) ?? []);
  }
}
