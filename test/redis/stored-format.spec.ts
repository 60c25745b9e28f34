import { readFileSync } from 'node:fs';
import { expect, it, jest } from '@jest/globals';
import { AuthorizingRealm, permission, UsernamePasswordToken } from 'nestjs-shiro';
import { describeRedis } from '../support/servers/redis.js';
import { eventually } from '../support/wait.js';
import { cleanUpsAfterEach, patient, type Instance } from './instances.js';

/** Running installations hold such data. Never edit it: add a fixture for a new version. */
const frozen = JSON.parse(readFileSync('test/fixtures/redis-v1.json', 'utf8'));

class Directory extends AuthorizingRealm {
  override name = 'directory';

  protected doGetAuthenticationInfo({ username, password }: UsernamePasswordToken) {
    if (password !== 'right') return null;
    const permissions = ['doc:read', permission`doc:*:${'a:B'}`];
    return { principal: { id: username }, verified: true, roles: ['staff'], permissions };
  }

  protected doGetAuthorizationInfo() {
    return null;
  }
}

describeRedis('version 1 of the data in Redis', (redis) => {
  const { start, later, closing } = cleanUpsAfterEach();
  const startAtFrozenTime = () => {
    const clock = jest.spyOn(Date, 'now').mockReturnValue(frozen.now);
    later(() => clock.mockRestore());
    return start(patient(redis().url), { realms: [new Directory()], throttle: { maxFailures: 1 } });
  };
  const load = async () => {
    for (const [key, text] of Object.entries<string>(frozen.strings))
      await redis().call('set', key, text);
    // Scores are times on Redis' clock, so the fixture holds them as offsets from the present.
    const now = Number((await redis().call('time'))[0]) * 1000;
    for (const [key, members] of Object.entries<any>(frozen.sortedSets)) {
      for (const [member, offset] of Object.entries<number>(members)) {
        await redis().call('zadd', key, Math.sign(offset) * now + offset, member);
      }
    }
  };
  const login = async ({ manager }: Instance, name: string, password = 'right') => {
    const subject = await manager.createSubject();
    await subject.login(new UsernamePasswordToken(name, password, { host: '192.0.2.1' }));
    return subject;
  };

  it('resumes a login with its own grants and attributes', async () => {
    await load();
    const a = await startAtFrozenTime();
    const subject = await a.resume(frozen.ids.login);
    expect([subject.getPrincipal(), subject.isAuthenticated()]).toEqual([{ id: 'Zhang' }, true]);
    expect(subject.getPrincipals().realmNames).toEqual(['directory']);
    expect(subject.hasRole('staff')).toBe(true);
    const questions = [
      'doc:read:1',
      permission`doc:edit:${'a:B'}`,
      permission`doc:edit:${'a:b'}`,
      'doc:edit:a',
    ];
    expect(questions.map((it) => subject.isPermitted(it))).toEqual([true, true, false, false]);
    await subject.getSession()!.setAttribute('theme', 'dark');
    const session = await a.session(frozen.ids.login);
    expect(session.getAttributeKeys().map((key) => session.getAttribute(key))).toEqual([
      [1, '中'],
      'dark',
    ]);
  });

  it('resumes a remembered user who runs as another, and an anonymous session', async () => {
    await load();
    const a = await startAtFrozenTime();
    const subject = await a.resume(frozen.ids.runAs);
    expect([subject.getPrincipal(), subject.isRemembered(), subject.isRunAs()]).toEqual([
      'li',
      true,
      true,
    ]);
    expect(subject.getPreviousPrincipals()!.primary).toBe('wang');
    expect(await a.whoIs(frozen.ids.anonymous)).toBeNull();
    expect((await a.session(frozen.ids.anonymous)).getTimeout()).toBe(-1);
  });

  it('lists sessions, and keeps revocations and failed logins', async () => {
    await load();
    const a = await startAtFrozenTime();
    expect(await a.sessions.list({ id: 'Zhang' })).toMatchObject([{ host: '192.0.2.1' }]);
    expect(await a.sessions.revokeAll('wang')).toBe(1);
    expect(await a.sessions.store.getRevokedBefore('zhao')).toBe(frozen.now - 0.5);
    await expect(login(a, 'sun')).rejects.toMatchObject({ code: 'EXCESSIVE_ATTEMPTS' });
  });

  it('is what this release writes', async () => {
    const a = await startAtFrozenTime();
    const subject = await login(a, 'Zhang');
    await subject.getSession()!.setAttribute('cart', [1, '中']);
    const [{ handle }] = await a.sessions.list({ id: 'Zhang' });
    const written = JSON.parse(await redis().call('get', `shiro:session:${handle}`));
    const expected = JSON.parse(Object.values<string>(frozen.strings)[0]);
    const times = { createdAt: expect.closeTo(frozen.now, -1), listedUntil: expect.any(Number) };
    expect(written).toEqual({
      ...expected,
      ...times,
      host: null,
      expiresAt: expect.closeTo(expected.expiresAt, -1),
    });
  });

  it('has the invalidation messages that this release sends', async () => {
    const [messages, listener] = [[] as object[], closing(redis().client())];
    listener.on('message', (_channel, text) => messages.push(JSON.parse(text)));
    await listener.subscribe(frozen.channel);
    const { authorizer } = (await start(patient(redis().url))).manager;
    await authorizer.invalidate('Zhang');
    await authorizer.invalidateAll();
    const expected = frozen.messages.map((text: string) => ({
      ...JSON.parse(text),
      from: expect.any(String),
    }));
    await eventually(() => expect(messages).toEqual(expected));
  });
});
