import { isDeepStrictEqual } from 'node:util';
import { isByteSource } from '../../crypto/bytes.js';
import { PasswordService } from '../../crypto/password-service.js';
import { isSelfDescribing } from '../../crypto/stored-hash.js';
import type { Awaitable } from '../../support/awaitable.js';
import type { AuthenticationInfo, AuthenticationToken, CredentialsMatcher } from '../contracts.js';

/** The stored credentials as text, if they are a hash that names its algorithm. */
export function selfDescribingHash({ credentials }: AuthenticationInfo): string | undefined {
  if (!isByteSource(credentials)) return undefined;
  // Drivers return binary columns as bytes.
  const text = typeof credentials === 'string' ? credentials : Buffer.from(credentials).toString();
  return isSelfDescribing(text) ? text : undefined;
}

/** Verifies `$shiro1$`, `$shiro2$`, argon2 and bcrypt hashes. Stored plain text matches nothing. */
export class PasswordMatcher implements CredentialsMatcher {
  readonly #defaultService = new PasswordService();
  /** Verifies the hashes, and writes fresh ones. By default, the security manager's. */
  passwordService: PasswordService = this.#defaultService;

  /** @internal Whether nobody has chosen or changed its service. */
  get hasOwnDefaultService(): boolean {
    const untouched = isDeepStrictEqual(this.passwordService, new PasswordService());
    return untouched && this.passwordService === this.#defaultService;
  }

  /** Whether the token's password is the one that was hashed. */
  doCredentialsMatch(token: AuthenticationToken, info: AuthenticationInfo): Awaitable<boolean> {
    const stored = selfDescribingHash(info) ?? info.credentials;
    if (!isByteSource(token.credentials) || typeof stored !== 'string') return false;
    return this.passwordService.passwordsMatch(token.credentials, stored);
  }

  /** After a match: a fresh hash if the stored one is outdated. */
  async upgradeCredentials(
    token: AuthenticationToken,
    info: AuthenticationInfo,
  ): Promise<string | undefined> {
    const hash = selfDescribingHash(info);
    // An application's service need not have `needsRehash`; then its hashes are left alone.
    const service: Partial<PasswordService> = this.passwordService;
    if (!service.needsRehash || (hash !== undefined && !service.needsRehash(hash)))
      return undefined;
    if (!isByteSource(token.credentials)) return undefined;
    return this.passwordService.encryptPassword(token.credentials);
  }

  /** What an unknown user's password is checked against, so that it takes as long. */
  decoyCredentials(): unknown {
    return this.passwordService instanceof PasswordService
      ? this.passwordService.decoyHash()
      : undefined;
  }
}
