import { ConfigurationException } from '../../errors/index.js';
import { ActiveDirectoryRealm } from '../../realms/ldap/active-directory-realm.js';
import { DefaultLdapRealm } from '../../realms/ldap/default-ldap-realm.js';
import { JndiLdapContextFactory } from '../../realms/ldap/jndi-ldap-context-factory.js';
import { checkDnTemplate } from '../../realms/ldap/ldap-checks.js';
import { parseLdapUrls } from '../../realms/ldap/ldap-url.js';
import { makesDn } from '../../realms/ldap/names.js';
import { quote } from '../../support/text.js';
import type { Setup } from '../setup.js';
import { isStandIn } from '../stand-in.js';
import { classSpec, shiro, type CatalogueArea } from './area.js';
import { supplied } from './supplied.js';

/** The entries of JNDI's `environment`, which are applied once all lines are read. */
const environments = new WeakMap<JndiLdapContextFactory, Map<string, string>>();

const CONNECTION_PROPERTIES = [
  'url',
  'systemUsername',
  'systemPassword',
  'startTls',
  'caCertificate',
  'timeout',
];

function checkMechanism(mechanism: string): void {
  if (String(mechanism).toLowerCase() === 'simple') return;
  throw new ConfigurationException(
    'only the mechanism "simple" is supported. Protect it with an ldaps:// URL or startTls = true.',
  );
}

/** False for an entry that means nothing here. The named properties win over the entries. */
function applyEntry(
  factory: JndiLdapContextFactory,
  key: string,
  value: string,
  hasTimeout: boolean,
): boolean {
  switch (key) {
    case 'java.naming.provider.url':
      factory.url ??= value;
      return true;
    case 'java.naming.security.principal':
      factory.systemUsername ??= value;
      return true;
    case 'java.naming.security.credentials':
      factory.systemPassword ??= value;
      return true;
    case 'java.naming.security.authentication':
      checkMechanism(value);
      return true;
    case 'com.sun.jndi.ldap.read.timeout':
      if (!hasTimeout) factory.timeout = Number(value);
      return !hasTimeout;
    case 'java.naming.security.protocol':
    case 'java.naming.ldap.factory.socket':
      if (/^ldaps:/i.test(factory.url ?? '') && key.endsWith('protocol')) return true;
      throw new ConfigurationException(
        'this is not supported. For TLS, use an ldaps:// URL or startTls = true, and caCertificate.',
      );
    default:
      return false;
  }
}

function applyEnvironment(setup: Setup, factory: JndiLdapContextFactory): void {
  const at = setup.originOf(factory, 'environment');
  for (const [key, value] of environments.get(factory) ?? []) {
    const about = `The LDAP environment entry ${quote(key)}`;
    const apply = (): void => {
      if (applyEntry(factory, key, value, setup.isSet(factory, 'timeout'))) return;
      const hint =
        key === 'ldap.searchBase'
          ? "For groups, set the realm's groupSearchBase."
          : 'There is no JNDI here.';
      setup.report.warn(`${about} has no effect. ${hint}`, at);
    };
    setup.report.attempt(at, apply, about);
  }
  environments.delete(factory);
}

const classes = [
  classSpec<JndiLdapContextFactory>({
    names: shiro('realm.ldap.JndiLdapContextFactory'),
    type: JndiLdapContextFactory,
    properties: {
      url: supplied('url', 'string', parseLdapUrls),
      systemUsername: 'string',
      systemPassword: 'string',
      startTls: 'boolean',
      caCertificate: 'string',
      timeout: { type: 'integer', min: 1 },
      authenticationMechanism: { type: 'string', set: (_factory, value) => checkMechanism(value) },
      environment: {
        type: { map: 'string' },
        get: (factory) => environments.get(factory),
        set: (factory, entries: Map<string, string>) => environments.set(factory, entries),
      },
      poolingEnabled: {
        ignored: 'The system account keeps one connection, and each login has its own.',
      },
      referral: {
        ignored: 'Referrals are never followed. Point the URL at a server that has the entries.',
      },
      contextFactoryClassName: { ignored: 'The package "ldapts" makes the connections.' },
    },
  }),
  classSpec({
    names: shiro('realm.ldap.DefaultLdapRealm', 'realm.ldap.JndiLdapRealm'),
    type: DefaultLdapRealm,
    properties: {
      contextFactory: { object: 'a JndiLdapContextFactory', instanceOf: JndiLdapContextFactory },
      ldapContextFactory: { alias: 'contextFactory' },
      ...Object.fromEntries(
        CONNECTION_PROPERTIES.map((name) => [name, { alias: `contextFactory.${name}` }]),
      ),
      userDnTemplate: supplied('userDnTemplate', 'string', checkDnTemplate),
      searchBase: 'string',
      searchFilter: 'string',
      principalAttribute: 'string',
      groupSearchBase: 'string',
      groupSearchFilter: 'string',
      groupNameAttribute: 'string',
      groupRolesMap: { map: 'string' },
      hadoopSecurityCredentialPath: {
        refused: 'Take the password from the environment: systemPassword = ${LDAP_PASSWORD}',
      },
    },
  }),
  classSpec({
    names: shiro('realm.activedirectory.ActiveDirectoryRealm'),
    type: ActiveDirectoryRealm,
    properties: { principalSuffix: 'string' },
  }),
];

function searchesForUsers(realm: DefaultLdapRealm): boolean {
  const { searchBase, userDnTemplate, principalAttribute, groupSearchBase, groupRolesMap } = realm;
  const needsEntry = (principalAttribute ?? groupSearchBase ?? groupRolesMap) != null;
  return searchBase != null && (userDnTemplate == null || (needsEntry && !makesDn(userDnTemplate)));
}

/** A filter that is never sent would leave its author believing that it limits who gets in. */
function reportIdleFilters(setup: Setup, realm: DefaultLdapRealm): void {
  const defaults =
    realm instanceof ActiveDirectoryRealm ? new ActiveDirectoryRealm() : new DefaultLdapRealm();
  if (realm.groupSearchFilter !== defaults.groupSearchFilter && realm.groupSearchBase == null) {
    const at = setup.originOf(realm, 'groupSearchFilter');
    setup.report.warn('"groupSearchFilter" has no effect. Set groupSearchBase too.', at);
  }
  if (searchesForUsers(realm) || realm.searchFilter === defaults.searchFilter) return;
  const reason =
    '"searchFilter" is never used, so it keeps nobody from logging in. Remove it, or set searchBase and no userDnTemplate.';
  // Shiro's Active Directory realm limits no login with it either, and a subclass may use it itself.
  const level = realm.constructor === DefaultLdapRealm ? 'fail' : 'warn';
  setup.report[level](reason, setup.originOf(realm, 'searchFilter'));
}

function finish(setup: Setup): void {
  for (const realm of new Set([...setup.objects.values(), ...setup.manager.realms])) {
    if (!(realm instanceof DefaultLdapRealm)) continue;
    const factory = realm.contextFactory;
    if (isStandIn(factory) || setup.incomplete.has(factory)) setup.incomplete.add(realm);
    else applyEnvironment(setup, factory);
    if (!setup.incomplete.has(realm)) reportIdleFilters(setup, realm);
  }
}

/** The LDAP and Active Directory realms, and their connection settings. */
export const ldapArea: CatalogueArea = { classes, finish };
