import type {
  AuthenticationInfo,
  AuthenticationToken,
  CredentialsMatcher,
  Realm,
} from '../authentication/contracts.js';
import { DefaultCredentialsMatcher } from '../authentication/matchers/default-credentials-matcher.js';
import { UsernamePasswordToken } from '../authentication/tokens.js';
import type { CacheManager } from '../cache/cache-manager.js';
import type { PasswordService } from '../crypto/password-service.js';
import {
  ExpiredCredentialsException,
  IncorrectCredentialsException,
  LockedAccountException,
} from '../errors/index.js';
import { Runtime } from '../events/runtime.js';
import { andThen, type Awaitable } from '../support/awaitable.js';
import type { Principal } from '../support/names.js';
import { foldName } from '../support/fold-name.js';
import { quote } from '../support/text.js';

type Found = AuthenticationInfo | null | undefined;

function usable(info: AuthenticationInfo): AuthenticationInfo {
  if (info.locked) throw new LockedAccountException('The account is locked');
  if (info.credentialsExpired) throw new ExpiredCredentialsException('The password has expired');
  return info;
}

/** A realm that only logs users in: it finds the account, and its matcher checks the credentials. */
export abstract class AuthenticatingRealm implements Realm {
  readonly #defaultMatcher = new DefaultCredentialsMatcher();
  #runtime = new Runtime();
  #cache: CacheManager | undefined;
  #lastSeen: AuthenticationInfo | undefined;
  #hasWarned = false;

  /** Unique among the realms. By default, the INI name or the class name. */
  name: string = this.constructor.name;
  /** The default verifies self-describing hashes, and compares other text in constant time. */
  credentialsMatcher: CredentialsMatcher = this.#defaultMatcher;
  /** False keeps this realm out of the cache altogether. */
  cachingEnabled: boolean = true;
  /** Caches accounts by user name, where there is a cache manager. */
  authenticationCachingEnabled: boolean = false;
  /** Its users get no grants from other realms, and theirs none from it. */
  isolated: boolean = false;

  /** The account for the token, or null. Throw only an `AuthenticationException` to refuse. */
  protected abstract doGetAuthenticationInfo(
    token: AuthenticationToken,
  ): Awaitable<AuthenticationInfo | null | undefined>;

  /** If defined, it gets a fresh hash after a login on an outdated one, to replace `previous`. */
  protected doUpdateCredentials?(
    principal: Principal,
    hash: string,
    previous: unknown,
  ): Awaitable<void>;

  /** @internal A stored account to hash against for unknown users, before any real login. */
  protected sampleAccount?(): AuthenticationInfo | undefined;

  /** Runs once at start-up, after all properties are set. A throw stops start-up. */
  init(): Awaitable<void> {}

  /** Runs at shutdown. */
  destroy(): Awaitable<void> {}

  /** @internal */
  connect(runtime: Runtime, cache: CacheManager | undefined, passwords: PasswordService): void {
    this.#runtime = runtime;
    this.#cache = cache;
    this.#defaultMatcher.passwordService = passwords;
  }

  /** By default, only a `UsernamePasswordToken`. */
  supports(token: AuthenticationToken): Awaitable<boolean> {
    return token instanceof UsernamePasswordToken;
  }

  /** The account if the token proves it, null if there is none; throws for wrong credentials. */
  getAuthenticationInfo(token: AuthenticationToken): Awaitable<AuthenticationInfo | null> {
    const caches = this.cachingEnabled && this.authenticationCachingEnabled;
    const found =
      caches && this.#cache && token instanceof UsernamePasswordToken
        ? this.#findCached(token, this.#cache)
        : this.doGetAuthenticationInfo(token);
    return andThen(found, (info) =>
      info?.verified === true ? usable(info) : this.#check(token, info),
    );
  }

  async #check(token: AuthenticationToken, info: Found): Promise<AuthenticationInfo | null> {
    const matches = await this.#matches(token, info);
    if (info == null) return null;
    // After the hashing, so that a locked account answers as slowly as any other.
    usable(info);
    if (!matches) throw new IncorrectCredentialsException('The credentials do not match');
    await this.#upgrade(token, info);
    return info;
  }

  async #findCached(token: UsernamePasswordToken, cache: CacheManager): Promise<Found> {
    // What a realm verified or refused holds for one password, so only stored accounts are shared.
    let own: Promise<Found> | undefined;
    const key = `account ${JSON.stringify([this.name, token.username])}`;
    const shared = await Promise.resolve(
      cache.fetch(key, async () => {
        own = (async () => this.doGetAuthenticationInfo(token))();
        const info = await own;
        if (info == null || info.verified === true) return { value: undefined, owners: [] };
        const names = [token.username, this.#runtime.findKey(info.principal) ?? token.username];
        return { value: info, owners: names.map(foldName) };
      }),
    ).catch(() => undefined);
    return shared ?? own ?? this.doGetAuthenticationInfo(token);
  }

  async #matches(token: AuthenticationToken, info: Found): Promise<boolean> {
    const matcher = this.credentialsMatcher;
    if (info != null) {
      const matched: unknown = await matcher.doCredentialsMatch(token, info);
      if (info.credentials != null) {
        this.#lastSeen = info;
        return matched === true;
      }
      // Only a matcher that needs no stored credentials, such as AllowAll, says yes here.
      if (matched === true) return true;
      if (!('credentials' in info)) this.#warnOfNoCredentials();
    }
    await this.#spendAsIfKnown(token);
    return false;
  }

  #warnOfNoCredentials(): void {
    if (this.#hasWarned) return;
    this.#hasWarned = true;
    this.#runtime.logger.warn(
      `The realm ${quote(this.name)} returned an account without "credentials", which no password matches. Return { principal, credentials }, or "verified: true" if the realm has checked the password itself`,
    );
  }

  /** Hashes as much for an unknown user as for a known one, so that timing tells nothing. */
  async #spendAsIfKnown(token: AuthenticationToken): Promise<void> {
    const matcher = this.credentialsMatcher;
    try {
      const sample = this.#lastSeen ?? this.sampleAccount?.();
      const credentials = sample?.credentials ?? (await matcher.decoyCredentials?.());
      if (credentials == null) return;
      // Under no user's name: a matcher that counts failures must not charge the sample's owner.
      await matcher.doCredentialsMatch(token, { principal: '', credentials, salt: sample?.salt });
    } catch {
      // The answer is "unknown user" whatever the matcher makes of the decoy.
    }
  }

  async #upgrade(token: AuthenticationToken, info: AuthenticationInfo): Promise<void> {
    if (this.doUpdateCredentials === undefined) return;
    try {
      const hash = await this.credentialsMatcher.upgradeCredentials?.(token, info);
      if (hash === undefined) return;
      await this.doUpdateCredentials(info.principal, hash, info.credentials);
      await this.#cache?.invalidate(this.#runtime.ownerOf(info.principal));
    } catch (error) {
      // The old hash still works, so the login stands. A driver's message may quote the new hash.
      const { code, name } = Object(error) as { code?: string | number; name?: string };
      const cause = new Error(String(code ?? name));
      this.#runtime.outages.report(`rehash in the realm ${quote(this.name)}`, cause);
    }
  }
}
