import { describe, expect, it } from '@jest/globals';
import { HashedCredentialsMatcher, PasswordService } from 'nestjs-shiro';
import { conformanceRows } from '../support/shared.js';

describe('digests recorded from Shiro', () => {
  it('match their source and no other, as hex and as Base64', async () => {
    const rows = conformanceRows('digests');
    expect(rows).toHaveLength(61);
    for (const { algorithm, source, salt, iterations, hex } of rows) {
      const matcher = new HashedCredentialsMatcher({
        hashAlgorithmName: algorithm,
        hashIterations: iterations,
      });
      const matches = (password: string, credentials: string) =>
        matcher.doCredentialsMatch(
          { principal: 'u', credentials: password },
          { principal: 'u', credentials, salt },
        );
      expect([hex, await matches(source, hex), await matches(`${source}x`, hex)]).toEqual([
        hex,
        true,
        false,
      ]);
      matcher.storedCredentialsHexEncoded = false;
      expect(await matches(source, Buffer.from(hex, 'hex').toString('base64'))).toBe(true);
    }
  });
});

describe('password hashes written by Shiro', () => {
  const service = new PasswordService();

  it.each(conformanceRows('passwords'))('verifies $stored', async ({ password, stored }) => {
    const tries = [password, `${password}x`].map((each) => service.passwordsMatch(each, stored));
    expect(await Promise.all(tries)).toEqual([true, false]);
  });
});
