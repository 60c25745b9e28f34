import { ConfigurationException } from '../errors/index.js';
import { readResource } from '../ini/resource.js';
import { quote } from '../support/text.js';
import type { AuthorizingRealm } from './authorizing-realm.js';

/** The longest delay that `setTimeout` takes. */
export const MAX_DELAY = 2 ** 31 - 1;

export const DEFAULT_TIMEOUT = 5000;

/** Some of an object's properties, each optional. */
export type Settings<T, Name extends keyof T> = { readonly [Key in Name]?: T[Key] | undefined };

/** What the constructors of the SQL, LDAP and JWT realms all take. */
export type RealmOptions = Settings<
  AuthorizingRealm,
  | 'name'
  | 'isolated'
  | 'cachingEnabled'
  | 'authorizationCachingEnabled'
  | 'permissionResolver'
  | 'rolePermissionResolver'
>;

/** Copies each option to the first target that has it. A misspelt `audience` must not pass. */
export function applyOptions(options: object, ...targets: [object, ...object[]]): void {
  for (const [name, value] of Object.entries(options)) {
    const target = targets.find((it) => Object.hasOwn(it, name));
    if (target === undefined) {
      const known = targets.flatMap((it) => Object.keys(it)).join(', ');
      throw new ConfigurationException(
        `${targets[0].constructor.name} has no option ${quote(name)}. It takes: ${known}`,
      );
    }
    if (value !== undefined) Reflect.set(target, name, value);
  }
}

export function checkRange(name: string, value: number, least: number, most = MAX_DELAY): void {
  if (Number.isInteger(value) && value >= least && value <= most) return;
  throw new ConfigurationException(`"${name}" must be a whole number from ${least} to ${most}`);
}

/** A certificate or key, given as PEM text or as the path of a file. */
export function readPem(name: string, source: string): string {
  if (source.includes('-----BEGIN ')) return source.replaceAll('\\n', '\n');
  try {
    const text = readResource(source).bytes.toString();
    if (text.includes('-----BEGIN ')) return text;
  } catch {
    // The reader's message would quote the source, which may be a key pasted in another format.
  }
  throw new ConfigurationException(
    `"${name}" must be PEM text ("-----BEGIN ..."), or the path of a readable PEM file`,
  );
}
