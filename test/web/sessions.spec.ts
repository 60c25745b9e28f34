import { once } from 'node:events';
import { connect } from 'node:net';
import { describe, expect, it, jest } from '@jest/globals';
import { Controller, Get } from '@nestjs/common';
import { MemorySessionStore, Subject } from 'nestjs-shiro';
import { PLATFORMS } from '../support/app.js';
import { TableRealm } from '../support/managers.js';
import { BROWSER, cookiesOf, logIn, sitesOn } from './harness.js';

const urls = { '/logout': 'logout', '/quiet': 'anon', '/cart': 'anon', '/**': 'authc' };
const statusOf = async (client: any) => (await client.get('/')).status;

@Controller()
class Cart {
  constructor(private readonly subject: Subject) {}

  @Get('cart')
  async add() {
    await this.subject.getSession().setAttribute('item', 1);
  }

  @Get()
  home() {
    return 'home';
  }
}

describe.each(PLATFORMS)('sessions on %s', (platform) => {
  const start = sitesOn(platform);

  it('are listed by handle, and revoked singly or all at once', async () => {
    const site = await start({ urls });
    const { sessionManager } = site.manager;
    const clients = [await site.as('bob'), await site.as('bob'), await site.as('alice')];
    const listed = await sessionManager.list('bob');
    expect(listed).toMatchObject([{ host: '127.0.0.1' }, { principal: 'bob' }]);
    expect(JSON.stringify([listed, site.events])).not.toContain(
      clients[0].cookies.get('JSESSIONID'),
    );
    expect(
      (await site.client().get('/', { cookie: `JSESSIONID=${listed[0].handle}` })).status,
    ).toBe(401);
    await sessionManager.revoke(listed[0].handle);
    expect(await Promise.all(clients.map(statusOf))).toEqual([401, 200, 200]);
    await sessionManager.revokeAll('bob');
    expect(await Promise.all(clients.map(statusOf))).toEqual([401, 401, 200]);
  });

  it("end a user's oldest at the limit, and tell the listeners", async () => {
    const heard: string[] = [];
    const listeners = [
      { onStart: () => void heard.push('start'), onStop: () => void heard.push('stop') },
    ];
    const site = await start({ urls, session: { maxSessionsPerUser: 2, listeners } });
    const clients = [await site.as('bob'), await site.as('bob'), await site.as('bob')];
    expect(await Promise.all(clients.map(statusOf))).toEqual([401, 200, 200]);
    expect(heard).toEqual(['start', 'start', 'start', 'stop']);
  });

  it('of anonymous callers never evict a login at the cap', async () => {
    const site = await start({ urls, session: { maxSessions: 3 } }, { controllers: [Cart] });
    const bob = await site.as('bob');
    for (let count = 0; count < 10; count++) await site.client().get('/cart');
    expect(await statusOf(bob)).toBe(200);
  });

  it('get a new id at login, so that a planted one is worth nothing', async () => {
    const client = (await start({ urls }, { controllers: [Cart] })).client();
    await client.get('/cart');
    const planted = client.cookieHeader;
    await logIn(client, 'bob');
    expect([await statusOf(client), (await client.get('/', { cookie: planted })).status]).toEqual([
      200, 401,
    ]);
  });

  it('use the cookie settings of the file, and find the cookie among others', async () => {
    const settings = [
      'name = sid',
      'sameSite = STRICT',
      'maxAge = 60',
      'domain = example.com',
      'secure = true',
    ];
    const ini = `[main]\n${settings.map((it) => `securityManager.sessionManager.sessionIdCookie.${it}`).join('\n')}`;
    const client = (await start({ urls, ini })).client();
    expect(cookiesOf(await logIn(client, 'bob'))).toEqual([
      'sid=*; Max-Age=60; Domain=example.com; Path=/; HttpOnly; Secure; SameSite=Strict',
    ]);
    const cookie = `xsid=1; a=sid=2;sid; sid2=3;  ${client.cookieHeader} ; z=4`;
    expect((await client.get('/', { cookie })).body.user).toBe('bob');
  });

  it.each([true, false])(
    'believe forwarded headers only with trust-proxy, here %s',
    async (trustProxy) => {
      const site = await start({ urls }, { trustProxy });
      const forwarded = { 'x-forwarded-proto': 'https', 'x-forwarded-for': '203.0.113.7' };
      const [line] = cookiesOf(await logIn(site.client(), 'bob', {}, forwarded));
      const [{ host }] = await site.manager.sessionManager.list('bob');
      expect([line.includes('Secure'), host]).toEqual([
        trustProxy,
        trustProxy ? '203.0.113.7' : '127.0.0.1',
      ]);
    },
  );

  it('give 503 in an outage, with no redirect or cleared cookie, while open pages work', async () => {
    const store = new MemorySessionStore();
    const bob = await (await start({ urls, session: { store } })).as('bob', { rememberMe: 'on' });
    const read = jest
      .spyOn(store, 'read')
      .mockImplementation(() => Promise.reject(new Error('down')) as any);
    const reply = await bob.get('/', BROWSER);
    expect([reply.status, cookiesOf(reply)]).toEqual([503, []]);
    expect((await bob.get('/quiet')).status).toBe(200);
    expect((await bob.get('/login?quiet', BROWSER)).status).toBe(200);
    read.mockRestore();
    expect((await bob.get('/')).body.user).toBe('bob');
  });
});

describe.each(PLATFORMS)('login throttling on %s', (platform) => {
  const start = sitesOn(platform);
  const from = (address: string) => ({ 'x-forwarded-for': address });
  const guess = async (site: any, name: string, headers = {}) =>
    (await logIn(site.client(), name, { password: 'wrong' }, headers)).status;
  const times = (count: number, send: (at: number) => Promise<number>) =>
    Promise.all(Array.from({ length: count }, (_, at) => send(at)));

  it.each(['bob', 'nobody'])(
    'gives %s 429 after ten failures, and spares other addresses',
    async (name) => {
      const site = await start({ urls }, { controllers: [], trustProxy: true });
      expect(new Set(await times(10, () => guess(site, name, from('203.0.113.7'))))).toEqual(
        new Set([401]),
      );
      const reply = await logIn(site.client(), name, {}, from('203.0.113.7'));
      expect([reply.status, Number(reply.headers['retry-after']) > 800]).toEqual([429, true]);
      expect((await logIn(site.client(), 'bob', {}, from('203.0.113.8'))).status).toBe(302);
    },
  );

  it('checks ten of 200 parallel guesses, whatever address they claim', async () => {
    const realm = new TableRealm('table', { dave: {} });
    const site = await start({ urls, realms: [realm], users: undefined, roles: undefined });
    const statuses = await times(200, (at) => guess(site, 'dave', from(`203.0.113.${at}`)));
    expect([realm.logins, statuses.filter((it) => it === 429).length]).toEqual([10, 190]);
  });

  it('lets 200 parallel right logins succeed', async () => {
    const site = await start({ urls });
    const statuses = await times(200, async () => (await logIn(site.client(), 'bob')).status);
    expect(new Set(statuses)).toEqual(new Set([302]));
  });

  it('counts Basic credentials too', async () => {
    const site = await start({ urls: { '/**': 'authcBasic' }, throttle: { maxFailures: 1 } });
    const get = async () =>
      (await site.client().get('/', { authorization: 'Basic Ym9iOm5v' })).status;
    expect([await get(), await get()]).toEqual([401, 429]);
  });
});

describe('anonymous traffic', () => {
  const start = sitesOn(PLATFORMS.at(-1)!);

  it('leaves no session behind after 100,000 requests', async () => {
    const store = new MemorySessionStore();
    const create = jest.spyOn(store, 'create');
    const site = await start({ urls, session: { store } }, { controllers: [Cart] });
    const requestTo = (path: string, header: string) =>
      `GET ${path} HTTP/1.1\r\nHost: h\r\n${header}\r\n\r\n`;
    const stale = `Cookie: JSESSIONID=${'x'.repeat(32)}`;
    const batch = (requestTo('/private', 'Accept: text/html') + requestTo('/login', stale)).repeat(
      100,
    );
    const socket = connect(site.port, '127.0.0.1').setEncoding('latin1');
    let received = '';
    socket.on('data', (text) => (received += text));
    for (let sent = 0; sent < 100_000; sent += 200) {
      received = '';
      socket.write(batch);
      while (received.split('HTTP/1.1 ').length <= 200) await once(socket, 'data');
      site.events.length = 0;
    }
    socket.destroy();
    expect(received).toContain('302 Found');
    expect(create).not.toHaveBeenCalled();
    await site.as('bob');
    expect(create).toHaveBeenCalledTimes(1);
  }, 300_000);
});
