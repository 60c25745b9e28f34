import type { Realm } from '../../authentication/contracts.js';
import { ConfigurationException } from '../../errors/index.js';
import { AuthenticatingRealm } from '../../realms/authenticating-realm.js';
import { CookieRememberMeManager } from '../../subject/remember-me-manager.js';
import { quote } from '../../support/text.js';
import type { Filter } from '../../web/filter.js';
import { AccessFilter } from '../../web/filters/access-filter.js';
import { NoAccessFilter } from '../../web/filters/built-in-filter.js';
import { BearerHttpAuthenticationFilter } from '../../web/filters/header-login-filters.js';
import { InvalidRequestFilter } from '../../web/filters/invalid-request-filter.js';
import { normalizeOrigin, OriginCheck } from '../../web/origin-check.js';
import { AntPattern } from '../../web/paths/ant-pattern.js';
import { covers } from '../../web/paths/glob.js';
import { parseChain } from '../../web/rules/chain-syntax.js';
import type { Rule } from '../../web/rules/rule.js';
import type { Class } from '../property-types.js';
import { checkOptionKeys, type Setup } from '../setup.js';
import { buildRules, isFilter, stepsOf } from '../url-rules.js';
import { classSpec, shiro, type CatalogueArea } from './area.js';
import { cookieOptions, cookieProperty } from './sessions.js';
import { DEFAULT_FILTERS, FILTER_CLASSES } from './web-filters.js';

const RESOLVER = 'filterChainResolver';
const REMEMBER_ME = 'securityManager.rememberMeManager';
const EVERYTHING = new AntPattern('/**');

/** Settings of the URL rules as a whole. */
class FilterChainResolver {
  allowAccessByDefault = false;
  globalFilters: string[] = ['invalidRequest'];
}

/** Checked at once, so that the error names the key's own line. */
function setKeys(
  property: 'cipherKey' | 'previousCipherKeys',
): (manager: CookieRememberMeManager, keys: unknown) => void {
  return (manager, keys) => Object.assign(manager, { [property]: keys }).validate();
}

const classes = [
  ...FILTER_CLASSES,
  classSpec({
    names: shiro('web.filter.mgt.PathMatchingFilterChainResolver'),
    type: FilterChainResolver,
    create: (setup) => resolverOf(setup),
    properties: {
      allowAccessByDefault: 'boolean',
      globalFilters: { type: { list: 'any' }, nullable: true, set: setGlobalFilters },
      caseInsensitive: { ignored: 'A path must pass the rules of all its letter cases.' },
    },
  }),
  classSpec({
    names: [],
    type: OriginCheck,
    properties: {
      enabled: 'boolean',
      trustedOrigins: {
        type: { list: 'string' },
        set: (check, origins: string[]) => (check.trustedOrigins = origins.map(normalizeOrigin)),
      },
    },
  }),
  classSpec({
    names: shiro('web.mgt.CookieRememberMeManager'),
    type: CookieRememberMeManager,
    properties: {
      cipherKey: { type: 'bytes', set: setKeys('cipherKey') },
      encryptionCipherKey: { alias: 'cipherKey' },
      decryptionCipherKey: { alias: 'cipherKey' },
      previousCipherKeys: { type: { list: 'bytes' }, set: setKeys('previousCipherKeys') },
      cookie: cookieProperty('cookie'),
      cipherService: { ignored: 'The cookie is always sealed with AES-256-GCM.' },
      serializer: { ignored: 'The cookie always holds JSON.' },
    },
  }),
];

function resolverOf({ objects }: Setup): FilterChainResolver {
  const resolver = objects.get(RESOLVER);
  if (resolver instanceof FilterChainResolver) return resolver;
  throw new ConfigurationException(
    `${quote(RESOLVER)} cannot be of another class. Set its properties.`,
  );
}

/** Items are names, or references to filters. */
function setGlobalFilters(
  resolver: FilterChainResolver,
  items: unknown[] | null,
  setup: Setup,
): void {
  resolver.globalFilters = (items ?? []).map((it) => setup.nameOf(it) ?? String(it));
}

function prepare(setup: Setup): void {
  const predefine = (name: string, object: object): void => {
    // The application's own value may well be called "user" or "port".
    if (!Object.hasOwn(Object(setup.options.objects) as object, name)) setup.define(name, object);
  };
  for (const [name, [type]] of Object.entries(DEFAULT_FILTERS)) predefine(name, new type());
  predefine(RESOLVER, new FilterChainResolver());
  predefine('originCheck', setup.result.web.originCheck);
}

async function applyFilters(filters: unknown, setup: Setup, option: string): Promise<void> {
  checkOptionKeys(option, filters);
  for (const [name, given] of Object.entries(filters)) {
    const own = `${option}.${name}`;
    const isClass = typeof given === 'function';
    const filter = isClass ? await setup.instantiate(given as Class<Filter>, 'classes') : given;
    const earlier = setup.objects.get(name);
    if (isFilter(filter)) {
      const { line, file, option: other } = earlier ? setup.originOf(earlier) : {};
      if (earlier && (!isFilter(earlier) || line !== undefined || other !== undefined)) {
        const reason = `The name ${quote(name)} in the option "filters" is taken. Keep one.`;
        throw new ConfigurationException(reason, { file, line });
      }
      setup.define(name, filter, { option: own });
    } else if (isClass || !isFilter(earlier)) {
      throw new ConfigurationException(`The option ${quote(own)} needs a "filter" method.`);
    } else {
      checkOptionKeys(own, given);
      for (const [key, value] of Object.entries(given)) {
        await setup.applyOption(`${own}.${key}`, value, `${name}.${key}`);
      }
    }
  }
}

/** Otherwise `authc.loginUrl` alone would leave `roles` and `user` sending browsers elsewhere. */
function shareLoginUrl(setup: Setup): void {
  const authc = setup.objects.get('authc');
  if (!(authc instanceof AccessFilter)) return;
  for (const filter of setup.objects.values()) {
    if (filter instanceof AccessFilter && !setup.isSet(filter, 'loginUrl'))
      filter.loginUrl = authc.loginUrl;
  }
}

/** Each login would overwrite one cookie with the other. */
function checkCookieNames(setup: Setup): void {
  const { sessionManager, rememberMeManager } = setup.manager;
  const cookie = rememberMeManager?.cookie;
  if (cookie?.name === undefined || cookie.name !== sessionManager.sessionIdCookie.name) return;
  setup.report.fail(
    `The session cookie and the remember-me cookie are both called ${quote(cookie.name)}. Give each a SimpleCookie and a name of its own.`,
    setup.originOf(cookie),
  );
}

function fallbackRule(isOpen: boolean): Rule {
  const steps = isOpen ? [] : [{ name: 'noAccess', args: [], filter: new NoAccessFilter() }];
  return { pattern: EVERYTHING, chain: isOpen ? 'anon' : 'noAccess', steps, at: {} };
}

/** Without URL rules no request is refused, whatever these say. */
function warnOfIdleSettings(setup: Setup, resolver: FilterChainResolver): void {
  const warn = (owner: object, key: string, fix: string): void => {
    if (!setup.isSet(owner, key)) return;
    setup.report.warn(
      `${quote(key)} has no effect without URL rules${fix}`,
      setup.originOf(owner, key),
    );
  };
  if (!resolver.allowAccessByDefault) {
    warn(
      resolver,
      'allowAccessByDefault',
      ': every path is open. Add rules, or set "denyByDefault".',
    );
  }
  const filter = setup.objects.get('invalidRequest');
  if (!(filter instanceof InvalidRequestFilter)) return;
  for (const [key, value] of Object.entries(filter)) {
    if (value === true) warn(filter, key, '. Add "/** = anon".');
  }
}

function warnOfUselessBearer({ manager, report }: Setup, rules: readonly Rule[]): void {
  const rule = rules.find(({ steps }) =>
    steps.some(({ filter }) => filter instanceof BearerHttpAuthenticationFilter),
  );
  const takesOnlyPasswords = (realm: Realm): boolean =>
    realm.supports === AuthenticatingRealm.prototype.supports;
  if (rule === undefined || !manager.realms.every(takesOnlyPasswords)) return;
  report.warn('No realm takes bearer tokens, so every token gets 401. Add a JwtRealm.', rule.at);
}

function finish(setup: Setup): void {
  const { report, result } = setup;
  const resolver = resolverOf(setup);
  const { allowAccessByDefault, globalFilters } = resolver;
  shareLoginUrl(setup);
  checkCookieNames(setup);
  const rules = (result.web.rules = buildRules(setup, fallbackRule(allowAccessByDefault)));
  const at = setup.originOf(resolver, 'globalFilters');
  if (rules === undefined) {
    if (setup.isSet(resolver, 'globalFilters') && globalFilters.length > 0) {
      report.fail('"globalFilters" run only where there are URL rules. Add "/** = anon".', at);
    }
    return warnOfIdleSettings(setup, resolver);
  }
  report.attempt(at, () => {
    result.web.globalSteps = stepsOf(setup, globalFilters.flatMap(parseChain), at);
  });
  warnOfUselessBearer(setup, rules.rules);
  if (!allowAccessByDefault && !rules.rules.some(({ pattern }) => covers(pattern.exact, ['**']))) {
    report.warn(
      'Paths that match no URL rule get 403. To open them, end the rules with "/** = anon", or set filterChainResolver.allowAccessByDefault = true.',
      rules.rules.at(-1)!.at,
    );
  }
}

/** Filters, URL rules, the origin check and remember-me. */
export const webArea: CatalogueArea = {
  classes,
  prepare,
  finish,
  options: {
    urls: null,
    loginUrl: 'shiro.loginUrl',
    successUrl: 'shiro.successUrl',
    unauthorizedUrl: 'shiro.unauthorizedUrl',
    filters: applyFilters,
    globalFilters: `${RESOLVER}.globalFilters`,
    allowAccessByDefault: `${RESOLVER}.allowAccessByDefault`,
    trustedOrigins: 'originCheck.trustedOrigins',
    originCheck: 'originCheck.enabled',
    rememberMe: (value: unknown, setup, option) =>
      value === false
        ? setup.assign(REMEMBER_ME, null, option)
        : setup.applyOption(option, value, {
            cipherKey: `${REMEMBER_ME}.cipherKey`,
            previousCipherKeys: `${REMEMBER_ME}.previousCipherKeys`,
            cookie: cookieOptions(`${REMEMBER_ME}.cookie`),
          }),
  },
};
