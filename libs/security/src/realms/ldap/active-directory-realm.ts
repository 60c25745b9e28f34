import { applyOptions, type Settings } from '../settings.js';
import { DefaultLdapRealm, type LdapRealmOptions } from './default-ldap-realm.js';
import type { Naming } from './ldap-users.js';

/** The properties of an `ActiveDirectoryRealm`, and those of its `contextFactory`. */
export type ActiveDirectoryRealmOptions = LdapRealmOptions &
  Settings<ActiveDirectoryRealm, 'principalSuffix'>;

/** An LDAP realm for Active Directory: users bind by name, and `memberOf` gives their roles. */
export class ActiveDirectoryRealm extends DefaultLdapRealm {
  /** Such as `@example.com`. A name means the same user with it and without. */
  principalSuffix: string | undefined;
  /** Finds the entry under `searchBase`, with `{0}` for the name and its suffix. */
  override searchFilter: string = '(&(objectClass=*)(userPrincipalName={0}))';

  constructor(options: ActiveDirectoryRealmOptions = {}) {
    super();
    applyOptions(options, this, this.contextFactory);
  }

  /** @internal */
  protected override naming(): Naming {
    const general = super.naming();
    const { systemName } = general;
    const suffix = this.principalSuffix ?? '';
    const bare = (name: string): string => {
      const stem = name.slice(0, -suffix.length);
      const ending = name.slice(stem.length);
      return stem !== '' && ending.toLowerCase() === suffix.toLowerCase() ? stem : name;
    };
    const full = (name: string): string => bare(name) + suffix;
    return {
      systemName:
        systemName === undefined || /[@=\\]/.test(systemName) ? systemName : full(systemName),
      // Active Directory allows no anonymous search.
      searchesFirst: general.searchesFirst && systemName !== undefined,
      // Directories ignore spaces around a name, and they must not hide the suffix.
      principalOf: (typed) => bare(typed.trim()),
      searchNameOf: full,
      bindNameOf: this.userDnTemplate == null ? full : (name) => general.bindNameOf(name),
    };
  }
}
