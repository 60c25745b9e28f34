import { afterEach, describe, expect, it, jest } from '@jest/globals';
import {
  InvalidSessionException,
  MemorySessionStore,
  SecurityUnavailableException,
  UsernamePasswordToken,
  type SecurityManager,
  type SessionOptions,
  type Subject,
} from 'nestjs-shiro';
import { ACCOUNTS, loggedIn, managersClosedAfterEach, TableRealm } from '../support/managers.js';
import { eventually } from '../support/wait.js';

const start = managersClosedAfterEach();
afterEach(() => void jest.restoreAllMocks());

const MINUTE = 60_000;
const withSessions = (session: SessionOptions) => start({ ...ACCOUNTS, session });
const idOf = (subject: Subject) => subject.getSession().getId();
const resume = (manager: SecurityManager, sessionId: string) =>
  manager.createSubject({ sessionId });
const userOf = async (manager: SecurityManager, id: string) =>
  (await resume(manager, id)).getPrincipal();

function passTime(milliseconds: number) {
  const now = Date.now();
  jest.spyOn(Date, 'now').mockReturnValue(now + milliseconds);
}

async function anonymousSession(manager: SecurityManager) {
  const subject = await manager.createSubject();
  await subject.getSession().setAttribute('cart', [1]);
  return subject;
}

describe('a session', () => {
  it('reaches the store with its first write, and only once', async () => {
    const store = new MemorySessionStore();
    const { manager } = await withSessions({ store });
    const session = (await manager.createSubject()).getSession();
    const id = session.getId();
    await session.removeAttribute('absent');
    expect(store.size).toBe(0);
    await Promise.all([
      session.setAttribute('a', 1),
      session.setAttribute('__proto__', { b: null }),
    ]);
    const resumed = (await resume(manager, id)).getSession();
    expect([store.size, resumed.getAttributeKeys()]).toEqual([1, ['a', '__proto__']]);
    expect([resumed.getAttribute('__proto__'), resumed.getAttribute('absent')]).toEqual([
      { b: null },
      undefined,
    ]);
    expect(Buffer.from(id, 'base64url').length).toBeGreaterThanOrEqual(16);
  });

  it('keeps its attributes when login changes the id', async () => {
    const { manager } = await start();
    const subject = await anonymousSession(manager);
    const before = idOf(subject);
    await (await resume(manager, before)).getSession().setAttribute('parallel', true);
    await subject.login(new UsernamePasswordToken('bob', 'b-secret'));
    expect((await resume(manager, before)).getSession(false)).toBeNull();
    const after = await resume(manager, idOf(subject));
    expect([after.getPrincipal(), after.getSession().getAttributeKeys()]).toEqual([
      'bob',
      ['cart', 'parallel'],
    ]);
  });

  it("keeps them for the same user's next login, and not for another's", async () => {
    const subject = await loggedIn((await start()).manager, 'bob');
    await subject.getSession().setAttribute('draft', 'private');
    await subject.login(new UsernamePasswordToken('bob', 'b-secret'));
    expect(subject.getSession().getAttributeKeys()).toEqual(['draft']);
    await subject.login(new UsernamePasswordToken('carol', 'c-secret'));
    expect(subject.getSession().getAttributeKeys()).toEqual([]);
  });

  it('takes parallel writes to different keys', async () => {
    const { manager } = await start();
    const id = idOf(await anonymousSession(manager));
    const [one, two] = await Promise.all([resume(manager, id), resume(manager, id)]);
    await Promise.all([
      one.getSession().removeAttribute('cart'),
      two.getSession().setAttribute('b', 2),
    ]);
    expect((await resume(manager, id)).getSession().getAttributeKeys()).toEqual(['b']);
  });

  it('is not revived by a write after logout', async () => {
    const { manager } = await start();
    const bob = await loggedIn(manager, 'bob');
    const [id, own] = [idOf(bob), bob.getSession()];
    const late = await resume(manager, id);
    await bob.logout();
    for (const write of [
      late.getSession().setAttribute('a', 1),
      late.runAs('carol'),
      own.touch(),
    ]) {
      await expect(write).rejects.toBeInstanceOf(InvalidSessionException);
    }
    expect([bob.getPrincipal(), bob.hasRole('editor'), await userOf(manager, id)]).toEqual([
      null,
      false,
      null,
    ]);
  });

  it('ends the login when it is stopped', async () => {
    const { manager } = await start();
    const bob = await loggedIn(manager, 'bob');
    const id = idOf(bob);
    await bob.getSession().stop();
    expect([bob.getPrincipal(), bob.getSession(false), await userOf(manager, id)]).toEqual([
      null,
      null,
      null,
    ]);
  });

  it('cannot be written after it was stopped, even if it was never stored', async () => {
    const store = new MemorySessionStore();
    const session = (await (await withSessions({ store })).manager.createSubject()).getSession();
    await session.stop();
    await expect(session.setAttribute('a', 1)).rejects.toThrow(InvalidSessionException);
    expect(store.size).toBe(0);
  });

  it('does not make a remembered user authenticated', async () => {
    const { manager } = await start();
    const bob = await manager.createSubject({ principal: 'bob' });
    await bob.getSession().setAttribute('cart', [1]);
    const resumed = await resume(manager, idOf(bob));
    expect([resumed.isRemembered(), resumed.isAuthenticated()]).toEqual([true, false]);
  });

  it('gives each subject its own copy of a principal that is an object', async () => {
    const { manager } = await start();
    const bob = await manager.createSubject({ principal: { id: 7, tenant: 'a' } });
    await bob.getSession().setAttribute('cart', [1]);
    Object.assign((await userOf(manager, idOf(bob))) as object, { tenant: 'b' });
    expect(await userOf(manager, idOf(bob))).toEqual({ id: 7, tenant: 'a' });
  });

  it('refuses what is not JSON, and keeps the old value', async () => {
    const session = (await anonymousSession((await start()).manager)).getSession();
    for (const value of [undefined, 1n, () => 1])
      await expect(session.setAttribute('cart', value)).rejects.toThrow();
    await expect(session.setTimeout(NaN)).rejects.toThrow('milliseconds');
    expect(session.getAttribute('cart')).toEqual([1]);
  });

  it.each(['', 'x'.repeat(32), 'x'.repeat(9000), '__proto__', { $ne: '' }])(
    'is absent for the id %#',
    async (id: any) => {
      expect((await resume((await start()).manager, id)).getSession(false)).toBeNull();
    },
  );

  it('holds no login with storageEnabled off', async () => {
    const { manager } = await withSessions({ storageEnabled: false });
    const bob = await loggedIn(manager, 'bob');
    await bob.getSession().touch();
    expect([bob.getPrincipal(), await userOf(manager, idOf(bob))]).toEqual(['bob', null]);
  });

  it('ends at a login that it may not hold, so its id is of no use afterwards', async () => {
    const { manager } = await withSessions({ storageEnabled: false });
    const subject = await anonymousSession(manager);
    const id = idOf(subject);
    await subject.login(new UsernamePasswordToken('bob', 'b-secret'));
    expect((await resume(manager, id)).getSession(false)).toBeNull();
  });

  it('holds no login that expires by itself', async () => {
    const realm = new TableRealm('r', { bob: { verified: true, expiresAt: Date.now() + MINUTE } });
    const { manager } = await start({ realms: [realm] });
    const bob = await loggedIn(manager, 'bob');
    expect(bob.getSession(false)).toBeNull();
    await bob.getSession().touch();
    expect(await userOf(manager, idOf(bob))).toBeNull();
  });
});

describe('timeouts', () => {
  it('end a session after 30 idle minutes, counted from its last use', async () => {
    const { manager, events } = await start();
    const id = idOf(await loggedIn(manager, 'bob'));
    for (let round = 0; round < 3; round++) {
      passTime(29 * MINUTE);
      expect(await userOf(manager, id)).toBe('bob');
    }
    passTime(30 * MINUTE);
    expect(await userOf(manager, id)).toBeNull();
    expect(events.at(-1)).toMatchObject({ type: 'session-expiry', principal: 'bob' });
  });

  it('end an active session at its absolute lifetime', async () => {
    const { manager } = await withSessions({ absoluteTimeout: 50 * MINUTE });
    const id = idOf(await loggedIn(manager, 'bob'));
    const seen = [];
    for (let round = 0; round < 3; round++) {
      passTime(20 * MINUTE);
      seen.push(await userOf(manager, id));
    }
    expect(seen).toEqual(['bob', 'bob', null]);
  });

  it('do not let the sweeper forget a revocation that still counts', async () => {
    const store = new MemorySessionStore({ sweepInterval: 5 });
    await withSessions({ store });
    store.setRevokedBefore('lasting', 1, Date.now() + 60 * MINUTE);
    for (const round of ['first', 'second']) {
      store.setRevokedBefore(round, 1, Date.now());
      await eventually(() => expect(store.getRevokedBefore(round)).toBe(0));
    }
    expect(store.getRevokedBefore('lasting')).toBe(1);
  });

  it('can be set for one session, or switched off', async () => {
    const { manager } = await start();
    const [short, endless] = [await loggedIn(manager, 'bob'), await loggedIn(manager, 'carol')];
    await short.getSession().setTimeout(MINUTE);
    await endless.getSession().setTimeout(-1);
    passTime(MINUTE);
    await expect(short.getSession().touch()).rejects.toBeInstanceOf(InvalidSessionException);
    passTime(9000 * MINUTE);
    expect([await userOf(manager, idOf(short)), await userOf(manager, idOf(endless))]).toEqual([
      null,
      'carol',
    ]);
  });

  it('are applied by the sweeper to sessions that nobody asks for', async () => {
    const store = new MemorySessionStore({ sweepInterval: 10 });
    const expired: unknown[] = [];
    const listeners = [{ onExpiration: ({ principal }: any) => void expired.push(principal) }];
    const { manager } = await withSessions({ store, listeners });
    await loggedIn(manager, 'carol');
    await (await loggedIn(manager, 'bob')).getSession().setTimeout(1);
    await eventually(() => expect([store.size, expired]).toEqual([1, ['bob']]));
  });

  it('are applied once to each session by a sweep that has to pause', async () => {
    const store = new MemorySessionStore({ sweepInterval: 10 });
    // "Aa" and "BB" hash alike, so all 256 handles fall into one shard.
    const handles = Array.from({ length: 256 }, (_, at) =>
      at
        .toString(2)
        .padStart(8, '0')
        .replace(/./g, (bit) => (bit === '0' ? 'Aa' : 'BB')),
    );
    const record = {
      owner: null,
      identity: null,
      attributes: new Map(),
      host: null,
      createdAt: 0,
      lastAccessedAt: 0,
      timeout: 1,
    };
    for (const [at, handle] of handles.entries())
      store.create(handle, { ...record, expiresAt: at === 200 ? Infinity : 1 });
    const dropped: string[] = [];
    store.onDrop((handle) => dropped.push(handle));
    store.init();
    try {
      await eventually(() => expect(store.size).toBe(1));
      expect(dropped).toEqual(handles.toSpliced(200, 1));
    } finally {
      store.destroy();
    }
  });
});

describe('session control', () => {
  it('lists handles, never ids, and revokes one', async () => {
    const { manager } = await start();
    const ids = [idOf(await loggedIn(manager, 'bob')), idOf(await loggedIn(manager, 'bob'))];
    const listed = await manager.sessionManager.list('bob');
    expect(listed).toMatchObject([{ principal: 'bob' }, { principal: 'bob' }]);
    expect(ids.filter((id) => JSON.stringify(listed).includes(id))).toEqual([]);
    expect(await userOf(manager, listed[0].handle)).toBeNull();
    expect(await manager.sessionManager.revoke(listed[0].handle)).toBe(true);
    expect(await manager.sessionManager.revoke(listed[0].handle)).toBe(false);
    expect([await userOf(manager, ids[0]), await userOf(manager, ids[1])]).toEqual([null, 'bob']);
    passTime(31 * MINUTE);
    expect(await manager.sessionManager.list('bob')).toEqual([]);
  });

  it('revokes every spelling of a user, but lists only the exact one', async () => {
    const { manager } = await start({
      realms: [new TableRealm('r', { bob: {}, Bob: {}, carol: {} })],
    });
    const ids = [];
    for (const name of ['bob', 'Bob', 'carol']) ids.push(idOf(await loggedIn(manager, name)));
    expect(await manager.sessionManager.list('Bob')).toHaveLength(1);
    expect(await manager.sessionManager.revokeAll('bob')).toBe(2);
    expect(await Promise.all(ids.map((id) => userOf(manager, id)))).toEqual([null, null, 'carol']);
  });

  it("ends a user's oldest sessions beyond the limit, also for parallel logins", async () => {
    const { manager } = await withSessions({ maxSessionsPerUser: 2 });
    const ids = [];
    for (const name of ['carol', 'bob', 'bob', 'bob'])
      ids.push(idOf(await loggedIn(manager, name)));
    expect(await Promise.all(ids.map((id) => userOf(manager, id)))).toEqual([
      'carol',
      null,
      'bob',
      'bob',
    ]);
    await Promise.all(Array.from({ length: 10 }, () => loggedIn(manager, 'bob')));
    expect(await manager.sessionManager.list('bob')).toHaveLength(2);
  });

  it('never lets anonymous sessions evict logged-in ones at the cap', async () => {
    const store = new MemorySessionStore({ maxSessions: 2 });
    const { manager } = await withSessions({ store });
    const bob = idOf(await loggedIn(manager, 'bob'));
    for (let round = 0; round < 5; round++) await anonymousSession(manager);
    const carol = idOf(await loggedIn(manager, 'carol'));
    await expect(anonymousSession(manager)).rejects.toBeInstanceOf(SecurityUnavailableException);
    expect([store.size, await userOf(manager, carol), await userOf(manager, bob)]).toEqual([
      2,
      'carol',
      'bob',
    ]);
    await loggedIn(manager, 'alice');
    expect([store.size, await userOf(manager, carol), await userOf(manager, bob)]).toEqual([
      2,
      null,
      'bob',
    ]);
  });
});

describe('a failing store', () => {
  it('gives 503 to every question rather than an anonymous answer', async () => {
    const store = new MemorySessionStore();
    const { manager } = await withSessions({ store });
    const id = idOf(await loggedIn(manager, 'bob'));
    jest
      .spyOn(store, 'read')
      .mockImplementationOnce(() => Promise.reject(new Error('down')) as any);
    const subject = await resume(manager, id);
    const questions = [
      () => subject.getPrincipal(),
      () => subject.isAuthenticated(),
      () => subject.hasRole('x'),
      () => subject.getSession(),
    ];
    for (const ask of questions) expect(ask).toThrow(SecurityUnavailableException);
    await subject.logout();
    expect(await userOf(manager, id)).toBeNull();
  });

  it('does not leave the unread session alive after a new login', async () => {
    const store = new MemorySessionStore();
    const { manager } = await withSessions({ store });
    const id = idOf(await loggedIn(manager, 'bob'));
    jest
      .spyOn(store, 'read')
      .mockImplementationOnce(() => Promise.reject(new Error('down')) as any);
    const subject = await resume(manager, id);
    await subject.login(new UsernamePasswordToken('carol', 'c-secret'));
    expect([subject.getPrincipal(), await userOf(manager, id)]).toEqual(['carol', null]);
  });

  it('fails a login that it cannot keep', async () => {
    const store = new MemorySessionStore();
    const { manager } = await withSessions({ store });
    jest.spyOn(store, 'create').mockImplementation(() => Promise.reject(new Error('down')) as any);
    const subject = await manager.createSubject();
    await expect(
      subject.login(new UsernamePasswordToken('bob', 'b-secret')),
    ).rejects.toBeInstanceOf(SecurityUnavailableException);
    expect(subject.getPrincipal()).toBeNull();
  });

  it.each([
    '{',
    '{"v":2,"principals":[["iniRealm","bob"]]}',
    '{"v":1,"principals":[]}',
    '{"v":1,"principals":[["iniRealm","bob"]],"grants":[{"realm":"r","roles":[],"permissions":[[]]}]}',
  ])('gives an anonymous subject and one warning for the identity %s', async (identity) => {
    const { manager, logger } = await start();
    const id = idOf(await loggedIn(manager, 'bob'));
    const [{ handle }] = await manager.sessionManager.list('bob');
    await manager.sessionManager.store.update(handle, { identity });
    logger.warnings.length = 0;
    expect([await userOf(manager, id), await userOf(manager, id), logger.warnings.length]).toEqual([
      null,
      null,
      1,
    ]);
  });
});
