import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { describe, expect, it } from '@jest/globals';
import * as argon2 from '@node-rs/argon2';
import * as bcrypt from '@node-rs/bcrypt';
import {
  AuthenticatingRealm,
  DefaultCredentialsMatcher,
  HashedCredentialsMatcher,
  PasswordMatcher,
  PasswordService,
  SimpleCredentialsMatcher,
  type CredentialsMatcher,
} from 'nestjs-shiro';
import { login, start } from './harness.js';

const { shiro2, shiro1WithPrivateSalt: peppered } = JSON.parse(
  readFileSync('test/fixtures/password-hashes.json', 'utf8'),
);
const MD5_OF_1111 = '47253c7d26d81ca795eabb5314aeffac';
const twoRoundsOfMd5 = () =>
  new HashedCredentialsMatcher({ hashAlgorithmName: 'md5', hashIterations: 2 });
const matches = async (matcher: CredentialsMatcher, given: unknown, stored: object) =>
  matcher.doCredentialsMatch({ principal: 'u', credentials: given }, { principal: 'u', ...stored });

describe('PasswordService', () => {
  const service = new PasswordService();

  it("writes salted argon2id in Shiro's format, which another reader verifies", async () => {
    const hash = await service.encryptPassword('pw');
    expect(hash).toMatch(/^\$shiro2\$argon2id\$v=19\$t=2,m=19456,p=1\$[\w+/]{22}\$[\w+/]{43}$/);
    expect(await service.encryptPassword('pw')).not.toBe(hash);
    expect(await argon2.verify(hash.replace('$shiro2', ''), 'pw')).toBe(true);
  });

  it('verifies a hash that an earlier release wrote', async () => {
    expect(await service.passwordsMatch(shiro2.password, shiro2.stored)).toBe(true);
  });

  it('verifies bare argon2 and bcrypt, and knows which hashes are outdated', async () => {
    const hashes = [
      await argon2.hash('pw', { memoryCost: 65_536, timeCost: 1 }),
      await argon2.hash('pw', { memoryCost: 64, timeCost: 1 }),
      await argon2.hash('pw', { algorithm: 1, version: 0 }),
      await bcrypt.hash('pw', 4),
    ];
    for (const hash of hashes) {
      expect([
        await service.passwordsMatch('pw', hash),
        await service.passwordsMatch('no', hash),
      ]).toEqual([true, false]);
    }
    expect([...hashes, peppered.stored, 'pw'].map((it) => service.needsRehash(it))).toEqual([
      false,
      true,
      true,
      true,
      true,
      true,
    ]);
  });

  it('refuses absurd costs without computing them, and says so once for each kind', async () => {
    const { manager, warnings } = await start('', { realms: [] });
    const absurd = [
      shiro2.stored.replace('m=19456', 'm=4000000000'),
      shiro2.stored.replace('t=2', 't=4000000000'),
      peppered.stored.replace('$1000$', '$2000000000$'),
      `$2b$31$${'a'.repeat(53)}`,
    ];
    for (const hash of absurd)
      expect(await manager.passwordService.passwordsMatch('pw', hash)).toBe(false);
    expect(warnings).toEqual(Array(3).fill(expect.stringContaining('over the limit')));
  });

  it('lets timers run while it hashes', async () => {
    let turns = 0;
    const timer = setInterval(() => turns++, 1);
    await service.passwordsMatch('pw', peppered.stored.replace('$1000$', '$500000$'));
    clearInterval(timer);
    expect(turns).toBeGreaterThan(3);
  });

  it('gives 400 for a password that could never log in', async () => {
    for (const password of ['', undefined, { $ne: '' }, 'é'.repeat(513)] as any[]) {
      const refusal = { status: 400, code: 'INVALID_PASSWORD' };
      await expect(service.encryptPassword(password)).rejects.toMatchObject(refusal);
    }
    expect(await service.encryptPassword('é'.repeat(512))).toMatch(/^\$shiro2\$/);
  });
});

describe('matchers', () => {
  const all = [
    new DefaultCredentialsMatcher(),
    new SimpleCredentialsMatcher(),
    new PasswordMatcher(),
    twoRoundsOfMd5(),
  ];

  it('match nothing that is missing, empty or no text', async () => {
    for (const matcher of all) {
      for (const value of [undefined, null, '', {}, 5]) {
        expect(await matches(matcher, value, { credentials: value })).toBe(false);
      }
    }
  });

  it('never take a hash for its own password, unless told to compare text', async () => {
    const { manager } = await start('', { realms: [] });
    for (const it of all)
      if (it instanceof PasswordMatcher) it.passwordService = manager.passwordService;
    for (const credentials of [shiro2.stored, '$shiro1$broken']) {
      const answers = await Promise.all(all.map((it) => matches(it, credentials, { credentials })));
      expect(answers).toEqual([false, true, false, false]);
    }
  });

  it('take a salted digest in either case or as bytes, with any one of several salts', async () => {
    const stored = [
      MD5_OF_1111,
      MD5_OF_1111.toUpperCase(),
      Buffer.from(MD5_OF_1111, 'hex'),
      Buffer.from(MD5_OF_1111),
    ];
    for (const credentials of stored) {
      expect(await matches(twoRoundsOfMd5(), '1111', { credentials, salt: 'salttest' })).toBe(true);
    }
    const withSalt = (salt: unknown) =>
      matches(twoRoundsOfMd5(), '1111', { credentials: MD5_OF_1111, salt });
    expect(await withSalt(['other', Buffer.from('salttest')])).toBe(true);
    expect([await withSalt('other'), await withSalt([]), await withSalt(undefined)]).toEqual([
      false,
      false,
      false,
    ]);
  });

  it.each([
    ['a salted digest', twoRoundsOfMd5, MD5_OF_1111],
    ['plain text', () => new DefaultCredentialsMatcher(), '1111'],
    ['bcrypt', () => new PasswordMatcher(), bcrypt.hashSync('1111', 4)],
  ])(
    "replace %s once, with a hash of the application's cost that they accept",
    async (_, makeMatcher, first) => {
      const stored = [first];
      class UserRealm extends AuthenticatingRealm {
        credentialsMatcher = makeMatcher();
        doGetAuthenticationInfo() {
          return { principal: 'bob', credentials: stored.at(-1), salt: 'salttest' };
        }
        doUpdateCredentials(_principal: unknown, hash: string) {
          stored.push(hash);
        }
      }
      const { manager } = await start('', { realms: [UserRealm], passwords: { timeCost: 3 } });
      await login(manager, 'bob', '1111');
      await login(manager, 'bob', '1111');
      expect(stored).toEqual([first, expect.stringContaining('$shiro2$argon2id$v=19$t=3,')]);
    },
  );
});

describe('hashes in a file', () => {
  const service = `hashService = org.apache.shiro.crypto.hash.DefaultHashService
    service = org.apache.shiro.authc.credential.DefaultPasswordService
    service.hashService = $hashService
    matcher = org.apache.shiro.authc.credential.PasswordMatcher
    matcher.passwordService = $service
    iniRealm.credentialsMatcher = $matcher`;

  it.each([shiro2.stored, `"${shiro2.stored}"`])('keep their commas in %s', async (hash) => {
    const { manager, warnings } = await start(`[users]\nbob = ${hash}, admin\n[roles]\nadmin = *`);
    expect([(await login(manager, 'bob', shiro2.password)).hasRole('admin'), warnings]).toEqual([
      true,
      [],
    ]);
  });

  it("are verified with Shiro's reading of a private salt, by the injected service too", async () => {
    const { manager } = await start(`${service}
      hashService.privateSalt = ${peppered.privateSalt}
      hashService.generatePublicSalt = true
      format = org.apache.shiro.crypto.hash.format.Shiro1CryptFormat
      service.hashFormat = $format
      factory = org.apache.shiro.crypto.hash.format.DefaultHashFormatFactory
      service.hashFormatFactory = $factory
      [users]
      bob = ${peppered.stored}`);
    expect((await login(manager, 'bob', peppered.password)).isAuthenticated()).toBe(true);
    expect(await manager.passwordService.passwordsMatch(peppered.password, peppered.stored)).toBe(
      true,
    );
    expect(await new PasswordService().passwordsMatch(peppered.password, peppered.stored)).toBe(
      false,
    );
  });

  it('take the private salt from an option', async () => {
    const { manager } = await start(`[users]\nbob = ${peppered.stored}`, {
      passwords: { privateSalt: peppered.privateSalt },
    });
    expect((await login(manager, 'bob', peppered.password)).isAuthenticated()).toBe(true);
  });

  it('may be bare digests in a HexFormat', async () => {
    const digest = createHash('sha512').update('pw').digest('hex');
    const { manager } = await start(
      `${service}\nformat = HexFormat\nservice.hashFormat = $format\n[users]\nbob = ${digest}`,
    );
    expect((await login(manager, 'bob', 'pw')).isAuthenticated()).toBe(true);
    await expect(login(manager, 'bob', digest)).rejects.toMatchObject({
      code: 'INCORRECT_CREDENTIALS',
    });
  });
});
