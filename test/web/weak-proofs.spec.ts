import { describe, expect, it } from '@jest/globals';
import { Controller, Post } from '@nestjs/common';
import { Subject } from 'nestjs-shiro';
import { PLATFORMS } from '../support/app.js';
import { loggedIn } from '../support/managers.js';
import { sitesOn } from './harness.js';

describe.each(PLATFORMS)('a cookie on %s', (platform) => {
  const start = sitesOn(platform);
  const urls = {
    '/login': 'authc',
    '/basic': 'authcBasic',
    '/bearer': 'authcBearer',
    '/**': 'user',
  };

  it('does not pass authcBasic or authcBearer if it only remembers its user', async () => {
    const bob = await (await start({ urls })).as('bob', { rememberMe: 'on' });
    bob.cookies.delete('JSESSIONID');
    const replies = await Promise.all(['/home', '/basic', '/bearer'].map((it) => bob.get(it)));
    expect(replies.map((it) => it.status)).toEqual([200, 401, 401]);
  });

  it.each([
    [true, 200],
    [false, 401],
  ])('is read only if enabled (cookieEnabled: %s)', async (cookieEnabled, status) => {
    const site = await start({ urls, session: { cookieEnabled } });
    const id = (await loggedIn(site.manager, 'bob')).getSession().getId();
    expect((await site.client().get('/home', { cookie: `JSESSIONID=${id}` })).status).toBe(status);
  });

  it('gets a new session id when runAs first puts a user into an anonymous session', async () => {
    @Controller()
    class Routes {
      constructor(private readonly subject: Subject) {}

      @Post('cart')
      cart() {
        return this.subject.getSession().setAttribute('cart', [1]);
      }

      @Post('run-as')
      runAs() {
        return this.subject.runAs('carol');
      }
    }
    const site = await start(
      { urls: { '/login': 'authc', '/**': 'anon' } },
      { controllers: [Routes] },
    );
    const client = site.client();
    await client.post('/cart');
    const sessionId = client.cookies.get('JSESSIONID')!;
    const bob = await site.as('bob', { rememberMe: 'on' });
    client.cookies.set('rememberMe', bob.cookies.get('rememberMe')!);
    await client.post('/run-as');
    const userOf = async (id?: string) =>
      (await site.manager.createSubject({ sessionId: id })).getPrincipal();
    expect([await userOf(sessionId), await userOf(client.cookies.get('JSESSIONID'))]).toEqual([
      null,
      'carol',
    ]);
  });

  it('is refused where the browser says cross-site, though the host is the same', async () => {
    const bob = await (await start({ urls })).as('bob');
    const headers = {
      host: 'own.example',
      origin: 'https://own.example',
      'sec-fetch-site': 'cross-site',
    };
    expect((await bob.post('/docs', {}, headers)).body.code).toBe('CROSS_ORIGIN');
  });

  it("is refused on another origin's GET that asks for an upgrade", async () => {
    const bob = await (await start({ urls })).as('bob');
    const headers = { origin: 'https://elsewhere.example', upgrade: 'websocket' };
    expect((await bob.get('/feed', headers)).body.code).toBe('CROSS_ORIGIN');
  });
});
