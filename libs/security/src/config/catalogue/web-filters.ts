import { ConfigurationException } from '../../errors/index.js';
import { quote } from '../../support/text.js';
import { AccessFilter } from '../../web/filters/access-filter.js';
import {
  HttpMethodPermissionFilter,
  PermissionsAuthorizationFilter,
  RolesAuthorizationFilter,
} from '../../web/filters/authorization-filters.js';
import {
  AnonymousFilter,
  BuiltInFilter,
  NoAccessFilter,
  NoSessionCreationFilter,
} from '../../web/filters/built-in-filter.js';
import {
  BasicHttpAuthenticationFilter,
  BearerHttpAuthenticationFilter,
  HeaderLoginFilter,
} from '../../web/filters/header-login-filters.js';
import { InvalidRequestFilter } from '../../web/filters/invalid-request-filter.js';
import { IpFilter, rangesOf } from '../../web/filters/ip-filter.js';
import { Hsts, PortFilter, SslFilter } from '../../web/filters/port-filters.js';
import {
  FormAuthenticationFilter,
  LogoutFilter,
  PassThruAuthenticationFilter,
  UserFilter,
} from '../../web/filters/session-login-filters.js';
import { classSpec, shiro, type ClassSpec, type PropertySpec } from './area.js';

/** The filters that every chain may name, with their packages under `web.filter`. */
export const DEFAULT_FILTERS: Record<string, [type: new () => BuiltInFilter, javaName: string]> = {
  anon: [AnonymousFilter, 'authc.AnonymousFilter'],
  authc: [FormAuthenticationFilter, 'authc.FormAuthenticationFilter'],
  authcBasic: [BasicHttpAuthenticationFilter, 'authc.BasicHttpAuthenticationFilter'],
  authcBearer: [BearerHttpAuthenticationFilter, 'authc.BearerHttpAuthenticationFilter'],
  user: [UserFilter, 'authc.UserFilter'],
  logout: [LogoutFilter, 'authc.LogoutFilter'],
  noAccess: [NoAccessFilter, 'authc.NoAccessFilter'],
  roles: [RolesAuthorizationFilter, 'authz.RolesAuthorizationFilter'],
  perms: [PermissionsAuthorizationFilter, 'authz.PermissionsAuthorizationFilter'],
  rest: [HttpMethodPermissionFilter, 'authz.HttpMethodPermissionFilter'],
  ssl: [SslFilter, 'authz.SslFilter'],
  port: [PortFilter, 'authz.PortFilter'],
  ip: [IpFilter, 'authz.IpFilter'],
  noSessionCreation: [NoSessionCreationFilter, 'session.NoSessionCreationFilter'],
  invalidRequest: [InvalidRequestFilter, 'InvalidRequestFilter'],
};

function checkedText(key: string, pattern: RegExp, what: string): PropertySpec {
  const set = (filter: object, text: string): void => {
    if (!pattern.test(text)) throw new ConfigurationException(`expected ${what}.`);
    Reflect.set(filter, key, text.replace(/[^ -~]+/gu, encodeURIComponent));
  };
  return { type: 'string', set };
}

const url = (key: string): PropertySpec =>
  checkedText(
    key,
    /^(?:\/(?![/\\])|https?:\/\/)\S*$/,
    'a path that starts with "/", or a whole URL',
  );

function addresses(key: 'authorizedIps' | 'deniedIps'): PropertySpec<IpFilter> {
  const set = (filter: IpFilter, items: string[]): void => {
    rangesOf(items);
    filter[key] = items;
  };
  return { type: { list: 'string' }, set };
}

const ALWAYS_BLOCKED: PropertySpec = {
  type: 'boolean',
  set(_, blocked: boolean, { report }, at) {
    if (!blocked) report.warn('This has no effect. URL rules depend on refusing such paths.', at);
  },
};

/** Shiro's filter has the property, and makes no use of it either. */
const UNUSED: PropertySpec = {
  type: 'string',
  set(_filter, _url, { report }, at) {
    // `shiro.loginUrl` and the option of that name are meant for whichever filters use them.
    const written = 'key' in at ? String(at.key) : at.option!;
    if (/^(?!shiro\.).*\./.test(written)) {
      report.warn(`${quote(written)} has no effect. This filter sends nobody there.`, at);
    }
  },
};

export const FILTER_CLASSES: readonly ClassSpec[] = [
  ...Object.values(DEFAULT_FILTERS).map(([type, name]) => ({
    names: shiro(`web.filter.${name}`),
    type,
  })),
  classSpec({
    names: shiro('web.filter.authc.PassThruAuthenticationFilter'),
    type: PassThruAuthenticationFilter,
    properties: { successUrl: UNUSED, unauthorizedUrl: UNUSED },
  }),
  classSpec({ names: [], type: BuiltInFilter, properties: { enabled: 'boolean' } }),
  classSpec({
    names: [],
    type: AccessFilter,
    properties: { loginUrl: url('loginUrl'), unauthorizedUrl: url('unauthorizedUrl') },
  }),
  classSpec({
    names: [],
    type: FormAuthenticationFilter,
    properties: {
      successUrl: url('successUrl'),
      usernameParam: 'string',
      passwordParam: 'string',
      rememberMeParam: 'string',
      failureKeyAttribute: 'string',
    },
  }),
  classSpec({
    names: [],
    type: HeaderLoginFilter,
    properties: {
      loginUrl: UNUSED,
      successUrl: UNUSED,
      applicationName: checkedText('applicationName', /^\P{Cc}+$/u, 'a name'),
      authcScheme: checkedText('authcScheme', /^[\w-]+$/, 'one word'),
      authzScheme: checkedText('authzScheme', /^[\w-]+$/, 'one word'),
    },
  }),
  classSpec({
    names: [],
    type: LogoutFilter,
    properties: { redirectUrl: url('redirectUrl'), postOnlyLogout: 'boolean' },
  }),
  classSpec({
    names: [],
    type: PortFilter,
    properties: { port: { type: 'integer', min: 1, max: 65_535 } },
  }),
  classSpec({
    names: [],
    type: SslFilter,
    properties: { hsts: { object: 'HSTS settings', instanceOf: Hsts } },
  }),
  classSpec({
    names: [],
    type: Hsts,
    properties: {
      enabled: 'boolean',
      maxAge: { type: 'integer', min: 0 },
      includeSubDomains: 'boolean',
    },
  }),
  classSpec({
    names: [],
    type: IpFilter,
    properties: { authorizedIps: addresses('authorizedIps'), deniedIps: addresses('deniedIps') },
  }),
  classSpec({
    names: [],
    type: InvalidRequestFilter,
    properties: {
      blockSemicolon: 'boolean',
      blockNonAscii: 'boolean',
      blockEncodedPeriod: 'boolean',
      blockEncodedForwardSlash: 'boolean',
      blockBackslash: ALWAYS_BLOCKED,
      blockTraversal: ALWAYS_BLOCKED,
      blockRewriteTraversal: ALWAYS_BLOCKED,
    },
  }),
];
