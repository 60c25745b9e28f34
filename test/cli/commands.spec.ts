import { createServer, type AddressInfo } from 'node:net';
import { PassThrough } from 'node:stream';
import { describe, expect, it } from '@jest/globals';
import { PasswordService } from 'nestjs-shiro';
import { main } from '../../libs/security/src/cli/main.js';
import { login, start, tempFile } from '../config/harness.js';

async function run(args: string[], input: string | Buffer = '', isTTY = false) {
  const [stdout, stderr] = [new PassThrough(), new PassThrough()];
  const stdin = Object.assign(new PassThrough().end(input), { isTTY });
  const code = await main(args, { stdin, stdout, stderr }, '1.2.3');
  return { code, out: String(stdout.read() ?? ''), err: String(stderr.read() ?? '') };
}

describe('the command line', () => {
  it('has help and a version', async () => {
    expect(await run(['--help'])).toMatchObject({
      code: 0,
      out: expect.stringContaining('explain FILE'),
    });
    expect(await run(['check', '-h'])).toMatchObject({
      code: 0,
      out: expect.stringContaining('--strict'),
    });
    expect(await run(['--version'])).toEqual({ code: 0, out: '1.2.3\n', err: '' });
  });

  it.each([
    [[], 'Usage'],
    [['chek'], 'Did you mean "check"?'],
    [['check'], 'Name the file'],
    [['check', 'x', '--nope'], '--nope'],
    [['check', 'x', '--dialect', 'toml'], 'shiro or npm'],
    [['explain', 'x'], 'FILE USER PERMISSION'],
    [['hash', 'secret'], 'not taken as an argument'],
  ])('exits with 2 for %j', async (args, message) => {
    expect(await run(args)).toEqual({ code: 2, out: '', err: expect.stringContaining(message) });
  });
});

describe('hash', () => {
  it('prints a value that works when pasted into [users]', async () => {
    const { code, out } = await run(['hash'], ' pä,ss\r\n');
    const { manager } = await start(`[users]\nbob = ${out.trim()}, admin`);
    expect([code, (await login(manager, 'bob', ' pä,ss')).hasRole('admin')]).toEqual([0, true]);
  });

  it('asks twice on a terminal, and echoes nothing', async () => {
    const { out, err } = await run(['hash', '--json'], 'secret\rsecret\r', true);
    expect(err).toBe('Password: \nAgain: \n');
    expect(await new PasswordService().passwordsMatch('secret', JSON.parse(out).hash)).toBe(true);
    expect(await run(['hash'], 'a\rb\r', true)).toMatchObject({ code: 2, out: '' });
    expect(await run(['hash'], 'a\x03', true)).toMatchObject({ code: 130, out: '' });
  });

  it.each(['', '\n', 'a\nb\n', 'x'.repeat(1025), Buffer.from([0xe4])])(
    'refuses bad input %#',
    async (input) => {
      expect(await run(['hash'], input)).toMatchObject({ code: 2, out: '' });
    },
  );
});

describe('check', () => {
  it('sums up a good file, and lists the classes that the application must supply', async () => {
    const file = tempFile(`[main]
      mine = com.acme.UserRealm
      mine.anything.goes = $pool
      securityManager.realms = $mine, $iniRealm
      [users]
      bob = pw, admin
      [roles]
      admin = *
      [urls]
      /** = authc`);
    const { code, out } = await run(['check', file, '--json', '--objects', 'pool']);
    expect([code, JSON.parse(out)]).toEqual([
      0,
      {
        ok: true,
        errors: [],
        warnings: [{ file, line: 6, message: expect.stringContaining('plain text') }],
        summary: {
          users: 1,
          roles: 1,
          rules: 1,
          realms: [
            { name: 'mine', class: 'com.acme.UserRealm' },
            { name: 'iniRealm', class: 'IniRealm' },
          ],
          classes: ['com.acme.UserRealm'],
        },
      },
    ]);
    expect((await run(['check', file, '--objects', 'pool'])).out).toContain(
      'must supply, in the option "classes": com.acme.UserRealm',
    );
    expect((await run(['check', file, '--objects', 'pool', '--strict'])).code).toBe(1);
  });

  it('reports every mistake once, with its line and without secrets', async () => {
    const file = tempFile(`[main]
      m = HashedCredentialMatcher
      m.hashIterations = 2
      h = HashedCredentialsMatcher
      h.hashAlgorithmName = hunter2
      iniRealm.credentialMatcher = $m
      mine = com.acme.Pool
      mine.password = $hunter2
      [users]
      hunter2
      bob = pw,hunter2 # hunter2
      [roles]
      admin = a,,b`);
    const { code, out } = await run(['check', file]);
    expect(code).toBe(1);
    expect([...out.matchAll(/:(\d+): error/g)].map(([, line]) => Number(line))).toEqual([
      2, 5, 6, 8, 10, 13,
    ]);
    expect(out).not.toContain('hunter2');
  });

  it('refuses a missing file, and an unset variable unless told to skip it', async () => {
    expect(await run(['check', 'missing.ini'])).toMatchObject({
      code: 1,
      out: expect.stringContaining('does not exist'),
    });
    const file = tempFile(
      'm = HashedCredentialsMatcher\nm.hashAlgorithmName = ${SHIRO_UNSET}\niniRealm.credentialsMatcher = $m\n[users]\nbob = ${SHIRO_UNSET}',
    );
    expect(await run(['check', file])).toMatchObject({
      code: 1,
      out: expect.stringContaining('2 errors'),
    });
    expect(await run(['check', file, '--skip-unset'])).toMatchObject({
      code: 0,
      out: expect.stringContaining('2 warnings'),
    });
  });
});

describe('explain', () => {
  const TEXT = '[users]\nbob = pw, editor\n[roles]\neditor = doc:edit:7';

  it('names the grant, role, realm and line', async () => {
    const file = tempFile(TEXT);
    expect(await run(['explain', file, 'bob', 'doc:edit:7'])).toMatchObject({
      code: 0,
      out: expect.stringContaining(`by "doc:edit:7" of the role "editor" in iniRealm (${file}:4)`),
    });
  });

  it('gives the nearest grants and the part that failed', async () => {
    const { code, out } = await run(['explain', tempFile(TEXT), 'bob', 'doc:edit:8', '--json']);
    expect([code, JSON.parse(out)]).toMatchObject([
      1,
      {
        permitted: false,
        nearest: [{ line: 4, failedPart: { position: 3, granted: '7', asked: '8' } }],
      },
    ]);
  });

  it.each([
    [TEXT, 'bop', 'doc', 'Did you mean "bob"?'],
    [TEXT, 'bob', ':', 'nestjs-shiro: '],
    [`x.y = 1\n${TEXT}`, 'bob', 'doc', ':1: No object'],
    [
      `r = com.acme.Resolver\niniRealm.permissionResolver = $r\n${TEXT}`,
      'bob',
      'doc',
      'own resolver',
    ],
  ])('gives no answer where it has none %#', async (text, user, permission, message) => {
    expect(await run(['explain', tempFile(text), user, permission])).toEqual({
      code: 2,
      out: '',
      err: expect.stringContaining(message),
    });
  });

  it('connects to nothing, like check, and names the realms that it did not ask', async () => {
    let connections = 0;
    const server = createServer((socket) => (connections++, socket.destroy()));
    await new Promise<void>((resolve) => server.listen(0, '127.0.0.1', resolve));
    const file = tempFile(`db = JdbcRealm
      pool = com.alibaba.druid.pool.DruidDataSource
      pool.url = jdbc:postgresql://127.0.0.1:${(server.address() as AddressInfo).port}/app
      db.dataSource = $pool
      ${TEXT}`);
    const results = [await run(['check', file]), await run(['explain', file, 'bob', 'x'])];
    await new Promise((resolve) => server.close(resolve));
    expect(results).toMatchObject([
      { code: 0 },
      { code: 1, out: expect.stringContaining('Not asked, and may grant it: db') },
    ]);
    expect(connections).toBe(0);
  });
});

describe('check with values from the option "objects"', () => {
  it('takes them for any type, and judges nothing that depends on them', async () => {
    const file = tempFile(`[main]
      securityManager.rememberMeManager.cipherKey = $given
      securityManager.passwordService.memoryCost = $given
      sessionManager.sessionIdCookie.name = $given
      originCheck.trustedOrigins = $given
      authc.loginUrl = $given
      ip.authorizedIps = 10.0.0.1, $given
      matcher = HashedCredentialsMatcher
      matcher.hashAlgorithmName = $given
      realm = IniRealm
      realm.resourcePath = $given
      realm.credentialsMatcher = $matcher
      [urls]
      /** = ip`);
    const { out } = await run(['check', file, '--objects', 'given', '--json']);
    expect(JSON.parse(out)).toMatchObject({ errors: [], warnings: [] });
  });
});
