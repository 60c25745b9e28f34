import type { Realm } from '../../authentication/contracts.js';
import { ConfigurationException } from '../../errors/index.js';
import { AuthenticatingRealm } from '../../realms/authenticating-realm.js';
import { AuthorizingRealm } from '../../realms/authorizing-realm.js';
import { IniRealm } from '../../realms/text/ini-realm.js';
import { PropertiesRealm } from '../../realms/text/properties-realm.js';
import { SimpleAccountRealm } from '../../realms/text/simple-account-realm.js';
import { TextConfigurationRealm } from '../../realms/text/text-configuration-realm.js';
import { quote } from '../../support/text.js';
import { defineIniRealm } from '../implicit-realm.js';
import { placesOf } from '../../ini/resource.js';
import type { Setup } from '../setup.js';
import { DEFAULT_FILE, wantsDefaultFile } from '../sources.js';
import { isStandIn } from '../stand-in.js';
import { fits } from '../typed-values.js';
import { classSpec, shiro, type CatalogueArea } from './area.js';
import { MATCHER, PERMISSION_RESOLVER, REALM, ROLE_RESOLVER } from './contract-types.js';

const ONE_CACHE = { ignored: 'All realms share one cache, which needs no names.' };

const classes = [
  classSpec({
    names: [],
    type: AuthenticatingRealm,
    properties: {
      name: 'string',
      credentialsMatcher: MATCHER,
      isolated: 'boolean',
      cachingEnabled: 'boolean',
      authenticationCachingEnabled: 'boolean',
      authenticationCacheName: ONE_CACHE,
      cacheManager: {
        alias: '$securityManager.cacheManager',
        warning:
          'all realms share one cache manager. To keep a realm out of it, set its cachingEnabled = false.',
      },
      authenticationTokenClass: { refused: 'Give the realm a supports(token) method.' },
    },
  }),
  classSpec({
    names: [],
    type: AuthorizingRealm,
    properties: {
      permissionResolver: PERMISSION_RESOLVER,
      rolePermissionResolver: ROLE_RESOLVER,
      authorizationCachingEnabled: 'boolean',
      authorizationCacheName: ONE_CACHE,
    },
  }),
  { names: shiro('realm.SimpleAccountRealm'), type: SimpleAccountRealm },
  classSpec({
    names: shiro('realm.text.TextConfigurationRealm'),
    type: TextConfigurationRealm,
    properties: { userDefinitions: 'string', roleDefinitions: 'string' },
  }),
  classSpec({
    names: shiro('realm.text.IniRealm'),
    type: IniRealm,
    properties: { resourcePath: 'string' },
  }),
  classSpec({
    names: shiro('realm.text.PropertiesRealm'),
    type: PropertiesRealm,
    properties: {
      resourcePath: 'string',
      reloadIntervalSeconds: { type: 'number', min: 0, max: 2_000_000 },
      useXmlFormat: { refused: 'Save the users as a plain properties file.' },
    },
  }),
  {
    names: shiro('realm.jndi.JndiRealmFactory'),
    refused: 'There is no JNDI here. Pass the realms in the option "realms".',
  },
];

/** The file's realms, in order of definition unless it lists them, and then those of the option. */
async function chooseRealms(setup: Setup): Promise<Realm[]> {
  const { manager, report } = setup;
  const isRealm = (object: unknown): object is Realm => fits(object, REALM);
  const given = await realmsOfOption(setup);
  const defined = [...setup.objects.values()].filter(isRealm).filter((it) => !given.includes(it));
  if (!setup.isSet(manager, 'realms')) return [...defined, ...given];
  for (const realm of defined) {
    if (manager.realms.includes(realm) || setup.lifecycle.isUsed(realm)) continue;
    const reason = `The realm ${quote(setup.nameOf(realm)!)} is not used, because this list leaves it out.`;
    report.warn(reason, setup.originOf(manager, 'realms'));
  }
  return [...manager.realms, ...given];
}

async function realmsOfOption(setup: Setup): Promise<Realm[]> {
  const { realms = [] } = setup.options;
  if (!Array.isArray(realms))
    throw new ConfigurationException('The option "realms" must be a list.');
  const built: Realm[] = [];
  for (const each of realms as unknown[]) {
    const realm =
      typeof each === 'function'
        ? await setup.instantiate(each as new () => Realm, 'realms')
        : each;
    if (!fits(realm, REALM)) {
      throw new ConfigurationException(
        `Item ${built.length + 1} of the option "realms" is no realm. Extend AuthorizingRealm; undefined is often an import cycle.`,
      );
    }
    built.push(realm as Realm);
  }
  return built;
}

async function finish(setup: Setup): Promise<void> {
  const { manager, options, report } = setup;
  manager.realms = [...new Set(await chooseRealms(setup))];
  for (const realm of manager.realms) {
    const name = setup.nameOf(realm);
    if (name !== undefined && (!realm.name || realm.name === realm.constructor.name))
      realm.name = name;
    setup.lifecycle.add(realm);
  }
  for (const realm of setup.lifecycle.list()) {
    if (!(realm instanceof TextConfigurationRealm) || setup.incomplete.has(realm)) continue;
    if (realm instanceof IniRealm)
      realm.fileOptions = { encoding: options.iniEncoding, dialect: options.iniDialect };
    if (realm instanceof PropertiesRealm) realm.logger = manager.runtime.logger;
    realm.load(report, (property) => setup.originOf(realm, property));
  }
  if (manager.realms.length > 0 || [...setup.objects.values()].some(isStandIn)) return;
  if (setup.sources.length === 0 && wantsDefaultFile(options)) {
    report.fail(
      `The file does not exist. Create it, or set the option "ini", "users" or "realms". Looked for ${placesOf(DEFAULT_FILE).join(' and ')}.`,
      { file: DEFAULT_FILE },
    );
  } else if (options.realms === undefined) {
    report.warn('There is no realm, so nobody can log in. Add [users], or define a realm.', {
      file: setup.sources[0]?.file,
    });
  }
}

/** The realms' common properties, the text realms, and the choice of realms. */
export const realmsArea: CatalogueArea = {
  classes,
  prepare: defineIniRealm,
  finish,
  options: { users: null, roles: null, realms: null },
};
