import type { Awaitable } from '../../support/awaitable.js';
import type { AuthenticationInfo, AuthenticationToken } from '../contracts.js';
import { PasswordMatcher, selfDescribingHash } from './password-matcher.js';
import { sameCredentials } from './simple-credentials-matcher.js';

// INI files are read with composed accents, whichever way the password is typed.
const composed = (value: unknown): unknown =>
  typeof value === 'string' ? value.normalize() : value;

/** A realm's matcher unless it is given another: verifies hashes, and compares other text. */
export class DefaultCredentialsMatcher extends PasswordMatcher {
  /** Whether the password is the one that was hashed, or equals the stored plain text. */
  override doCredentialsMatch(
    token: AuthenticationToken,
    info: AuthenticationInfo,
  ): Awaitable<boolean> {
    if (selfDescribingHash(info) !== undefined) return super.doCredentialsMatch(token, info);
    return sameCredentials(composed(token.credentials), composed(info.credentials));
  }
}
