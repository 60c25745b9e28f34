import { toPermission } from '../permissions/grant-index.js';
import { ANY, firstMismatch, formatPart } from '../permissions/parts.js';
import { WildcardPermission, type Permission } from '../permissions/wildcard-permission.js';
import type { GrantSource, RealmGrants } from './realm-grants.js';
import { permissionText } from './requirement.js';

const MAX_NEAREST = 5;

/** A grant and where it comes from. */
export interface GrantOrigin {
  /** The permission as granted. */
  readonly grant: string;
  /** Undefined for a permission given to the user directly. */
  readonly role: string | undefined;
  /** The name of the realm that grants it. */
  readonly realm: string;
  /** With `line`, where an INI file defines the role. */
  readonly file: string | undefined;
  /** Its line in that file. */
  readonly line: number | undefined;
}

/** A grant that falls short of the question. */
export interface NearestGrant extends GrantOrigin {
  /** The first part that does not cover the question. `position` counts from 1. */
  readonly failedPart: {
    readonly position: number;
    readonly granted: string;
    readonly asked: string;
  };
}

/** Why a permission is held, or else up to five grants that match the most leading parts. */
export type Explanation =
  | ({ readonly permitted: true } & GrantOrigin)
  | { readonly permitted: false; readonly nearest: readonly NearestGrant[] };

function originOf(grant: Permission, { role, location }: GrantSource, realm: string): GrantOrigin {
  return { grant: permissionText(grant), role, realm, file: location?.file, line: location?.line };
}

export function explain(grants: readonly RealmGrants[], asked: string | Permission): Explanation {
  const nearest: NearestGrant[] = [];
  for (const { realm, sources, resolver } of grants) {
    const question = toPermission(asked, resolver);
    for (const source of sources) {
      const found = source.index.find(question);
      if (found !== undefined) return { permitted: true, ...originOf(found, source, realm) };
      if (!(question instanceof WildcardPermission)) continue;
      for (const grant of source.index.wildcards) {
        const at = firstMismatch(grant.parts, question.parts);
        if (at < (nearest[MAX_NEAREST - 1]?.failedPart.position ?? 0)) continue;
        const failedPart = {
          position: at + 1,
          granted: formatPart(grant.parts[at]!),
          asked: formatPart(question.parts[at] ?? ANY),
        };
        nearest.push({ ...originOf(grant, source, realm), failedPart });
        nearest.sort((a, b) => b.failedPart.position - a.failedPart.position).splice(MAX_NEAREST);
      }
    }
  }
  return { permitted: false, nearest };
}
