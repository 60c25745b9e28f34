import { ConfigurationException } from '../../errors/index.js';
import { ActiveDirectoryRealm } from '../../realms/ldap/active-directory-realm.js';
import { DefaultLdapRealm } from '../../realms/ldap/default-ldap-realm.js';
import { JndiLdapContextFactory } from '../../realms/ldap/jndi-ldap-context-factory.js';
import { checkDnTemplate } from '../../realms/ldap/ldap-checks.js';
import { parseLdapUrls } from '../../realms/ldap/ldap-url.js';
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
      caCertificate: supplied('caCertificate'),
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
      searchBase: supplied('searchBase'),
      searchFilter: supplied('searchFilter'),
      principalAttribute: 'string',
      groupSearchBase: supplied('groupSearchBase'),
      groupSearchFilter: supplied('groupSearchFilter'),
      groupNameAttribute: 'string',
      groupRolesMap: supplied('groupRolesMap', { map: 'string' }),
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

function finish(setup: Setup): void {
  for (const realm of setup.objects.values()) {
    if (!(realm instanceof DefaultLdapRealm)) continue;
    const factory = realm.contextFactory;
    if (isStandIn(factory) || setup.incomplete.has(factory)) setup.incomplete.add(realm);
    else applyEnvironment(setup, factory);
  }
}

/** The LDAP and Active Directory realms, and their connection settings. */
export const ldapArea: CatalogueArea = { classes, finish };
