import { ConfigurationException } from '../../errors/index.js';
import { splitAtCommas } from '../../ini/split.js';
import { quote } from '../../support/text.js';
import { normalizeDn } from './names.js';

/** From a group's DN to its roles: a list, or text with commas. */
export type GroupRolesMap =
  | ReadonlyMap<string, string | readonly string[]>
  | Readonly<Record<string, string | readonly string[]>>;

/** The map, keyed by normalised DNs. */
export function rolesByDn(map: GroupRolesMap): Map<string | undefined, string[]> {
  const byDn = new Map<string | undefined, string[]>();
  const entries = Symbol.iterator in map ? [...map] : Object.entries(map);
  for (const [group, given] of entries) {
    const dn = normalizeDn(group);
    if (dn === undefined) {
      throw new ConfigurationException(
        `${quote(group)} in "groupRolesMap" is not a group's DN. In an INI file, put each DN in double quotes`,
      );
    }
    const roles = typeof given === 'string' ? splitAtCommas(given) : given;
    byDn.set(dn, [...(byDn.get(dn) ?? []), ...roles.filter((role) => role !== '')]);
  }
  return byDn;
}
