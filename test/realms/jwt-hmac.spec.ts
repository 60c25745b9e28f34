import { createHmac } from 'node:crypto';
import { describe, expect, it } from '@jest/globals';
import fc from 'fast-check';
import { jwtVerify } from 'jose';
import { BearerToken, JwtRealm } from 'nestjs-shiro';
import { managersClosedAfterEach } from '../support/managers.js';
import { outcome } from './outcomes.js';

const SECRET = 'a-secret-of-at-least-thirty-two-bytes, long enough for HS512 too, even';
const RULES = { algorithms: ['HS256', 'HS384'], issuer: 'us', audience: 'docs' };
const start = managersClosedAfterEach();

const encode = (value: unknown) => Buffer.from(JSON.stringify(value)).toString('base64url');

/** Mostly the right value, so that most tokens have one fault or none. */
const mostly = (right: unknown, ...wrong: unknown[]) =>
  fc.oneof({ arbitrary: fc.constant<any>(right), weight: 9 }, fc.constantFrom<any>(...wrong));

const tokens = (now: number) =>
  fc
    .record({
      bits: fc.constantFrom(256, 384, 512),
      header: mostly(
        {},
        { alg: 'none' },
        { alg: 'HS256' },
        { alg: 'RS256' },
        { alg: ['HS256'] },
        { crit: ['x'], x: 1 },
        { crit: ['b64'], b64: false },
        { crit: ['b64'], b64: true },
        { crit: null },
        { kid: 'k' },
      ),
      claims: fc.record({
        sub: fc.constant('ann'),
        iss: mostly('us', 'them', undefined),
        aud: mostly('docs', ['mail', 'docs'], 'mail', undefined),
        exp: mostly(now + 600, now - 600, `${now + 600}`, undefined),
        nbf: mostly(undefined, now - 600, now + 600),
      }),
      key: mostly(SECRET, `${SECRET}!`, ''),
      damage: fc.oneof(
        fc.constant((token: string) => token),
        fc.constantFrom<(token: string) => string>(
          (token) => `${token}A`,
          (token) => `${token}=`,
          (token) => `${token}\n`,
          (token) => `${token}.`,
          (token) => token.slice(0, -1),
          (token) => token.replace(/[^.]+$/, ''),
          (token) => token.replace('.', '.A'),
          (token) => token.slice(1),
        ),
      ),
    })
    .map(({ bits, header, claims, key, damage }) => {
      const signed = `${encode({ alg: `HS${bits}`, ...header })}.${encode(claims)}`;
      return damage(
        `${signed}.${createHmac(`sha${bits}`, key).update(signed).digest('base64url')}`,
      );
    });

describe('a token with a shared secret', () => {
  it('is not judged by the header of the token before it', async () => {
    const { manager } = await start({ realms: [new JwtRealm({ secret: SECRET })] });
    const tryHeader = (header: object) => {
      const signed = `${encode(header)}.${encode({ sub: 'ann', exp: Date.now() / 1000 + 600 })}`;
      const signature = createHmac('sha256', SECRET).update(signed).digest('base64url');
      return outcome(manager.authenticator.authenticate(new BearerToken(`${signed}.${signature}`)));
    };
    expect(await tryHeader({ alg: 'HS256' })).toBe('OK');
    expect(await tryHeader({ alg: 'none' })).toBe('INCORRECT_CREDENTIALS');
  });

  it.each(['', 'not JSON', 'null', '[]', '"ann"', '{}'])(
    'is refused with the well-signed payload %j',
    async (payload) => {
      const { manager } = await start({ realms: [new JwtRealm({ secret: SECRET })] });
      const signed = `${encode({ alg: 'HS256' })}.${Buffer.from(payload).toString('base64url')}`;
      const token = `${signed}.${createHmac('sha256', SECRET).update(signed).digest('base64url')}`;
      expect(await outcome(manager.authenticator.authenticate(new BearerToken(token)))).toBe(
        'INCORRECT_CREDENTIALS',
      );
    },
  );

  it("is accepted exactly where jose's own verification accepts it", async () => {
    const { manager } = await start({ realms: [new JwtRealm({ secret: SECRET, ...RULES })] });
    const seen = new Set<string>();
    await fc.assert(
      fc.asyncProperty(tokens(Math.floor(Date.now() / 1000)), async (token) => {
        const ours = await outcome(manager.authenticator.authenticate(new BearerToken(token)));
        const options = { ...RULES, requiredClaims: ['exp'] };
        const valid = await jwtVerify(token, Buffer.from(SECRET), options).then(
          Boolean,
          () => false,
        );
        expect(ours === 'OK').toBe(valid);
        seen.add(ours);
      }),
      { seed: 7, numRuns: 1500 },
    );
    expect([...seen].sort()).toEqual(['EXPIRED_CREDENTIALS', 'INCORRECT_CREDENTIALS', 'OK']);
  });
});
