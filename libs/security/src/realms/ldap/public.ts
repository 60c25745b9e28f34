export {
  ActiveDirectoryRealm,
  type ActiveDirectoryRealmOptions,
} from './active-directory-realm.js';
export { DefaultLdapRealm, type LdapRealmOptions } from './default-ldap-realm.js';
export { JndiLdapContextFactory, type LdapConnectionOptions } from './jndi-ldap-context-factory.js';
