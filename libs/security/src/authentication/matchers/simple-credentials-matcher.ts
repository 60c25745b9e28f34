import { constantTimeEquals, isByteSource } from '../../crypto/bytes.js';
import type { AuthenticationInfo, AuthenticationToken, CredentialsMatcher } from '../contracts.js';

/** Whether both are the same non-empty text or bytes. */
export function sameCredentials(given: unknown, stored: unknown): boolean {
  if (!isByteSource(given) || !isByteSource(stored)) return false;
  return constantTimeEquals(given, stored) && stored.length > 0;
}

/** Compares text or bytes as they are, in constant time. A stored hash is just text to it. */
export class SimpleCredentialsMatcher implements CredentialsMatcher {
  /** Whether the two are equal. */
  doCredentialsMatch(token: AuthenticationToken, info: AuthenticationInfo): boolean {
    return sameCredentials(token.credentials, info.credentials);
  }
}
