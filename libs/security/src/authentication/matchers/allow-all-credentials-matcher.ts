import type { CredentialsMatcher } from '../contracts.js';

/** Takes any password for an account that exists. */
export class AllowAllCredentialsMatcher implements CredentialsMatcher {
  /** Always true. */
  doCredentialsMatch(): boolean {
    return true;
  }
}
