import { grantListsOf, type Identity, type LoginGrants } from '../authentication/identity.js';
import { principalsFromJson } from '../authentication/principal-collection.js';
import { ConfigurationException } from '../errors/index.js';
import { ANY, termOf } from '../permissions/parts.js';
import {
  isPlainWildcard,
  WildcardPermission,
  type Permission,
} from '../permissions/wildcard-permission.js';
import { BoundedMap } from '../support/bounded-map.js';
import { quote } from '../support/text.js';

const VERSION = 1;
const MAX_DECODED = 4096;

/** A wildcard object goes as its parts, each a list of `[word, exact]`: text would lose literals. */
type StoredPermission = string | [string, boolean][][];

interface StoredIdentity {
  v: number;
  principals: unknown;
  remembered?: true;
  assumed?: unknown[];
  grants?: { realm: string; roles: string[]; permissions: StoredPermission[] }[];
}

function encodePermission(permission: string | Permission, realm: string): StoredPermission {
  if (typeof permission === 'string') return permission;
  if (isPlainWildcard(permission)) {
    return permission.parts.map((part) => part.map(({ text, exact }) => [text, exact]));
  }
  throw new ConfigurationException(
    `The realm ${quote(realm)} returned a custom permission with a verified login, and a session cannot hold one. Return its text and set the realm's permissionResolver`,
  );
}

function decodePermission(stored: StoredPermission): string | Permission {
  if (typeof stored === 'string') return stored;
  if (stored.length === 0) throw new TypeError('A stored permission is empty');
  const parts = stored.map((part) =>
    part.length === 0 ? ANY : part.map(([text, exact]) => termOf(text, exact)),
  );
  return new WildcardPermission(parts, []);
}

/** The text that a session record keeps of an identity. */
export function encodeIdentity({ principals, authenticated, assumed, grants }: Identity): string {
  return JSON.stringify({
    v: VERSION,
    principals: principals.entries,
    remembered: authenticated ? undefined : true,
    assumed: assumed?.length ? assumed.map(({ entries }) => entries) : undefined,
    grants: grants?.map(({ realm, roles, permissions }) => ({
      realm,
      roles,
      permissions: permissions.map((it) => encodePermission(it, realm)),
    })),
  });
}

/** Only identities that no caller can change: plain names or numbers, with no grants of their own. */
const recentlyDecoded = new BoundedMap<Identity>(MAX_DECODED);

/** Throws for text that `encodeIdentity` did not write. */
export function decodeIdentity(text: string): Identity {
  const known = recentlyDecoded.get(text);
  if (known !== undefined) return known;
  const identity = parseIdentity(text);
  const isPlain = identity.principals.entries.every(([, it]) => typeof it !== 'object');
  if (isPlain && !identity.assumed && !identity.grants) recentlyDecoded.set(text, identity);
  return identity;
}

function parseIdentity(text: string): Identity {
  const stored = JSON.parse(text) as StoredIdentity;
  if (stored.v !== VERSION) throw new TypeError('The stored identity has an unknown version');
  return {
    principals: principalsFromJson(stored.principals),
    authenticated: stored.remembered === undefined,
    assumed: stored.assumed?.map(principalsFromJson),
    grants: stored.grants?.map(({ realm, roles, permissions }): LoginGrants => ({
      realm,
      ...grantListsOf({ roles, permissions: permissions.map(decodePermission) }),
    })),
  };
}
