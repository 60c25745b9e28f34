import { Agent, request } from 'node:http';
import { setImmediate } from 'node:timers/promises';
import { describe, expect, it } from '@jest/globals';
import { Body, Controller, Get, HttpCode, Post, Req, Res } from '@nestjs/common';
import { LoginFailure, SavedRequest, Subject, UsernamePasswordToken } from 'nestjs-shiro';
import { PLATFORMS } from '../support/app.js';
import { BROWSER, cookiesOf, FORM, handled, logIn, sitesOn } from './harness.js';

const urls = { '/logout': 'logout', '/admin/**': 'authc, roles[admin]', '/**': 'authc' };
const SESSION = 'JSESSIONID=*; Path=/; HttpOnly; SameSite=Lax';
const cleared = (name: string) => `${name}=; Max-Age=0; Path=/; HttpOnly; SameSite=Lax`;

@Controller()
class LoginPage {
  @Get('login')
  form(@SavedRequest() saved?: string) {
    return { saved };
  }

  @Post('login')
  @HttpCode(200)
  failed(@LoginFailure() failure: any, @Body() body: unknown, @Req() request: any) {
    return { code: failure?.code, attribute: request.shiroLoginFailure, body };
  }
}

let lateFailure: any;

@Controller()
class OwnCookies {
  constructor(private readonly subject: Subject) {}

  #login = () => this.subject.login(new UsernamePasswordToken('bob', 'b-secret'));

  @Get('platform')
  async platform(@Res({ passthrough: true }) response: any) {
    await this.#login();
    response.header('Set-Cookie', 'theme=dark');
  }

  @Get('head')
  async head(@Res() response: any) {
    await this.#login();
    (response.raw ?? response).writeHead(200, 'Fine', { 'set-cookie': ['theme=dark'] }).end();
  }

  @Get('list')
  async list(@Res() response: any) {
    await this.#login();
    (response.raw ?? response)
      .writeHead(200, ['Set-Cookie', 'theme=dark', 'Set-Cookie', 'a=b'])
      .end();
  }

  @Get('late')
  async late(@Res() response: any) {
    const raw = response.raw ?? response;
    raw.write('started');
    lateFailure = await this.#login().catch((error) => error);
    raw.end();
  }

  @Get('store')
  async store() {
    await this.subject.getSession().setAttribute('a', 1);
  }
}

describe.each(PLATFORMS)('form login on %s', (platform) => {
  const start = sitesOn(platform);

  it('redirects a browser, logs it in, returns it to its page and logs it out', async () => {
    const client = (await start({ urls })).client();
    const step = async (sent: Promise<any>) => {
      const reply = await sent;
      return [reply.status, reply.headers.location, ...cookiesOf(reply)];
    };
    expect(await step(client.get('/docs/7?tab=%E4%B8%AD', BROWSER))).toEqual([
      302,
      '/login',
      'shiroSavedRequest=*; Max-Age=600; Path=/; HttpOnly; SameSite=Lax',
    ]);
    expect(await step(client.get('/login', BROWSER))).toEqual([200, undefined]);
    expect(await step(logIn(client, 'bob'))).toEqual([
      302,
      '/docs/7?tab=%E4%B8%AD',
      SESSION,
      cleared('shiroSavedRequest'),
    ]);
    expect((await client.get('/docs/7')).body.user).toBe('bob');
    const stolen = { cookie: client.cookieHeader };
    expect(await step(client.get('/logout', BROWSER))).toEqual([302, '/', cleared('JSESSIONID')]);
    expect((await client.get('/docs/7', stolen)).status).toBe(401);
    expect(handled).toEqual(['GET /login', 'GET /docs/7']);
  });

  it('gives API clients 401 and 403, and browsers the configured pages', async () => {
    const site = await start({ urls, unauthorizedUrl: '/admin/sorry' });
    const script = { ...BROWSER, 'sec-fetch-mode': 'cors', 'sec-fetch-dest': 'empty' };
    for (const headers of [{}, script, { ...BROWSER, 'x-requested-with': 'XMLHttpRequest' }]) {
      const reply = await site.client().get('/admin', headers);
      expect([reply.status, reply.body.code, cookiesOf(reply)]).toEqual([
        401,
        'UNAUTHENTICATED',
        [],
      ]);
    }
    expect((await site.client().get('/admin', { 'sec-fetch-mode': 'navigate' })).status).toBe(302);
    const bob = await site.as('bob');
    expect((await bob.get('/admin')).status).toBe(403);
    expect((await bob.get('/admin', BROWSER)).headers.location).toBe('/admin/sorry');
    expect((await bob.get('/admin/sorry', BROWSER)).status).toBe(403);
  });

  it('takes JSON, other field names, and a login as another user', async () => {
    const main =
      'authc.loginUrl = /in\nauthc.successUrl = /home\nauthc.usernameParam = u\nauthc.passwordParam = p';
    const client = (
      await start({ ini: `[main]\n${main}\n[urls]\n/r = roles[admin]\n/** = authc` })
    ).client();
    expect((await client.get('/r', BROWSER)).headers.location).toBe('/in');
    expect((await client.post('/in', { u: 'bob', p: 'b-secret' })).headers.location).toBe('/r');
    expect((await client.post('/in', { u: ' carol ', p: 'c-secret' })).headers.location).toBe(
      '/home',
    );
    expect((await client.get('/')).body.user).toBe('carol');
  });

  it('opens only the very spelling of the login URL', async () => {
    const client = (await start({ urls })).client();
    for (const path of ['/LOGIN', '/login/', '/%6Cogin'])
      expect((await client.get(path)).status).toBe(401);
  });

  it('runs the login route after a failure, with the failure and the parsed body', async () => {
    const client = (await start({ urls }, { controllers: [LoginPage] })).client();
    expect((await logIn(client, 'bob', { password: 'wröng' })).body).toEqual({
      code: 'INCORRECT_CREDENTIALS',
      attribute: 'IncorrectCredentialsException',
      body: { username: 'bob', password: 'wröng' },
    });
    const body = { username: 'nobody', password: 'x', padding: 'p'.repeat(60_000) };
    expect((await client.post('/login', body)).body).toMatchObject({
      code: 'UNKNOWN_ACCOUNT',
      body,
    });
    expect(client.cookies.size).toBe(0);
  });

  it('reads a body that comes in chunks, and gives it back', async () => {
    const { port } = await start({ urls }, { controllers: [LoginPage] });
    const sent = request({
      host: '127.0.0.1',
      port,
      method: 'POST',
      path: '/login',
      headers: FORM,
      agent: false,
    });
    const answered = new Promise<any>((resolve) => sent.on('response', resolve));
    for (const chunk of ['username=b', 'ob&pass', 'word=no']) {
      await new Promise((resolve) => sent.write(chunk, resolve));
      await setImmediate();
    }
    sent.end();
    const text = Buffer.concat(await (await answered).toArray()).toString();
    expect(JSON.parse(text)).toMatchObject({
      code: 'INCORRECT_CREDENTIALS',
      body: { username: 'bob' },
    });
  });

  it('answers every failure alike with 401 where there is no login route', async () => {
    const client = (await start({ urls }, { controllers: [] })).client();
    const replies = await Promise.all([
      logIn(client, 'bob', { password: 'no' }),
      logIn(client, 'nobody'),
      client.post('/login', { username: { $ne: '' }, password: ['b-secret'] }),
      client.post('/login', []),
      client.send('POST', '/login', {
        body: 'username=bob&username=bob&password=b-secret',
        headers: FORM,
      }),
      client.send('POST', '/login?username=bob&password=b-secret'),
      client.send('POST', '/login', { body: '', headers: FORM }),
    ]);
    expect([...new Set(replies.map(({ status, body }) => `${status} ${body.code}`))]).toEqual([
      '401 AUTHENTICATION_FAILED',
    ]);
  });

  it('refuses a body that is too large, empty or no JSON, and keeps the connection usable', async () => {
    const agent = new Agent({ keepAlive: true, maxSockets: 1 });
    const client = (await start({ urls })).client(agent);
    expect((await logIn(client, 'bob', { padding: 'p'.repeat(1_000_000) })).status).toBe(413);
    const headers = { 'content-type': 'application/json' };
    const broken = await client.send('POST', '/login', { body: '{"password": b-secret', headers });
    expect([broken.status, broken.text.includes('secret')]).toEqual([400, false]);
    const chunked = { ...FORM, 'transfer-encoding': 'chunked' };
    expect((await client.send('POST', '/login', { headers: chunked })).status).toBe(400);
    expect((await logIn(client, 'bob')).status).toBe(302);
    agent.destroy();
  });

  it.each([
    '//evil.example',
    '/\\evil.example',
    'https://evil.example',
    '/\t/evil.example',
    '/a\r\nX: y',
  ])('does not return to the planted address %j', async (address) => {
    const client = (await start({ urls })).client();
    client.cookies.set('shiroSavedRequest', Buffer.from(address).toString('base64url'));
    expect((await logIn(client, 'bob')).headers.location).toBe('/');
  });

  it('saves neither a path that names another site nor a POST', async () => {
    const client = (await start({ urls })).client();
    expect((await client.get('//evil.example/x', BROWSER)).status).toBe(302);
    expect((await client.post('/docs', {}, BROWSER)).status).toBe(302);
    expect(client.cookies.size).toBe(0);
  });

  it('leaves the login to the route under the pass-through filter', async () => {
    const ini = '[main]\nauthc = org.apache.shiro.web.filter.authc.PassThruAuthenticationFilter';
    const client = (await start({ ini, urls }, { controllers: [LoginPage] })).client();
    expect((await client.get('/docs', BROWSER)).headers.location).toBe('/login');
    expect((await client.get('/login')).body).toEqual({ saved: '/docs' });
    expect((await logIn(client, 'bob')).body).toEqual({
      body: { username: 'bob', password: 'b-secret' },
    });
    expect((await client.get('/docs')).status).toBe(401);
  });

  it('logs out only by POST when told to', async () => {
    const logout = { postOnlyLogout: true, redirectUrl: '/bye' };
    const bob = await (await start({ urls, filters: { logout } })).as('bob');
    expect(await bob.get('/logout')).toMatchObject({ status: 405, headers: { allow: 'POST' } });
    expect((await bob.get('/')).status).toBe(200);
    expect((await bob.post('/logout')).headers.location).toBe('/bye');
    expect((await bob.get('/')).status).toBe(401);
  });

  it("keeps its cookie beside the application's, however that is set", async () => {
    const site = await start({}, { controllers: [OwnCookies] });
    expect(cookiesOf(await site.client().get('/platform'))).toEqual([SESSION, 'theme=dark']);
    expect(cookiesOf(await site.client().get('/head'))).toEqual([SESSION, 'theme=dark']);
    expect(cookiesOf(await site.client().get('/list'))).toEqual([SESSION, 'a=b', 'theme=dark']);
  });

  it('fails a login clearly once the response has started', async () => {
    const site = await start({}, { controllers: [OwnCookies] });
    await site.client().get('/late');
    expect(lateFailure.message).toMatch(/response has started/);
    expect(await site.manager.sessionManager.list('bob')).toEqual([]);
  });

  it('stores nothing under noSessionCreation', async () => {
    const site = await start(
      { urls: { '/**': 'noSessionCreation' } },
      { controllers: [OwnCookies] },
    );
    expect(cookiesOf(await site.client().get('/platform'))).toEqual(['theme=dark']);
    expect((await site.client().get('/store')).status).toBe(500);
    expect(site.events.map(({ type }) => type)).toEqual(['login']);
  });
});
