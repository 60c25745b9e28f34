import { describe, expect, it } from '@jest/globals';
import {
  InvalidSessionException,
  MemorySessionStore,
  UsernamePasswordToken,
  type Subject,
} from 'nestjs-shiro';
import { deferred, loggedIn, managersClosedAfterEach, TableRealm } from '../support/managers.js';
import { eventually } from '../support/wait.js';

const start = managersClosedAfterEach();
const login = (subject: Subject, name: string) =>
  subject.login(new UsernamePasswordToken(name, `${name[0]}-secret`));

async function setUp() {
  const realm = new TableRealm('r', { alice: { roles: ['admin'] }, bob: {}, carol: {} });
  const store = new MemorySessionStore();
  const { manager } = await start({ realms: [realm], session: { store } });
  /** Starts `work`, and runs `meanwhile` while the realm has read its row but not yet answered. */
  async function interrupt(work: () => Promise<unknown>, meanwhile: () => Promise<unknown>) {
    const gate = deferred();
    const before = realm.logins + realm.loads;
    realm.gate = gate.promise;
    const working = work();
    await eventually(() => expect(realm.logins + realm.loads).toBeGreaterThan(before));
    realm.gate = undefined;
    await meanwhile();
    gate.resolve();
    return working;
  }
  return { manager, store, interrupt };
}

describe('a logout', () => {
  it.each<[string, (subject: Subject) => Promise<unknown>]>([
    ['runAs', (subject) => subject.runAs('carol')],
    ['releaseRunAs', (subject) => subject.releaseRunAs()],
    ['login', (subject) => login(subject, 'alice')],
  ])('is not undone by a %s that began before it', async (_, change) => {
    const { manager, store, interrupt } = await setUp();
    const subject = await loggedIn(manager, 'alice');
    await subject.runAs('bob');
    const changing = interrupt(
      () => change(subject),
      () => subject.logout(),
    );
    await expect(changing).rejects.toThrow(InvalidSessionException);
    expect([subject.getPrincipal(), store.size]).toEqual([null, 0]);
  });

  it.each<[string, 'create' | 'update', (subject: Subject) => Promise<unknown>]>([
    ['runAs', 'update', (subject) => subject.runAs('carol')],
    ['login', 'create', (subject) => login(subject, 'bob')],
  ])('is not undone by a %s that is writing to the store', async (_, write, change) => {
    const { manager, store } = await setUp();
    const subject = await loggedIn(manager, 'alice');
    const [writing, gate] = [deferred(), deferred()];
    const original: any = store[write].bind(store);
    (store as any)[write] = async (...args: unknown[]) => {
      writing.resolve();
      await gate.promise;
      return original(...args);
    };
    const changing = change(subject).catch((error) => error);
    await writing.promise;
    const loggingOut = subject.logout();
    gate.resolve();
    await loggingOut;
    expect(await changing).toBeInstanceOf(InvalidSessionException);
    expect([subject.getPrincipal(), store.size]).toEqual([null, 0]);
  });

  it("ends the session that a token's login has set aside", async () => {
    const realm = new TableRealm('r', { alice: {}, bob: { expiresAt: Date.now() + 3600_000 } });
    const store = new MemorySessionStore();
    const { manager } = await start({ realms: [realm], session: { store } });
    const subject = await loggedIn(manager, 'alice');
    await login(subject, 'bob');
    expect([subject.getSession(false), store.size]).toEqual([null, 1]);
    await subject.logout();
    expect(store.size).toBe(0);
  });
});

describe('a login', () => {
  it("does not get the last user's identity from a runAs that began before it", async () => {
    const { manager, interrupt } = await setUp();
    const subject = await loggedIn(manager, 'alice');
    const assuming = interrupt(
      () => subject.runAs('carol'),
      () => login(subject, 'bob'),
    );
    await expect(assuming).rejects.toThrow(InvalidSessionException);
    const next = await manager.createSubject({ sessionId: subject.getSession().getId() });
    expect([subject.getPrincipal(), next.getPrincipal()]).toEqual(['bob', 'bob']);
  });

  it('fails if revokeAll runs while its password is checked', async () => {
    const { manager, store, interrupt } = await setUp();
    const subject = await manager.createSubject();
    const loggingIn = interrupt(
      () => login(subject, 'alice'),
      () => manager.sessionManager.revokeAll('alice'),
    );
    await expect(loggingIn).rejects.toThrow(InvalidSessionException);
    expect([subject.getPrincipal(), store.size]).toEqual([null, 0]);
  });

  it('succeeds straight after revokeAll, as when the password is changed', async () => {
    const { manager, store } = await setUp();
    const subject = await loggedIn(manager, 'alice');
    await manager.sessionManager.revokeAll('alice');
    await login(subject, 'alice');
    expect([subject.getPrincipal(), store.size]).toEqual(['alice', 1]);
  });

  it.each([1, Number.NaN])('is refused if its proof ended at %d', async (expiresAt) => {
    const { manager } = await start({ realms: [new TableRealm('r', { alice: { expiresAt } })] });
    await expect(loggedIn(manager, 'alice')).rejects.toMatchObject({ code: 'EXPIRED_CREDENTIALS' });
  });
});
