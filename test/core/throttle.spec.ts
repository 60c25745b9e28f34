import { afterEach, describe, expect, it, jest } from '@jest/globals';
import { UsernamePasswordToken, type SecurityManager } from 'nestjs-shiro';
import { managersClosedAfterEach, TableRealm } from '../support/managers.js';

const start = managersClosedAfterEach();
afterEach(() => void jest.restoreAllMocks());

async function status(
  manager: SecurityManager,
  name: string,
  password: string,
  host = '192.0.2.1',
) {
  const token = new UsernamePasswordToken(name, password, { host });
  return manager.authenticator.authenticate(token).then(
    () => 200,
    (error) => error.getStatus(),
  );
}

async function setUp(throttle: any = { maxFailures: 2 }) {
  const realm = new TableRealm('r', { alice: {} });
  return { realm, ...(await start({ realms: [realm], throttle })) };
}

const times = <T>(count: number, work: () => Promise<T>) =>
  Promise.all(Array.from({ length: count }, work));

describe('the login throttle', () => {
  it('checks no more of 200 parallel guesses than the limit', async () => {
    const { manager, realm } = await setUp({});
    const statuses = await times(200, () => status(manager, 'alice', 'guess'));
    expect([realm.logins, statuses.filter((it) => it === 429).length]).toEqual([10, 190]);
  });

  it('counts wrong passwords while another realm is down, but not the outage alone', async () => {
    const down = new TableRealm('down', { bob: {} });
    down.failure = new Error('No connection');
    const realms = [new TableRealm('up', { alice: {} }), down];
    const { manager } = await start({ realms, throttle: { maxFailures: 2 } });
    const statuses = [];
    for (const name of ['alice', 'alice', 'alice', 'bob', 'bob', 'bob']) {
      statuses.push(await status(manager, name, 'b-secret'));
    }
    expect(statuses).toEqual([503, 503, 429, 503, 503, 503]);
  });

  it.each([
    ['bob', 'bøb'],
    ['michael', 'MICHÆL'],
    ['lukasz', 'Łukasz'],
    ['dino', 'đino'],
    ['user7', 'user٧'],
    ['さとう', 'サトウ'],
    ['きよう', 'ｷｮｳ'],
    ['ann lee', 'ann\tlee'],
    ['bob', 'b\u0640o\u3164b'],
  ])('counts %j and %j together, as a collation or directory may', async (name, spelling) => {
    const { manager } = await setUp({ maxFailures: 1 });
    await status(manager, name, 'guess');
    expect(await status(manager, spelling, 'guess')).toBe(429);
  });

  it('lets 200 parallel right logins in', async () => {
    const { manager } = await setUp({});
    expect(new Set(await times(200, () => status(manager, 'alice', 'a-secret')))).toEqual(
      new Set([200]),
    );
  });

  it('refuses even the right password until the window has passed', async () => {
    const { manager } = await setUp();
    const now = Date.now();
    const clock = jest.spyOn(Date, 'now').mockReturnValue(now);
    await times(2, () => status(manager, 'alice', 'guess'));
    clock.mockReturnValue(now + 14 * 60_000);
    const token = new UsernamePasswordToken('alice', 'a-secret', { host: '192.0.2.1' });
    await expect(manager.authenticator.authenticate(token)).rejects.toMatchObject({
      retryAfter: 60,
    });
    clock.mockReturnValue(now + 15 * 60_000);
    expect(await status(manager, 'alice', 'a-secret')).toBe(200);
  });

  it('counts spellings of a name together, and other names and addresses apart', async () => {
    const { manager } = await setUp();
    await status(manager, 'ALICE ', 'guess');
    await status(manager, 'Älice', 'guess', '::ffff:192.0.2.1');
    expect(await status(manager, 'alice', 'a-secret')).toBe(429);
    expect(await status(manager, 'alice', 'a-secret', '192.0.2.2')).toBe(200);
    expect(await status(manager, 'other', 'guess')).toBe(401);
  });

  it('does not forget failures when a right password comes between them', async () => {
    const { manager } = await setUp();
    const statuses = [];
    for (const password of ['guess', 'a-secret', 'guess', 'guess'])
      statuses.push(await status(manager, 'alice', password));
    expect(statuses).toEqual([401, 200, 401, 429]);
  });

  it('counts an IPv6 /64 as one address', async () => {
    const { manager } = await setUp();
    await status(manager, 'alice', 'guess', '2001:db8::1');
    await status(manager, 'alice', 'guess', '2001:0DB8:0:0:1:2:3:4');
    expect(await status(manager, 'alice', 'a-secret', '2001:db8::ffff:9')).toBe(429);
    expect(await status(manager, 'alice', 'a-secret', '2001:db8:0:1::1')).toBe(200);
  });

  it('does not count an outage as a failure', async () => {
    const { manager, realm } = await setUp();
    realm.failure = new Error('down');
    expect(new Set(await times(20, () => status(manager, 'alice', 'a-secret')))).toEqual(
      new Set([503]),
    );
    realm.failure = undefined;
    expect(await status(manager, 'alice', 'a-secret')).toBe(200);
  });

  it('lets nobody in while its store is down', async () => {
    const store = { begin: () => Promise.reject(new Error('down')), end() {} };
    const { manager, realm } = await setUp({ store });
    expect([await status(manager, 'alice', 'a-secret'), realm.logins]).toEqual([503, 0]);
  });

  it('can be switched off', async () => {
    const { manager } = await setUp(false);
    expect(new Set(await times(20, () => status(manager, 'alice', 'guess')))).toEqual(
      new Set([401]),
    );
  });
});
