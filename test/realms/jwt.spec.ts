import { createPrivateKey, generateKeyPairSync, randomBytes } from 'node:crypto';
import { inspect } from 'node:util';
import { afterEach, describe, expect, it, jest } from '@jest/globals';
import fc from 'fast-check';
import { UnsecuredJWT } from 'jose';
import {
  BearerToken,
  Ini,
  JwtRealm,
  MemoryCacheManager,
  type JwtClaims,
  type JwtRealmOptions,
  type SecurityManager,
  type SecurityOptions,
} from 'nestjs-shiro';
import { tempFile } from '../config/harness.js';
import { ACCOUNTS, managersClosedAfterEach } from '../support/managers.js';
import { makeCertificates } from '../support/servers/certificates.js';
import {
  AUDIENCE,
  ISSUER,
  signingKey,
  signToken,
  startKeyServer,
} from '../support/servers/key-server.js';
import { eventually } from '../support/wait.js';
import { outcome, rolesAmong, tryLogin, UNAVAILABLE } from './outcomes.js';

const SECRET = 'a-secret-of-at-least-thirty-two-bytes, long enough for HS512 too, even';
const REFUSED = 'INCORRECT_CREDENTIALS';

const now = () => Math.floor(Date.now() / 1000);
const hs256 = (claims?: object, secret = SECRET) =>
  signToken(Buffer.from(secret), { alg: 'HS256' }, claims);
const base64url = (value: unknown) => Buffer.from(JSON.stringify(value)).toString('base64url');

async function bearerOf(manager: SecurityManager, token: string | Promise<string>) {
  const subject = await manager.createSubject();
  await subject.login(new BearerToken(await token));
  return subject;
}
const tryToken = (manager: SecurityManager, token: string | Promise<string>) =>
  outcome(bearerOf(manager, token));

const startManager = managersClosedAfterEach();
const start = (realm: JwtRealmOptions, options: SecurityOptions = {}) =>
  startManager({
    realms: [new JwtRealm({ issuer: ISSUER, audience: AUDIENCE, ...realm })],
    ...options,
  });

afterEach(() => void jest.restoreAllMocks());

describe('JwtRealm with a secret', () => {
  it('logs the subject in without a session, and takes no password', async () => {
    const { manager, events } = await start({ secret: SECRET });
    const alice = await bearerOf(manager, hs256());
    expect([
      alice.getPrincipal(),
      alice.isAuthenticated(),
      alice.getSession(false) ?? null,
    ]).toEqual(['alice', true, null]);
    expect(events.map(({ type }) => type)).toEqual(['login']);
    expect(await tryLogin(manager, 'alice')).toBe('UNSUPPORTED_TOKEN');
  });

  it('refuses a malformed permission as a bad token, by the resolver that would read it', async () => {
    const token = await hs256({ permissions: ['doc:,:7'] });
    const { manager, logger } = await start({ secret: SECRET });
    expect([await tryToken(manager, token), logger.errors]).toEqual([REFUSED, []]);
    const permissionResolver = { resolvePermission: () => ({ implies: () => true }) };
    const lenient = await start({ secret: SECRET }, { permissionResolver });
    expect(await tryToken(lenient.manager, token)).toBe('OK');
  });

  it.each([
    ['another issuer', { iss: 'https://other.example' }, REFUSED],
    ['no issuer', { iss: undefined }, REFUSED],
    ['another audience', { aud: ['bank'] }, REFUSED],
    ['no audience', { aud: undefined }, REFUSED],
    ['this audience among others', { aud: ['bank', AUDIENCE] }, 'OK'],
    ['a past expiry', { exp: now() - 1 }, 'EXPIRED_CREDENTIALS'],
    ['no expiry', { exp: undefined }, REFUSED],
    ['a future start', { nbf: now() + 600 }, REFUSED],
    ['no subject', { sub: undefined }, 'UNKNOWN_ACCOUNT'],
    ['an empty subject', { sub: '' }, 'UNKNOWN_ACCOUNT'],
    ['an object as subject', { sub: { id: 1 } }, 'UNKNOWN_ACCOUNT'],
  ])('judges a token with %s', async (_name, claims, expected) => {
    const { manager, logger } = await start({ secret: SECRET });
    expect([await tryToken(manager, hs256(claims)), logger.errors]).toEqual([expected, []]);
  });

  it('refuses another key, no signature, a changed payload and an algorithm that is not allowed', async () => {
    const { manager } = await start({ secret: SECRET, algorithms: ['HS256'] });
    const good = await hs256();
    expect(await tryToken(manager, good)).toBe('OK');
    const [header, , signature] = good.split('.');
    const claims = { sub: 'admin', iss: ISSUER, aud: AUDIENCE, exp: now() + 600 };
    const bad = [
      hs256({}, `other ${SECRET}`),
      new UnsecuredJWT(claims).encode(),
      `${header}.${base64url(claims)}.${signature}`,
      signToken(Buffer.from(SECRET), { alg: 'HS512' }),
    ];
    for (const token of bad) expect(await tryToken(manager, token)).toBe(REFUSED);
  });

  it('keeps the token and its claims out of errors and events', async () => {
    const { manager, events } = await start({ secret: SECRET });
    const token = await hs256({ aud: 'bank', note: 'private-claim' });
    const error = await bearerOf(manager, token).catch((thrown) => thrown);
    expect(error.reason).toContain('"aud"');
    expect(inspect([error, events], { depth: 10 })).not.toMatch(
      new RegExp(`private-claim|${token.split('.')[2]}`),
    );
  });

  it.each([
    ['kept', undefined],
    ['not kept', 0],
  ])(
    'ends a token at its expiry plus the tolerance, when verified tokens are %s',
    async (_name, tokenCacheSize) => {
      const { manager } = await start({ secret: SECRET, clockTolerance: 30_000, tokenCacheSize });
      const exp = now() + 60;
      const token = await hs256({ exp });
      const at = async (seconds: number) => {
        jest.useFakeTimers({ now: seconds * 1000, doNotFake: ['nextTick', 'performance'] });
        return tryToken(manager, token).finally(() => jest.useRealTimers());
      };
      expect([await at(exp - 1), await at(exp + 29), await at(exp + 30)]).toEqual([
        'OK',
        'OK',
        'EXPIRED_CREDENTIALS',
      ]);
    },
  );

  it('verifies a token once, and keeps no more than its cache size', async () => {
    const tokens = await Promise.all(['a', 'b', 'c'].map((sub) => hs256({ sub })));
    const { manager } = await start({ secret: SECRET, tokenCacheSize: tokens[0].length * 2 });
    const verify = jest.spyOn(JwtRealm.prototype as any, 'mapClaims');
    const threadPool = jest.spyOn(crypto.subtle, 'verify');
    for (const at of [0, 0, 1, 0, 1]) await bearerOf(manager, tokens[at]);
    expect(verify).toHaveBeenCalledTimes(2);
    for (const at of [2, 0]) await bearerOf(manager, tokens[at]);
    expect(verify).toHaveBeenCalledTimes(4);
    expect(threadPool).not.toHaveBeenCalled();
  });
});

describe("a token's grants", () => {
  it('come from nested claims, claims with dots in their names, and scopes', async () => {
    const { manager } = await start({
      secret: SECRET,
      principalClaim: 'user.id',
      rolesClaim: [
        'realm_access.roles',
        'resource_access.my.app.roles',
        'https://shop.example/group',
        'constructor.name',
      ],
      permissionsClaim: ['scope', 'permissions'],
    });
    const subject = await bearerOf(
      manager,
      hs256({
        user: { id: 7 },
        roles: ['unmapped'],
        realm_access: { roles: ['editor', 5, null, ['nested']] },
        resource_access: { 'my.app': { roles: ['buyer'] } },
        'https://shop.example/group': 'Domain Admins',
        scope: 'doc:read  doc:edit:7',
        permissions: ['user:*', ''],
      }),
    );
    const asked = ['editor', 'buyer', 'Domain Admins', 'Admins', 'unmapped', 'nested', 'Object'];
    expect([subject.getPrincipal(), rolesAmong(subject, ...asked)]).toEqual([7, asked.slice(0, 3)]);
    expect(subject.isPermittedAll('doc:read:1', 'doc:edit:7', 'user:add')).toBe(true);
    expect(subject.isPermitted('doc:edit:8')).toBe(false);
  });

  it('are by default in "roles" and "permissions", and not in "scope"', async () => {
    const { manager } = await start({ secret: SECRET });
    const subject = await bearerOf(
      manager,
      hs256({ roles: ['editor'], permissions: ['doc:read'], scope: 'email' }),
    );
    expect([
      subject.hasRole('editor'),
      subject.isPermitted('doc:read'),
      subject.isPermitted('email:send'),
    ]).toEqual([true, true, false]);
  });

  it('are never shared with another token of the same user', async () => {
    const { manager } = await start(
      { secret: SECRET, permissionsClaim: 'scope' },
      { cacheManager: new MemoryCacheManager() },
    );
    const [wide, narrow] = [await hs256({ scope: 'doc:*' }), await hs256({ scope: 'doc:read' })];
    const subjects = [];
    for (const token of [wide, narrow, wide, narrow]) subjects.push(await bearerOf(manager, token));
    expect(subjects.map((it) => it.isPermitted('doc:edit'))).toEqual([true, false, true, false]);
  });

  it.each([
    [undefined, false],
    [false, true],
  ])(
    "with isolated = %s, include the namesake's in the INI file: %s",
    async (isolated, expected) => {
      const { manager } = await start({ secret: SECRET, isolated }, ACCOUNTS);
      const alice = await bearerOf(manager, hs256({ roles: ['editor'] }));
      expect([alice.hasRole('admin'), alice.isPermitted('doc:read')]).toEqual([expected, expected]);
    },
  );

  it('include what [roles] gives to its roles, with the INI realm as role resolver', async () => {
    const ini = Ini.parse(`[main]
      jwtRealm = JwtRealm
      jwtRealm.secret = ${SECRET}
      jwtRealm.rolePermissionResolver = $iniRealm
      [users]
      alice = a-secret, admin
      [roles]
      admin = *
      editor = doc:edit`);
    const alice = await bearerOf(
      (await startManager({ ini })).manager,
      hs256({ roles: ['editor'] }),
    );
    expect([alice.isPermitted('doc:edit'), alice.isPermitted('user:add')]).toEqual([true, false]);
  });

  it('can be mapped by a subclass, and expanded by a role resolver', async () => {
    class TenantRealm extends JwtRealm {
      protected override mapClaims(claims: JwtClaims) {
        return { ...super.mapClaims(claims), principal: { id: claims.sub, tenant: claims.tenant } };
      }
    }
    const rolePermissionResolver = { resolvePermissionsInRole: (role: string) => [`${role}:*`] };
    const { manager } = await startManager({
      realms: [new TenantRealm({ secret: SECRET, rolePermissionResolver })],
    });
    const subject = await bearerOf(manager, hs256({ tenant: 'a', roles: ['doc'] }));
    expect([subject.getPrincipal(), subject.isPermitted('doc:read')]).toEqual([
      { id: 'alice', tenant: 'a' },
      true,
    ]);
  });
});

describe('JwtRealm with a public key', () => {
  it.each([
    ['RS256', () => generateKeyPairSync('rsa', { modulusLength: 2048 })],
    ['PS384', () => generateKeyPairSync('rsa', { modulusLength: 2048 })],
    ['ES384', () => generateKeyPairSync('ec', { namedCurve: 'P-384' })],
    ['EdDSA', () => generateKeyPairSync('ed25519')],
  ])(
    'verifies %s with a KeyObject, PEM text or a file, which is never an HMAC key',
    async (alg, generate) => {
      const keys = generate();
      const pem = keys.publicKey.export({ type: 'spki', format: 'pem' }) as string;
      const foreign = await signToken(generate().privateKey, { alg });
      for (const publicKey of [
        keys.publicKey,
        pem,
        pem.replaceAll('\n', '\\n'),
        tempFile(pem, 'key.pem'),
      ]) {
        const { manager } = await start({ publicKey });
        expect(await tryToken(manager, signToken(keys.privateKey, { alg }))).toBe('OK');
        expect([await tryToken(manager, foreign), await tryToken(manager, hs256({}, pem))]).toEqual(
          [REFUSED, REFUSED],
        );
      }
    },
  );

  it('takes the key from a certificate', async () => {
    const { cert, key } = makeCertificates();
    const { manager } = await start({ publicKey: cert });
    expect(await tryToken(manager, signToken(createPrivateKey(key), { alg: 'ES256' }))).toBe('OK');
  });
});

describe('JwtRealm with a key set', () => {
  let provider: Awaited<ReturnType<typeof startKeyServer>>;
  afterEach(() => provider.close());

  async function startWith(keys: { jwk: object }[], realm: JwtRealmOptions = {}) {
    provider = await startKeyServer(...keys);
    return start({ jwksUrl: provider.url, ...realm });
  }

  /** Moves the clock by which key sets age. */
  function pass(milliseconds: number) {
    const later = performance.now() + milliseconds;
    jest.spyOn(performance, 'now').mockReturnValue(later);
  }

  it('fetches once, on first use, however many tokens arrive', async () => {
    const key = await signingKey('one');
    const { manager } = await startWith([key]);
    expect(provider.fetches).toBe(0);
    const tokens = await Promise.all(
      Array.from({ length: 20 }, (_, at) => key.sign({ sub: `user${at}` })),
    );
    await Promise.all(tokens.map((token) => bearerOf(manager, token)));
    expect(provider.fetches).toBe(1);
  });

  it('picks up a new key, and then refuses the withdrawn one even for a token seen before', async () => {
    const [old, fresh] = [await signingKey('old'), await signingKey('fresh', 'RS256')];
    const { manager } = await startWith([old]);
    const token = await old.sign();
    await bearerOf(manager, token);
    provider.keys = [fresh];
    await eventually(() => bearerOf(manager, fresh.sign()));
    expect(await tryToken(manager, token)).toBe(REFUSED);
  });

  it('drops a withdrawn key when the set has aged', async () => {
    const key = await signingKey('one');
    const { manager } = await startWith([key]);
    const token = await key.sign();
    await bearerOf(manager, token);
    provider.keys = [];
    pass(9 * 60_000);
    expect(await tryToken(manager, token)).toBe('OK');
    pass(60_001);
    expect(await tryToken(manager, token)).toBe(REFUSED);
  });

  it('does not fetch again for every unknown key id', async () => {
    const { manager } = await startWith([await signingKey('one')], { jwksCooldown: 60_000 });
    for (const kid of ['a', 'b', 'c'])
      expect(await tryToken(manager, (await signingKey(kid)).sign())).toBe(REFUSED);
    expect(provider.fetches).toBe(1);
  });

  it('tries each key for a token that names none', async () => {
    const keys = [await signingKey(), await signingKey()];
    const { manager } = await startWith(keys);
    expect(await tryToken(manager, keys[1].sign())).toBe('OK');
    expect(await tryToken(manager, keys[1].sign({ exp: 1 }))).toBe('EXPIRED_CREDENTIALS');
    expect(await tryToken(manager, (await signingKey()).sign())).toBe(REFUSED);
  });

  it('takes no key from the token itself, and no HMAC key from the set', async () => {
    const secret = randomBytes(32);
    const { manager } = await startWith([
      { jwk: { kty: 'oct', kid: 'shared', k: secret.toString('base64url') } },
    ]);
    const own = generateKeyPairSync('ec', { namedCurve: 'P-256' });
    const header = { alg: 'ES256', jwk: own.publicKey.export({ format: 'jwk' }) };
    expect(await tryToken(manager, signToken(own.privateKey, header))).toBe(REFUSED);
    expect(await tryToken(manager, signToken(secret, { alg: 'HS256', kid: 'shared' }))).toBe(
      REFUSED,
    );
  });

  it.each([
    ['an error', 500, '', 'status 500'],
    ['a redirect', 302, '', 'status 302'],
    ['a page', 200, '<html>', 'JSON'],
    ['other JSON', 200, '{}', 'malformed'],
    ['too much', 200, ' '.repeat(2_000_000), '1 MB'],
  ])('is unavailable while the provider answers with %s', async (_name, status, body, message) => {
    const key = await signingKey('one');
    const { manager, logger } = await startWith([key]);
    provider.reply = [status, body];
    pass(0);
    for (let count = 0; count < 3; count++)
      expect(await tryToken(manager, key.sign())).toBe(UNAVAILABLE);
    expect([provider.fetches, logger.errors]).toEqual([1, [expect.stringContaining(message)]]);
    expect([
      await tryToken(manager, 'junk'),
      await tryToken(manager, key.sign({ iss: 'other' })),
    ]).toEqual([REFUSED, REFUSED]);
    provider.reply = undefined;
    pass(1000);
    expect(await tryToken(manager, key.sign())).toBe('OK');
  });

  it('rides out an outage on the keys that it has, until they have aged', async () => {
    const key = await signingKey('one');
    const { manager } = await startWith([key]);
    await bearerOf(manager, key.sign());
    provider.reply = [500, ''];
    pass(60_000);
    expect(await tryToken(manager, (await signingKey('two')).sign())).toBe(UNAVAILABLE);
    expect(await tryToken(manager, key.sign())).toBe('OK');
    pass(10 * 60_000);
    expect(await tryToken(manager, key.sign())).toBe(UNAVAILABLE);
  });

  it('answers any malformed token with a refusal, never with an outage', async () => {
    const key = await signingKey('one');
    const { manager } = await startWith([key]);
    const [header, payload, signature] = (await key.sign()).split('.');
    const value = fc.oneof(
      fc.jsonValue({ maxDepth: 2 }),
      fc.constantFrom('ES256', 'ES384', 'one', ['b64'], ['x'], false),
    );
    const headers = fc
      .dictionary(fc.constantFrom('alg', 'kid', 'crit', 'b64', 'typ', 'x'), value)
      .map((it) => base64url({ alg: 'ES256', ...it }));
    const part = (own: string) =>
      fc.oneof(fc.constant(own), fc.string({ unit: 'binary' }), fc.jsonValue().map(base64url));
    const tokens = fc.tuple(
      fc.oneof(headers, part(header)),
      part(payload),
      part(signature.slice(4)),
    );
    const isRefused = async (parts: string[]) =>
      expect(await tryToken(manager, parts.join('.'))).toBe(REFUSED);
    await fc.assert(fc.asyncProperty(tokens, isRefused), { seed: 5, numRuns: 500 });
  });

  it('is set up from [main], beside a second realm with a Base64 secret', async () => {
    const [key, secret] = [await signingKey('one'), randomBytes(32)];
    provider = await startKeyServer(key);
    const ini = Ini.parse(`[main]
      keycloak = JwtRealm
      keycloak.jwksUrl = ${provider.url}
      keycloak.issuer = ${ISSUER}
      keycloak.audience = ${AUDIENCE}, mobile
      keycloak.algorithms = RS256, ES256
      keycloak.rolesClaim = realm_access.roles
      internal = JwtRealm
      internal.base64Secret = ${secret.toString('base64url')}`);
    const { manager, logger } = await startManager({ ini });
    const user = await bearerOf(
      manager,
      key.sign({ aud: 'mobile', realm_access: { roles: ['editor'] } }),
    );
    const service = await bearerOf(manager, signToken(secret, { alg: 'HS256' }));
    expect([user, service].map((it) => it.getPrincipals().realmNames)).toEqual([
      ['keycloak'],
      ['internal'],
    ]);
    expect([user.hasRole('editor'), logger.warnings]).toEqual([true, []]);
  });
});
