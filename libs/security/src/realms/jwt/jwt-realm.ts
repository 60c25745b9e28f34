import type { KeyObject } from 'node:crypto';
import { LRUCache } from 'lru-cache';
import type {
  AuthenticationInfo,
  AuthenticationToken,
  AuthorizationInfo,
} from '../../authentication/contracts.js';
import { grantListsOf } from '../../authentication/identity.js';
import type { PrincipalCollection } from '../../authentication/principal-collection.js';
import { BearerToken } from '../../authentication/tokens.js';
import type { Resolvers } from '../../authorization/grant-compiler.js';
import {
  ConfigurationException,
  IncorrectCredentialsException,
  UnknownAccountException,
} from '../../errors/index.js';
import { Runtime } from '../../events/runtime.js';
import { toPermission } from '../../permissions/grant-index.js';
import {
  WildcardPermissionResolver,
  type PermissionResolver,
} from '../../permissions/permission-resolver.js';
import type { Permission } from '../../permissions/wildcard-permission.js';
import { andThen, type Awaitable } from '../../support/awaitable.js';
import { loadDriver } from '../../support/load-driver.js';
import { quote } from '../../support/text.js';
import { nameOf } from '../account-name.js';
import { AuthorizingRealm } from '../authorizing-realm.js';
import {
  applyOptions,
  checkRange,
  DEFAULT_TIMEOUT,
  type RealmOptions,
  type Settings,
} from '../settings.js';
import { claimAt, stringsAt, type JwtClaims } from './claims.js';
import { keySettingsOf } from './key-settings.js';
import { fixedKey } from './key-source.js';
import { RemoteKeys } from './remote-keys.js';
import { TokenVerifier, type VerifiedToken } from './token-verifier.js';

/** V8 hashes longer strings by their length alone, which would make the cache a list. */
const MAX_CACHED_LENGTH = 16_000;
const LOOPBACK = /^(localhost|127(\.\d+){3}|\[::1\])$/;

/** The properties of a `JwtRealm`. */
export type JwtRealmOptions = RealmOptions &
  Settings<
    JwtRealm,
    | 'secret'
    | 'publicKey'
    | 'jwksUrl'
    | 'issuer'
    | 'audience'
    | 'algorithms'
    | 'clockTolerance'
    | 'principalClaim'
    | 'rolesClaim'
    | 'permissionsClaim'
    | 'jwksMaxAge'
    | 'jwksCooldown'
    | 'timeout'
    | 'tokenCacheSize'
  >;

/** Undefined where any value will do. */
function expected(
  name: string,
  value: string | readonly string[] | undefined,
): string[] | undefined {
  if (value == null) return undefined;
  const values = [value].flat();
  if (values.length === 0 || values.some((it) => typeof it !== 'string' || it === '')) {
    throw new ConfigurationException(`"${name}" must be one or more non-empty strings`);
  }
  return values.length === 1 && values[0] === '*' ? undefined : values;
}

/** A malformed permission is one token's fault, and no outage of the realm. */
function assertReadable(
  permissions: readonly (string | Permission)[],
  resolver: PermissionResolver = new WildcardPermissionResolver(),
): void {
  try {
    for (const permission of permissions) toPermission(permission, resolver);
  } catch (cause) {
    throw new IncorrectCredentialsException('The token holds a malformed permission', { cause });
  }
}

/** Accepts signed JWTs as bearer tokens. Their grants hold for one request, and no session is made. */
export class JwtRealm extends AuthorizingRealm {
  /** The shared key for HS256, HS384 and HS512: at least 32 bytes. Text counts as UTF-8. */
  secret: string | Uint8Array | undefined;
  /** The signer's public key or certificate: PEM text, a path, or a `KeyObject`. */
  publicKey: string | KeyObject | undefined;
  /** Where an identity provider publishes its keys. */
  jwksUrl: string | undefined;
  /** The accepted `iss` values. Required with `jwksUrl`; `*` accepts any. */
  issuer: string | readonly string[] | undefined;
  /** The accepted `aud` values. Required with `jwksUrl`; `*` accepts any. */
  audience: string | readonly string[] | undefined;
  /** The algorithms that a token may name. By default, all that fit the key. */
  algorithms: readonly string[] | undefined;
  /** Milliseconds of leeway for `exp` and `nbf`. */
  clockTolerance: number = 0;
  /** The claim that names the user. Dots reach into nested claims. */
  principalClaim: string = 'sub';
  /** The claims that hold roles, such as `realm_access.roles`. */
  rolesClaim: string | readonly string[] = 'roles';
  /** The claims that hold permissions, such as `scope`. */
  permissionsClaim: string | readonly string[] = 'permissions';
  /** Milliseconds for which a fetched key set is used. */
  jwksMaxAge: number = 10 * 60_000;
  /** Milliseconds after a fetch in which an unknown key id causes no other. */
  jwksCooldown: number = 1000;
  /** Milliseconds that fetching the key set may take before it is a 503. */
  timeout: number = DEFAULT_TIMEOUT;
  /** Bytes of verified tokens that are kept, so that each is checked once. 0 keeps none. */
  tokenCacheSize: number = 8 * 1024 * 1024;
  /** False gives a token's user the grants that other realms have for the same name. */
  override isolated: boolean = true;
  /** Off, since the grants come with each token. */
  override authorizationCachingEnabled: boolean = false;

  #runtime = new Runtime();
  #defaults: Resolvers = {};
  #loading: Promise<TokenVerifier> | undefined;
  #verifier: TokenVerifier | undefined;
  #verified: LRUCache<string, { info: AuthenticationInfo; keys: unknown }> | undefined;

  constructor(options: JwtRealmOptions = {}) {
    super();
    applyOptions(options, this);
  }

  /** @internal */
  attach(runtime: Runtime): void {
    this.#runtime = runtime;
  }

  /** @internal */
  inheritResolvers(defaults: Resolvers): void {
    this.#defaults = defaults;
  }

  /** @internal */
  validate(): void {
    keySettingsOf(this);
    for (const name of ['issuer', 'audience'] as const) {
      expected(name, this[name]);
      if (this.jwksUrl == null || this[name] != null) continue;
      throw new ConfigurationException(
        `With "jwksUrl", set "${name}" too: a provider's keys also sign tokens for other applications. "*" accepts any`,
      );
    }
    for (const name of ['timeout', 'jwksMaxAge'] as const) checkRange(name, this[name], 1);
    for (const name of ['clockTolerance', 'jwksCooldown', 'tokenCacheSize'] as const) {
      checkRange(name, this[name], 0);
    }
  }

  /** Checks the settings and loads `jose`. It fetches nothing, so the provider may be down. */
  override async init(): Promise<void> {
    await (this.#loading ??= this.#load());
  }

  /** Only a `BearerToken`. */
  override supports(token: AuthenticationToken): Awaitable<boolean> {
    return token instanceof BearerToken;
  }

  /** The user and the grants in a verified token. The result is reused until the token expires. */
  protected mapClaims(
    claims: JwtClaims,
  ): AuthorizationInfo & Pick<AuthenticationInfo, 'principal'> {
    const principal = claimAt(claims, this.principalClaim) as AuthenticationInfo['principal'];
    if (!nameOf(principal)) {
      throw new UnknownAccountException(`The token has no claim ${quote(this.principalClaim)}`);
    }
    const roles = stringsAt(claims, this.rolesClaim);
    return { principal, roles, permissions: stringsAt(claims, this.permissionsClaim) };
  }

  /** Verifies the token, unless the same keys have done so before and it has not expired since. */
  protected doGetAuthenticationInfo(
    token: AuthenticationToken,
  ): Awaitable<AuthenticationInfo | null> {
    const text = String(token.credentials);
    const known = this.#verified?.get(text);
    const holds =
      known && known.keys === this.#verifier?.source.current && Date.now() < known.info.expiresAt!;
    return holds ? known.info : this.#verify(text);
  }

  /** None: a token's grants are never looked up by its user's name. */
  protected doGetAuthorizationInfo(
    _principals: PrincipalCollection,
  ): Awaitable<AuthorizationInfo | null> {
    return null;
  }

  #verify(token: string): Awaitable<AuthenticationInfo> {
    return andThen(this.#verifier ?? (this.#loading ??= this.#load()), (verifier) =>
      andThen(verifier.verify(token), (verified) => this.#accept(token, verified)),
    );
  }

  #accept(token: string, { claims, keys }: VerifiedToken): AuthenticationInfo {
    const expiresAt = Number(claims.exp) * 1000 + this.clockTolerance;
    const mapped = this.mapClaims(claims);
    const { roles, permissions } = grantListsOf(mapped);
    const info = Object.assign({}, mapped, { roles, permissions, verified: true, expiresAt });
    assertReadable(permissions, this.permissionResolver ?? this.#defaults.permissionResolver);
    if (token.length <= MAX_CACHED_LENGTH) {
      this.#verified?.set(token, { info, keys }, { size: token.length });
    }
    return info;
  }

  async #load(): Promise<TokenVerifier> {
    this.validate();
    const jose = await loadDriver('jose', () => import('jose'));
    const keys = keySettingsOf(this);
    if (
      'jwksUrl' in keys &&
      keys.jwksUrl.protocol === 'http:' &&
      !LOOPBACK.test(keys.jwksUrl.hostname)
    ) {
      this.#runtime.logger.warn(
        `The realm ${quote(this.name)} fetches its keys without TLS, so anyone on the network path can forge tokens. Use an https:// "jwksUrl"`,
      );
    }
    const source =
      'jwksUrl' in keys
        ? new RemoteKeys(keys.jwksUrl, this, jose.createLocalJWKSet)
        : await fixedKey(keys);
    if (this.tokenCacheSize > 0) this.#verified = new LRUCache({ maxSize: this.tokenCacheSize });
    const options = {
      algorithms: keys.algorithms,
      issuer: expected('issuer', this.issuer),
      audience: expected('audience', this.audience),
      clockTolerance: this.clockTolerance / 1000,
      requiredClaims: ['exp'],
    };
    const secret = 'secret' in keys ? keys.secret : undefined;
    return (this.#verifier = new TokenVerifier(jose, source, options, secret));
  }
}
