import { describe, expect, it } from '@jest/globals';
import { Controller, Get } from '@nestjs/common';
import { Subject, UsernamePasswordToken } from 'nestjs-shiro';
import { PLATFORMS } from '../support/app.js';
import { LoginController } from '../support/login-controller.js';
import { basic, logIn, sitesOn, TokenRealm } from './harness.js';

const urls = {
  '/login': 'authc',
  '/logout': 'logout',
  '/**': 'authcBasic[permissive], authcBearer[permissive]',
};
const EVIL = { origin: 'https://evil.example' };
const FOREIGN = [
  EVIL,
  { origin: 'null' },
  { origin: 'http://127.0.0.1:1' },
  { 'sec-fetch-site': 'cross-site' },
  { 'sec-fetch-site': 'same-site', origin: 'https://blog.app.example' },
  { origin: 'https://app.example.evil.example' },
];

@Controller()
class Callback {
  constructor(private readonly subject: Subject) {}

  @Get('callback')
  back() {
    return this.subject.login(new UsernamePasswordToken('bob', 'b-secret'));
  }
}

describe.each(PLATFORMS)('cross-origin requests on %s', (platform) => {
  const start = sitesOn(platform);
  const trustedOrigins = ['HTTPS://App.example:443/', 'capacitor://localhost'];

  it('cannot write with the session or the remember-me cookie', async () => {
    const bob = await (await start({ urls, trustedOrigins })).as('bob', { rememberMe: 'on' });
    for (const headers of FOREIGN) {
      const { status, body } = await bob.post('/docs', {}, headers);
      expect([status, body.message]).toEqual([403, expect.stringContaining('trustedOrigins')]);
    }
    bob.cookies.delete('JSESSIONID');
    expect((await bob.send('DELETE', '/docs', { headers: EVIL })).status).toBe(403);
  });

  it('pass from the same or a trusted origin, with neither header, and for reading', async () => {
    const site = await start({ urls, trustedOrigins });
    const bob = await site.as('bob');
    for (const headers of [
      {},
      { origin: `http://127.0.0.1:${site.port}` },
      { origin: 'https://own.example', host: 'own.example' },
      { origin: 'null', 'sec-fetch-site': 'same-origin' },
      { origin: 'https://app.example', 'sec-fetch-site': 'cross-site' },
      { origin: 'capacitor://localhost' },
    ]) {
      expect((await bob.post('/docs', {}, headers)).body.user).toBe('bob');
    }
    expect((await bob.get('/docs', EVIL)).body.user).toBe('bob');
  });

  it('pass with a bearer token or with no credentials, but not with Basic ones', async () => {
    const client = (await start({ urls, realms: [TokenRealm] })).client();
    client.cookies.set('theme', 'dark');
    const post = async (headers: object) =>
      (await client.post('/hook', {}, { ...EVIL, ...headers })).body;
    expect(await post({})).toMatchObject({ user: null });
    expect(await post({ authorization: 'Bearer token-of-dave' })).toMatchObject({ user: 'dave' });
    expect(await post(basic('bob'))).toMatchObject({ code: 'CROSS_ORIGIN' });
  });

  it('cannot post a login, to the filter or to a route', async () => {
    const filtered = (await start({ urls })).client();
    const own = (await start({}, { controllers: [LoginController] })).client();
    for (const client of [filtered, own]) {
      expect([(await logIn(client, 'bob', {}, EVIL)).status, client.cookies.size]).toEqual([
        403, 0,
      ]);
    }
  });

  it('may log in by GET, as an identity provider returns', async () => {
    const client = (await start({}, { controllers: [Callback] })).client();
    await client.get('/callback', { 'sec-fetch-site': 'cross-site' });
    expect([...client.cookies.keys()]).toEqual(['JSESSIONID']);
  });

  it('cannot log a user out with a link or an image', async () => {
    const site = await start({ urls });
    const bob = await site.as('bob');
    for (const headers of [...FOREIGN, { referer: 'http://evil.example/page' }]) {
      expect((await bob.get('/logout', headers)).status).toBe(403);
    }
    expect((await bob.get('/')).body.user).toBe('bob');
    expect((await bob.get('/logout', { referer: `http://127.0.0.1:${site.port}/a` })).status).toBe(
      302,
    );
  });

  it('may log out without cookies, as a client with a token does', async () => {
    const client = (await start({ urls })).client();
    expect((await client.post('/logout', {}, EVIL)).status).toBe(302);
  });

  it('are judged by the forwarded host and scheme only behind a trusted proxy', async () => {
    const forwarded = { 'x-forwarded-host': 'own.example:8443', 'x-forwarded-proto': 'https' };
    const post = async (trustProxy: boolean, origin: string) => {
      const bob = await (await start({ urls }, { trustProxy })).as('bob');
      return (await bob.post('/docs', {}, { ...forwarded, origin })).status;
    };
    expect(await post(true, 'https://own.example:8443')).toBe(200);
    expect(await post(true, 'http://own.example:8443')).toBe(403);
    expect(await post(false, 'https://own.example:8443')).toBe(403);
  });

  it('pass once the check is switched off', async () => {
    const bob = await (await start({ urls, originCheck: false })).as('bob');
    expect((await bob.post('/docs', {}, EVIL)).body.user).toBe('bob');
  });
});
