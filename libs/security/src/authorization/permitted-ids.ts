import { ConfigurationException } from '../errors/index.js';
import { idScopeOf } from '../permissions/id-scope.js';
import { WildcardPermission } from '../permissions/wildcard-permission.js';
import { quote } from '../support/text.js';
import type { RealmGrants } from './realm-grants.js';

/** The ids that a subject may use under a permission, for a list query's WHERE clause. */
export interface PermittedIds {
  /** Every id is permitted; `ids` is then empty. */
  readonly all: boolean;
  /** The permitted ids, spelled as granted. */
  readonly ids: string[];
}

export function permittedIds(
  grants: readonly RealmGrants[],
  prefix: string | WildcardPermission,
): PermittedIds {
  // The tag bypasses the realms' resolvers, and so must this, to give the same answers.
  const { parts } = prefix instanceof WildcardPermission ? prefix : new WildcardPermission(prefix);
  const ids = new Set<string>();
  let unknowableIn: string | undefined;
  for (const { realm, sources } of grants) {
    for (const { index } of sources) {
      const scope = idScopeOf(index.wildcards, parts);
      if (scope.all) return { all: true, ids: [] };
      for (const id of scope.ids) ids.add(id);
      if (index.custom.length > 0) unknowableIn = realm;
    }
  }
  if (unknowableIn === undefined) return { all: false, ids: [...ids] };
  throw new ConfigurationException(
    `permittedIds cannot list what the custom permissions of the realm ${quote(unknowableIn)} allow. Ask isPermitted for each id instead`,
  );
}
