import { ConfigurationException } from '../../errors/index.js';
import { quote } from '../../support/text.js';
import type { Entry, LdapConnection } from './ldap-connection.js';
import { fillFilter, normalizeDn } from './names.js';

/** From a group's DN to its roles: a list, or text with commas. */
export type GroupRolesMap =
  | ReadonlyMap<string, string | readonly string[]>
  | Readonly<Record<string, string | readonly string[]>>;

interface GroupSettings {
  readonly groupSearchBase: string | undefined;
  readonly groupSearchFilter: string;
  readonly groupNameAttribute: string;
  readonly groupRolesMap: GroupRolesMap | undefined;
}

function rolesByDn(map: GroupRolesMap): Map<string | undefined, string[]> {
  const byDn = new Map<string | undefined, string[]>();
  const entries = Symbol.iterator in map ? [...map] : Object.entries(map);
  for (const [group, given] of entries) {
    const dn = normalizeDn(group);
    if (dn === undefined) {
      throw new ConfigurationException(
        `${quote(group)} in "groupRolesMap" is not a group's DN. In an INI file, put each DN in double quotes`,
      );
    }
    const roles = typeof given === 'string' ? given.split(',').map((role) => role.trim()) : given;
    byDn.set(dn, [...(byDn.get(dn) ?? []), ...roles.filter((role) => role !== '')]);
  }
  return byDn;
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
