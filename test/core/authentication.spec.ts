import { inspect } from 'node:util';
import { describe, expect, it, jest } from '@jest/globals';
import {
  AllSuccessfulStrategy,
  AuthenticatingRealm,
  AuthenticationException,
  BearerToken,
  ConfigurationException,
  ExpiredCredentialsException,
  FirstSuccessfulStrategy,
  IncorrectCredentialsException,
  LockedAccountException,
  SecurityUnavailableException,
  UnknownAccountException,
  UnsupportedTokenException,
  UsernamePasswordToken,
} from 'nestjs-shiro';
import { ACCOUNTS, loggedIn, managersClosedAfterEach, TableRealm } from '../support/managers.js';

const start = managersClosedAfterEach();
const failureOf = (work: Promise<unknown>) =>
  work.then(
    () => Promise.reject(new Error('It succeeded')),
    (error) => error,
  );

describe('logging in', () => {
  it('tells unknown user from wrong password in code, but not in the response', async () => {
    const { manager, logger } = await start();
    const unknown = await failureOf(loggedIn(manager, 'nobody'));
    const wrong = await failureOf(loggedIn(manager, 'alice', 'guess'));
    expect(unknown).toBeInstanceOf(UnknownAccountException);
    expect(wrong).toBeInstanceOf(IncorrectCredentialsException);
    expect([unknown.getStatus(), unknown.getResponse(), unknown.message]).toEqual([
      401,
      wrong.getResponse(),
      wrong.message,
    ]);
    expect(logger.errors).toEqual([]);
  });

  it.each([[{ $ne: '' }], [['alice']], [null], [undefined], [7], [''], ['é'.repeat(513)]])(
    'keeps the name or password %j from the realms',
    async (bad: any) => {
      const realm = new TableRealm('r', { alice: {} });
      const { manager } = await start({ realms: [realm] });
      const subject = await manager.createSubject();
      for (const token of [
        new UsernamePasswordToken(bad, 'a-secret'),
        new UsernamePasswordToken('alice', bad),
      ]) {
        expect((await failureOf(subject.login(token))).getStatus()).toBe(401);
      }
      expect(realm.logins).toBe(0);
    },
  );

  it.each(['false', 1])('does not take %j as a wish to be remembered', (rememberMe: any) => {
    expect(new UsernamePasswordToken('bob', 'b-secret', { rememberMe }).rememberMe).toBe(false);
  });

  it('keeps no session for a bearer token, even one without an expiry', async () => {
    const realm = {
      name: 'keys',
      supports: () => true,
      getAuthenticationInfo: () => ({ principal: 'bob' }),
    };
    const { manager } = await start({ realms: [realm] });
    const subject = await manager.createSubject();
    await subject.login(new BearerToken('key'));
    expect([subject.getPrincipal(), await manager.sessionManager.list('bob')]).toEqual(['bob', []]);
  });

  it('lets a custom strategy refuse what the only realm accepts', async () => {
    const { manager } = await start({
      ...ACCOUNTS,
      authenticationStrategy: { authenticate: async () => [] },
    });
    expect(await failureOf(loggedIn(manager, 'alice'))).toBeInstanceOf(AuthenticationException);
  });

  it('takes a password of exactly 1,024 bytes', async () => {
    const credentials = 'é'.repeat(512);
    const { manager } = await start({ realms: [new TableRealm('r', { u: { credentials } })] });
    expect((await loggedIn(manager, 'u', credentials)).isAuthenticated()).toBe(true);
  });

  it.each([
    [undefined],
    ['alice'],
    [{ principal: 'alice', credentials: 'a-secret' }],
    [new BearerToken('t')],
  ])('refuses %j, which no realm supports', async (token: any) => {
    const subject = await (await start()).manager.createSubject();
    await expect(subject.login(token)).rejects.toBeInstanceOf(UnsupportedTokenException);
  });

  it.each([
    [{ locked: true }, LockedAccountException],
    [{ verified: true, locked: true }, LockedAccountException],
    [{ credentialsExpired: true }, ExpiredCredentialsException],
    [{ credentials: undefined }, IncorrectCredentialsException],
    [{ credentials: null, verified: 'yes' }, IncorrectCredentialsException],
    [{ principal: null }, SecurityUnavailableException],
  ])('refuses the account %j', async (row, type) => {
    const { manager } = await start({ realms: [new TableRealm('r', { u: row })] });
    await expect(loggedIn(manager, 'u')).rejects.toBeInstanceOf(type);
  });

  it("counts only a matcher's true as a match", async () => {
    const realm = new TableRealm('r', { u: {}, v: { credentials: null } });
    realm.credentialsMatcher = { doCredentialsMatch: () => 'false' as any };
    const { manager } = await start({ realms: [realm] });
    await expect(loggedIn(manager, 'u')).rejects.toBeInstanceOf(IncorrectCredentialsException);
    await expect(loggedIn(manager, 'v')).rejects.toBeInstanceOf(IncorrectCredentialsException);
  });

  it('runs the matcher for an unknown user too, and ignores its answer', async () => {
    const realm = new TableRealm('r', { u: {} });
    const doCredentialsMatch = jest.fn((_token: unknown, _info: any) => true);
    realm.credentialsMatcher = { doCredentialsMatch, decoyCredentials: () => 'decoy' };
    const { manager } = await start({ realms: [realm] });
    await expect(loggedIn(manager, 'x')).rejects.toBeInstanceOf(UnknownAccountException);
    await loggedIn(manager, 'u');
    await expect(loggedIn(manager, 'x')).rejects.toBeInstanceOf(UnknownAccountException);
    const checked = doCredentialsMatch.mock.calls.map(([, info]) => info.credentials);
    expect(checked).toEqual(['decoy', 'u-secret', 'u-secret']);
  });

  it('takes custom tokens through supports', async () => {
    class KeyRealm extends AuthenticatingRealm {
      override supports(token: any) {
        return token.kind === 'key';
      }
      protected doGetAuthenticationInfo(token: any) {
        return token.credentials === 'k1'
          ? { principal: 42, verified: true, roles: ['robot'] }
          : null;
      }
    }
    const { manager } = await start({ ...ACCOUNTS, realms: [new KeyRealm()] });
    const subject = await manager.createSubject();
    await subject.login(Object.freeze({ kind: 'key', principal: null, credentials: 'k1' }));
    expect([subject.getPrincipal(), subject.hasRole('robot')]).toEqual([42, true]);
  });

  it('fails for a principal with no key, naming the option that gives one', async () => {
    const rows = { u: { principal: { name: 'u' } } };
    const without = await start({ realms: [new TableRealm('r', rows)] });
    const error = await failureOf(loggedIn(without.manager, 'u'));
    expect(error).toBeInstanceOf(ConfigurationException);
    expect(error.message).toContain('principalKey');
    const { manager } = await start({
      realms: [new TableRealm('r', rows)],
      principalKey: (it: any) => it.name,
    });
    await loggedIn(manager, 'u');
    expect(await manager.sessionManager.list('u')).toHaveLength(1);
  });

  it('leaves the earlier identity in place when it fails', async () => {
    const subject = await loggedIn((await start()).manager, 'bob');
    await failureOf(subject.login(new UsernamePasswordToken('alice', 'guess')));
    expect([subject.getPrincipal(), subject.hasRole('admin')]).toEqual(['bob', false]);
  });

  it('can check a password without logging anyone in', async () => {
    const { manager } = await start();
    const principals = await manager.authenticator.authenticate(
      new UsernamePasswordToken('bob', 'b-secret'),
    );
    expect(principals.primary).toBe('bob');
    expect(await manager.sessionManager.list('bob')).toEqual([]);
  });

  it('tells listeners, and goes on when one fails', async () => {
    const heard: string[] = [];
    const authenticationListeners = [
      { onSuccess: () => Promise.reject(new Error('broken\nlistener')) },
      {
        onSuccess: (_: unknown, { primary }: any) => void heard.push(`in ${primary}`),
        onFailure: (_: unknown, { code }: any) => void heard.push(code),
        onLogout: ({ primary }: any) => void heard.push(`out ${primary}`),
      },
    ];
    const { manager, logger } = await start({ ...ACCOUNTS, authenticationListeners });
    await failureOf(loggedIn(manager, 'bob', 'guess'));
    await (await loggedIn(manager, 'bob')).logout();
    expect(heard).toEqual(['INCORRECT_CREDENTIALS', 'in bob', 'out bob']);
    expect(logger.errors).toEqual(['A listener failed: "broken\\nlistener"']);
  });

  it('shows no password, token or session id in events, tokens or subjects', async () => {
    const { manager, events } = await start();
    const bearer = new BearerToken('bearer-secret');
    const subject = await loggedIn(manager, 'bob');
    const id = subject.getSession().getId();
    const errors = [
      await failureOf(subject.login(bearer)),
      await failureOf(loggedIn(manager, 'bob', 'x-secret')),
    ];
    const shown = [
      events,
      errors,
      bearer,
      new UsernamePasswordToken('bob', 'b-secret'),
      subject,
      subject.getSession(),
    ];
    const text = inspect(shown, { depth: 9 }) + JSON.stringify(shown);
    expect(events.map(({ type }) => type)).toEqual([
      'session-start',
      'login',
      'login-failed',
      'login-failed',
    ]);
    expect(text).not.toMatch(/\w-secret/);
    expect(text).not.toContain(id);
  });
});

describe('several realms', () => {
  const pair = () => [
    new TableRealm('a', { both: { roles: ['from-a'] }, ann: {}, split: { credentials: 'other' } }),
    new TableRealm('b', {
      both: { roles: ['from-b'] },
      ben: {},
      split: {},
      ann: { credentials: null, roles: ['from-b'] },
    }),
  ];

  it('give a principal from each that accepts', async () => {
    const { manager } = await start({ realms: pair() });
    const principals = (await loggedIn(manager, 'both')).getPrincipals();
    expect([[...principals], principals.realmNames, principals.fromRealm('b')]).toEqual([
      ['both'],
      ['a', 'b'],
      ['both'],
    ]);
    expect((await loggedIn(manager, 'split')).getPrincipals().realmNames).toEqual(['b']);
  });

  it("keep each one's reason when all refuse", async () => {
    const { manager } = await start({ realms: pair() });
    const error = await failureOf(loggedIn(manager, 'ben', 'guess'));
    expect(error.constructor).toBe(AuthenticationException);
    expect([...error.reasons].map(([realm, { code }]) => [realm, code])).toEqual([
      ['a', 'UNKNOWN_ACCOUNT'],
      ['b', 'INCORRECT_CREDENTIALS'],
    ]);
  });

  it.each([false, true])('use the first success (stopAfterFirstSuccess: %s)', async (stop) => {
    const realms = pair();
    const authenticationStrategy = new FirstSuccessfulStrategy({ stopAfterFirstSuccess: stop });
    const { manager } = await start({ realms, authenticationStrategy });
    expect((await loggedIn(manager, 'both')).getPrincipals().realmNames).toEqual(['a']);
    expect(realms[1].logins).toBe(stop ? 0 : 1);
    expect((await loggedIn(manager, 'ben')).getPrincipals().realmNames).toEqual(['b']);
  });

  it('must all accept under AllSuccessfulStrategy', async () => {
    const { manager } = await start({
      realms: pair(),
      authenticationStrategy: new AllSuccessfulStrategy(),
    });
    expect((await loggedIn(manager, 'both')).getPrincipals().realmNames).toEqual(['a', 'b']);
    await expect(loggedIn(manager, 'ben')).rejects.toBeInstanceOf(UnknownAccountException);
    await expect(loggedIn(manager, 'ann')).rejects.toBeInstanceOf(IncorrectCredentialsException);
  });

  it('let no custom strategy count a failure or an invention as a success', async () => {
    const { manager } = await start({
      realms: pair(),
      authenticationStrategy: {
        authenticate: async ([a, b], _token, attempt) => [
          await attempt(a),
          { realm: b, info: { principal: 'ben' } },
        ],
      },
    });
    await expect(loggedIn(manager, 'ben')).rejects.toBeInstanceOf(AuthenticationException);
    expect((await loggedIn(manager, 'ann')).getPrincipals().realmNames).toEqual(['a']);
  });

  it('give 503, logged once, when one is down and the other does not know the user', async () => {
    const realms = pair();
    realms[0].failure = new Error('connection refused');
    const { manager, logger } = await start({ realms });
    const error = await failureOf(loggedIn(manager, 'ann'));
    await failureOf(loggedIn(manager, 'ann'));
    expect([error.getStatus(), error.cause]).toEqual([503, realms[0].failure]);
    expect(logger.errors).toEqual(['The realm "a" failed: "connection refused"']);
    expect((await loggedIn(manager, 'ben')).isAuthenticated()).toBe(true);
  });

  it('all grant to one name, unless they are isolated', async () => {
    const shared = await start({ realms: pair() });
    const isolated = await start({ realms: pair(), isolateRealms: true });
    expect((await loggedIn(shared.manager, 'ann')).hasRole('from-b')).toBe(true);
    expect((await loggedIn(isolated.manager, 'ann')).hasRole('from-b')).toBe(false);
    expect((await loggedIn(isolated.manager, 'both')).hasAllRoles('from-a', 'from-b')).toBe(true);
  });

  it.each([0, 1])('share nothing when realm %i alone is isolated', async (at) => {
    const realms = pair();
    realms[at].isolated = true;
    const { manager } = await start({ realms });
    expect((await loggedIn(manager, 'ann')).hasRole('from-b')).toBe(false);
  });

  it('keep no session when the proof of any one of them expires', async () => {
    const realms = [
      new TableRealm('lasting', { bob: {} }),
      new TableRealm('brief', { bob: { expiresAt: Date.now() + 3600_000 } }),
    ];
    const { manager } = await start({ realms });
    const subject = await loggedIn(manager, 'bob');
    expect([subject.getPrincipal(), await manager.sessionManager.list('bob')]).toEqual(['bob', []]);
  });

  it('need distinct names, and get them where none was given', async () => {
    await expect(
      start({ realms: [new TableRealm('a', {}), new TableRealm('a', {})] }),
    ).rejects.toThrow('Two realms are called "a"');
    const { manager } = await start({
      realms: [new TableRealm('TableRealm', {}), new TableRealm('TableRealm', {})],
    });
    expect(manager.realms.map(({ name }) => name)).toEqual(['TableRealm', 'TableRealm_2']);
  });
});

it('warns once of a realm whose accounts have their password under another key', async () => {
  const realm = new TableRealm('r', {});
  Object.assign(realm, { doGetAuthenticationInfo: () => ({ principal: 'dave', password: 'pw' }) });
  const { manager, logger } = await start({ realms: [realm] });
  for (const password of ['pw', 'other']) {
    await expect(loggedIn(manager, 'dave', password)).rejects.toThrow('Authentication failed');
  }
  expect(logger.warnings).toEqual([expect.stringContaining('without "credentials"')]);
});
