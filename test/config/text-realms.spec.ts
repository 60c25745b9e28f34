import { writeFileSync } from 'node:fs';
import { describe, expect, it } from '@jest/globals';
import { MemoryCacheManager, SimpleAccountRealm, WildcardPermission } from 'nestjs-shiro';
import { eventually } from '../support/wait.js';
import { login, refusal, setEnv, start, tempFile } from './harness.js';

describe('[users] and [roles]', () => {
  it('treat __proto__ and constructor as ordinary names', async () => {
    const { manager } = await start(
      '[users]\n__proto__ = pw, constructor\n[roles]\nconstructor = doc:read',
    );
    const subject = await login(manager, '__proto__', 'pw');
    expect([subject.isPermitted('doc:read'), subject.hasRole('toString')]).toEqual([true, false]);
    await expect(login(manager, 'constructor', 'pw')).rejects.toMatchObject({
      code: 'UNKNOWN_ACCOUNT',
    });
  });

  it('take a name and password typed with either form of accents', async () => {
    const { manager } = await start('[users]\nzoë = pä'.normalize('NFD'));
    for (const form of ['NFC', 'NFD']) {
      expect(
        (await login(manager, 'zoë'.normalize(form), 'pä'.normalize(form))).getPrincipal(),
      ).toBe('zoë');
    }
  });

  it('take a password from the environment, and never the name of the variable', async () => {
    setEnv('SHIRO_ADMIN', 'a,b');
    const { manager, warnings } = await start('[users]\nadmin = ${SHIRO_ADMIN}');
    expect([(await login(manager, 'admin', 'a,b')).isAuthenticated(), warnings]).toEqual([
      true,
      [],
    ]);
    await expect(login(manager, 'admin', '${SHIRO_ADMIN}')).rejects.toMatchObject({
      code: 'INCORRECT_CREDENTIALS',
    });
  });

  it('take the default for an empty variable, and no variable from the prototype', async () => {
    setEnv('SHIRO_EMPTY', '');
    const { manager } = await start('[users]\nann = ${SHIRO_EMPTY:-pw}\nben = ${toString:-pw}');
    for (const name of ['ann', 'ben'])
      expect((await login(manager, name, 'pw')).getPrincipal()).toBe(name);
  });

  it('give no role for an empty item', async () => {
    const { manager } = await start('[users]\nbob = pw, , editor');
    const bob = await login(manager, 'bob', 'pw');
    expect([bob.hasRole(''), bob.hasRole('editor')]).toEqual([false, true]);
  });

  it("tell explain a role's file and line", async () => {
    const file = tempFile('[users]\nbob = pw, editor\n[roles]\neditor = doc:*');
    const bob = await login((await start('', { ini: file })).manager, 'bob', 'pw');
    expect(bob.explain('doc:read')).toMatchObject({
      permitted: true,
      role: 'editor',
      file,
      line: 4,
    });
  });

  it("give permissions to another realm's roles", async () => {
    const { manager } = await start(`r = TextConfigurationRealm
      r.userDefinitions = bob = pw, editor
      r.rolePermissionResolver = $iniRealm
      [roles]
      editor = doc:read`);
    const bob = await login(manager, 'bob', 'pw');
    expect([bob.isPermitted('doc:read'), bob.isPermitted('doc:write')]).toEqual([true, false]);
  });

  it('parse no grant again for each user who holds it', async () => {
    let parsed = 0;
    const permissionResolver = {
      resolvePermission: (text: string) => (parsed++, new WildcardPermission(text)),
    };
    const users = Array.from({ length: 100_000 }, (_, n) => `u${n} = pw, r${n % 1000}`);
    const roles = Array.from({ length: 1000 }, (_, n) => `r${n} = doc:read:${n}`);
    const { manager } = await start(['[users]', ...users, '[roles]', ...roles].join('\n'), {
      permissionResolver,
    });
    expect(parsed).toBe(1000);
    for (let n = 7; n < 100_000; n += 1000) {
      const subject = await manager.createSubject({ principal: `u${n}` });
      expect(subject.isPermitted(new WildcardPermission('doc:read:7'))).toBe(true);
    }
    expect(parsed).toBe(1001);
  });

  it.each([
    ['[users]\nbob = pw\namy = pw', 'line 2: The password of "bob" (and 1 more) is in plain text'],
    [
      '[users]\nbob = pw, admn\n[roles]\nadmin = *',
      'line 2: The role "admn" of the user "bob" is not defined, so it has no permissions. Did you mean "admin"?',
    ],
    ['[users]\nbob = hun,ter2', 'line 2: A role of the user "bob" is not defined. If the comma'],
    ['[users]\nbob = a"b, admin', 'line 2: A double quote'],
    [
      '[roles]\neditor = doc:read,write',
      'line 2: The role "editor" gets two permissions, "doc:read" and "write"',
    ],
    [
      '[roles]\neditor = x, printer:print,query:lp1',
      'line 2: The role "editor" gets two permissions',
    ],
    ['[user]\nbob = pw', 'line 1: The section "user" is ignored. Did you mean "users"?'],
    ['x = 1\n[main]\nc = SimpleCookie', 'line 1: Entries above the first section are ignored'],
    [
      'm = PasswordMatcher\niniRealm.credentialsMatcher = $m\n[users]\nbob = pw',
      'line 4: The password of "bob" is no hash',
    ],
    [
      'm = Md5CredentialsMatcher\niniRealm.credentialsMatcher = $m\n[users]\nbob = ab',
      'line 4: The password of "bob" is no MD5 digest in hex',
    ],
  ])('warn of %j', async (text, message) => {
    expect((await start(text)).warnings).toContainEqual(expect.stringContaining(message));
  });

  it('do not warn of lists that are clearly meant as lists', async () => {
    const { warnings } = await start(
      '[roles]\na = doc:read,doc:write\nb = doc:read, user\nc = "doc:a,b",x',
    );
    expect(warnings).toEqual([]);
  });

  it.each([
    ['[roles]\neditor = doc:read,', 'The role "editor"'],
    ['[users]\nbob = "", admin', 'empty password'],
    ['[users]\nbob = ${SHIRO_UNSET}', 'SHIRO_UNSET is not set'],
    ['[users]\nbob = ${bob-password}', 'is no environment variable'],
    ['[users]\nbob = ${SHIRO_UNSET:-${SHIRO_OTHER}}', 'is no environment variable'],
    ['[users]\nbob = $shiro1$SHA-256$2000000000$AA==$AA==', 'its cost is over the limit'],
    ['[users]\nbob = $2b$10$short', 'cut short or malformed'],
    ['r = TextConfigurationRealm\nr.userDefinitions = bob', 'must be "name = value"'],
    [
      'r = IniRealm\nr.resourcePath = classpath:missing.ini',
      'missing.ini: The file does not exist',
    ],
  ])('refuse %j with its line', async (text, message) => {
    expect(await refusal(text)).toMatchObject({
      line: 2,
      message: expect.stringContaining(message),
    });
  });
});

describe('other text realms', () => {
  it('IniRealm reads its resourcePath, and reports mistakes with that file', async () => {
    const { manager } = await start(
      `r = IniRealm\nr.resourcePath = file:${tempFile('[users]\nbob = pw')}`,
    );
    expect((await login(manager, 'bob', 'pw')).getPrincipals().realmNames).toEqual(['r']);
    const file = tempFile('[users]\n\nbob =');
    expect(await refusal(`r = IniRealm\nr.resourcePath = ${file}`)).toMatchObject({
      file,
      line: 3,
    });
  });

  it("PropertiesRealm reads Java's escapes and Latin-1", async () => {
    const text = '! note\nuser.zo\xeb = p\\u00e4\\\\,\\\n   editor\nrole.editor:doc\\:read';
    const file = tempFile(Buffer.from(text, 'latin1'), 'users.properties');
    const { manager } = await start(`r = PropertiesRealm\nr.resourcePath = ${file}`);
    expect((await login(manager, 'zoë', 'pä\\')).isPermitted('doc:read')).toBe(true);
  });

  it('PropertiesRealm follows a changed file, but not a broken one', async () => {
    const file = tempFile('user.bob = pw', 'users.properties');
    const { manager, errors } = await start(
      `r = PropertiesRealm\nr.resourcePath = file:${file}\nr.reloadIntervalSeconds = 0.02`,
    );
    const realm = manager.realms[0] as SimpleAccountRealm;
    writeFileSync(file, 'user.amy = pw');
    await eventually(() =>
      expect([realm.accountExists('amy'), realm.accountExists('bob')]).toEqual([true, false]),
    );
    writeFileSync(file, 'user.eve = pw\nrole.x = a,,b');
    await eventually(() => expect(errors).toEqual([expect.stringContaining('users.properties:2')]));
    expect([realm.accountExists('amy'), realm.accountExists('eve')]).toEqual([true, false]);
  });

  it('SimpleAccountRealm refuses locked and expired accounts, and changes at once', async () => {
    const realm = new SimpleAccountRealm();
    realm.addAccount('bob', 'pw', 'editor');
    realm.addAccount('amy', { password: 'pw', locked: true });
    realm.addAccount('eve', { password: 'pw', credentialsExpired: true });
    const { manager } = await start('', {
      realms: [realm],
      cacheManager: new MemoryCacheManager(),
    });
    await expect(login(manager, 'amy', 'pw')).rejects.toMatchObject({ code: 'LOCKED_ACCOUNT' });
    await expect(login(manager, 'eve', 'pw')).rejects.toMatchObject({
      code: 'EXPIRED_CREDENTIALS',
    });
    expect((await login(manager, 'bob', 'pw')).isPermitted('doc')).toBe(false);
    realm.addRole('editor', ['doc']);
    expect((await login(manager, 'bob', 'pw')).isPermitted('doc')).toBe(true);
  });
});

describe('a password from a variable whose default has commas', () => {
  const TEXT = '[users]\nbob = ${SHIRO_BOB:-a,b}, admin';

  it('is the variable, and never the first piece of the line', async () => {
    setEnv('SHIRO_BOB', 'secret');
    const { manager } = await start(TEXT);
    expect((await login(manager, 'bob', 'secret')).hasRole('admin')).toBe(true);
    await expect(login(manager, 'bob', '${SHIRO_BOB:-a')).rejects.toMatchObject({ status: 401 });
  });

  it('is the whole default while the variable is unset', async () => {
    const { manager } = await start(TEXT);
    expect((await login(manager, 'bob', 'a,b')).hasRole('admin')).toBe(true);
  });
});

describe('a password that only looks like a variable', () => {
  it.each([
    ['\\${bob-password}', '${bob-password}'],
    ['a${b}c', 'a${b}c'],
    ['${open', '${open'],
  ])('is text when written as %s', async (written, password) => {
    const { manager } = await start(`[users]\nbob = ${written}`);
    expect((await login(manager, 'bob', password)).isAuthenticated()).toBe(true);
  });
});
