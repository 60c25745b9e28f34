import { KeyObject } from 'node:crypto';
import { describe, expect, it } from '@jest/globals';
import { BearerToken, JwtRealm, type JwtRealmOptions } from 'nestjs-shiro';
import { managersClosedAfterEach } from '../support/managers.js';
import { AUDIENCE, ISSUER, signingKey, startKeyServer } from '../support/servers/key-server.js';

const start = managersClosedAfterEach();

async function judgeWith(options: JwtRealmOptions) {
  const { manager } = await start({ realms: [new JwtRealm(options)] });
  return async (token: Promise<string>) =>
    manager.authenticator.authenticate(new BearerToken(await token)).then(
      () => 'OK',
      (error) => error.code,
    );
}

describe("a token's claims", () => {
  it('are checked also when its key had to be found by trying each', async () => {
    const keys = [await signingKey(), await signingKey()];
    const server = await startKeyServer(...keys);
    try {
      const judge = await judgeWith({ jwksUrl: server.url, issuer: ISSUER, audience: AUDIENCE });
      expect(await judge(keys[1].sign())).toBe('OK');
      for (const claims of [{ aud: 'another shop' }, { iss: 'https://other.example' }]) {
        expect(await judge(keys[1].sign(claims))).toBe('INCORRECT_CREDENTIALS');
      }
    } finally {
      await server.close();
    }
  });

  it('may start early by the clock tolerance, which is in milliseconds', async () => {
    const key = await signingKey();
    const judge = await judgeWith({
      publicKey: KeyObject.from(key.publicKey),
      clockTolerance: 60_000,
    });
    const startingIn = (seconds: number) =>
      key.sign({ nbf: Math.floor(Date.now() / 1000) + seconds });
    expect([await judge(startingIn(30)), await judge(startingIn(600))]).toEqual([
      'OK',
      'INCORRECT_CREDENTIALS',
    ]);
  });
});
