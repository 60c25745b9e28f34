import type { Principal } from '../support/names.js';

/** A user's principals, each with the realm that gave it. Iterating gives each distinct one. */
export class PrincipalCollection<P = Principal> implements Iterable<P> {
  /** @internal */
  readonly entries: readonly (readonly [realm: string, principal: P])[];
  #json: string | undefined;

  /** Takes pairs of a realm's name and a principal, the primary one first. */
  constructor(entries: readonly (readonly [realm: string, principal: P])[] = []) {
    this.entries = entries;
  }

  /** The first realm's principal. It is undefined only for an anonymous subject. */
  get primary(): P {
    return this.entries[0]?.[1] as P;
  }

  /** The realms that know this user, in order. */
  get realmNames(): string[] {
    return [...new Set(this.entries.map(([realm]) => realm))];
  }

  /** True for an anonymous subject. */
  get isEmpty(): boolean {
    return this.entries.length === 0;
  }

  /** @internal Equal for equal collections. */
  get json(): string {
    return (this.#json ??= JSON.stringify(this.entries));
  }

  /** The principals that one realm gave. */
  fromRealm(name: string): P[] {
    return this.entries.filter(([realm]) => realm === name).map(([, principal]) => principal);
  }

  /** Each distinct principal, in order. */
  [Symbol.iterator](): Iterator<P> {
    return new Map(this.entries.map(([, it]) => [JSON.stringify(it), it])).values();
  }

  /** The distinct principals. */
  toJSON(): P[] {
    return [...this];
  }
}

export const NO_PRINCIPALS = new PrincipalCollection();

/** A principal as a session would give it back, so that the first request sees what later ones do. */
export function asJsonValue(principal: unknown): Principal {
  const value: unknown =
    typeof principal === 'string' ? principal : JSON.parse(JSON.stringify(principal) ?? 'null');
  if (value === null || value === '') {
    throw new TypeError('A principal must be a JSON value other than null and ""');
  }
  return value as Principal;
}

/** Reads back `entries`, from a session or a cookie. */
export function principalsFromJson(entries: unknown): PrincipalCollection {
  const isEntry = (entry: unknown): boolean =>
    Array.isArray(entry) && typeof entry[0] === 'string' && entry[1] != null;
  if (!Array.isArray(entries) || entries.length === 0 || !entries.every(isEntry)) {
    throw new TypeError('The stored principals are malformed');
  }
  return new PrincipalCollection(entries as [string, Principal][]);
}
