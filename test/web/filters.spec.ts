import { describe, expect, it } from '@jest/globals';
import { Controller, Get, GoneException, Injectable, VersioningType } from '@nestjs/common';
import { RequiresUser, Subject, type Exchange, type Filter } from 'nestjs-shiro';
import { PLATFORMS } from '../support/app.js';
import { passwordOf } from '../support/managers.js';
import { TableRealm } from '../support/managers.js';
import { basic, BROWSER, handled, sitesOn, TokenRealm } from './harness.js';

@Injectable()
class TeaFilter implements Filter {
  header = 'x-unset';

  constructor(private readonly subject: Subject) {}

  async filter(exchange: Exchange, args: readonly string[]) {
    exchange.setHeader(
      this.header,
      [this.subject.getPrincipal() as string, exchange.path, ...args].join('|'),
    );
    if (args[0] === 'gone') throw new GoneException();
    return { yes: true, no: false, away: { redirect: '/é x' } }[args[0]] as any;
  }
}

@Controller({ path: 'docs', version: '1' })
class DocsController {
  @Get()
  @RequiresUser()
  list() {
    return 'docs';
  }
}

describe.each(PLATFORMS)('URL filters on %s', (platform) => {
  const start = sitesOn(platform);
  const statusesFor = async (site: any, path: string, method = 'GET') => {
    const headers = [{}, basic('carol'), basic('bob'), basic('alice')];
    const replies = headers.map((it) => site.client().send(method, path, { headers: it }));
    return (await Promise.all(replies)).map(({ status }) => status);
  };

  it('require all listed roles and permissions', async () => {
    const chains = {
      '/editors': ['roles[editor]', 403, 200, 200],
      '/both': ['roles[admin, editor]', 403, 403, 200],
      '/quoted': ['roles["admin,editor"]', 403, 403, 200],
      '/read': ['perms[doc:read, doc:edit:a7]', 403, 200, 200],
      '/listed': ['perms["doc:read,doc:edit:a7"]', 403, 200, 200],
      '/write': ['perms["doc:read,write"]', 403, 403, 200],
    };
    const urls = Object.entries(chains).map(([at, [it]]) => [at, `authcBasic[permissive], ${it}`]);
    const site = await start({ urls: Object.fromEntries(urls) });
    for (const [path, [, ...expected]] of Object.entries(chains)) {
      expect([path, await statusesFor(site, path)]).toEqual([path, [401, ...expected]]);
    }
  });

  it('require each permission of a quoted list, as Shiro does', async () => {
    const site = await start({
      users: {
        carol: { password: passwordOf('carol'), permissions: ['user:*', 'add'] },
        bob: {
          password: passwordOf('bob'),
          permissions: ['user:create', 'role:update', 'add', 'drop'],
        },
        alice: { password: passwordOf('alice'), permissions: ['user:read', 'role:read'] },
      },
      urls: {
        '/domains': 'authcBasic, perms["user:create,role:update"]',
        '/words': 'authcBasic, perms["add,drop"]',
        '/rest': 'authcBasic, rest["user,role"]',
      },
    });
    expect(await statusesFor(site, '/domains')).toEqual([401, 403, 200, 403]);
    expect(await statusesFor(site, '/words')).toEqual([401, 403, 200, 403]);
    expect(await statusesFor(site, '/rest')).toEqual([401, 403, 403, 200]);
  });

  it('take the first matching rule, and refuse everyone under noAccess or no rule', async () => {
    const site = await start({
      urls: { '/a/open': 'anon', '/a/**': 'authcBasic[permissive], noAccess' },
    });
    expect(await statusesFor(site, '/a/open')).toEqual([200, 200, 200, 200]);
    expect(await statusesFor(site, '/a/other')).toEqual([403, 403, 403, 403]);
    expect(await statusesFor(site, '/b')).toEqual([403, 403, 403, 403]);
  });

  it('open unmatched paths with allowAccessByDefault, and skip a disabled filter', async () => {
    const main = 'filterChainResolver.allowAccessByDefault = true\nssl.enabled = false';
    const site = await start({ ini: `[main]\n${main}\n[urls]\n/a = ssl, authcBasic` });
    expect(await statusesFor(site, '/b')).toEqual([200, 200, 200, 200]);
    expect(await statusesFor(site, '/a')).toEqual([401, 200, 200, 200]);
  });

  it('turn the method into an action under rest', async () => {
    const site = await start({ urls: { '/**': 'authcBasic, rest[note]' } });
    const actions = {
      GET: 'read',
      HEAD: 'read',
      POST: 'create',
      PUT: 'update',
      PATCH: 'update',
      DELETE: 'delete',
    };
    for (const [method, action] of Object.entries(actions)) {
      expect(await statusesFor(site, '/n', method)).toEqual([401, 403, 403, 200]);
      expect(
        site.events.findLast((it) => it.type === 'denied' && it.principal === 'bob'),
      ).toMatchObject({
        requirement: `permissions[note:${action}]`,
        route: `${method} /n`,
      });
    }
  });

  it('match the whole path, with its prefix and version, and unrouted paths too', async () => {
    const prepare = (app: any) =>
      app.setGlobalPrefix('api').enableVersioning({ type: VersioningType.URI });
    const urls = {
      '/docs': 'noAccess',
      '/api/v1/docs': 'authcBasic, roles[admin]',
      '/**': 'authcBasic',
    };
    const site = await start({ urls }, { controllers: [DocsController], prepare });
    expect(await statusesFor(site, '/api/v1/docs')).toEqual([401, 403, 403, 200]);
    expect(await statusesFor(site, '/nowhere')).toEqual([401, 404, 404, 404]);
  });

  it('take Basic credentials in UTF-8 with colons, and make no session', async () => {
    const users = { 张三: { password: 'pä:ss:' } };
    const site = await start({ users, urls: { '/**': 'authcBasic' } });
    const reply = await site.client().get('/', basic('张三', 'pä:ss:'));
    expect([reply.body.user, reply.headers['set-cookie']]).toEqual(['张三', undefined]);
    expect(await site.manager.sessionManager.list('张三')).toEqual([]);
  });

  it('challenge missing, wrong and garbled Basic credentials, also in a browser', async () => {
    const site = await start({
      ini: '[main]\nauthcBasic.applicationName = The "docs"\n[urls]\n/** = authcBasic',
    });
    const garbled = ['Basic', 'Basic !!!', 'Basic Ym9i', 'Basicx', 'Digest x'];
    for (const headers of [
      BROWSER,
      basic('bob', 'no'),
      ...garbled.map((authorization) => ({ authorization })),
    ]) {
      const reply = await site.client().get('/', headers);
      expect(reply.status).toBe(401);
      expect(reply.headers['www-authenticate']).toBe(
        'Basic realm="The \\"docs\\"", charset="UTF-8"',
      );
    }
    expect(handled).toEqual([]);
  });

  it('apply a method list to those methods only, with HEAD counting as GET', async () => {
    const site = await start({ urls: { '/**': 'authcBasic[get, DELETE]' } });
    const methods = ['GET', 'HEAD', 'DELETE', 'PUT'];
    const replies = await Promise.all(methods.map((it) => site.client().send(it, '/')));
    expect(replies.map(({ status }) => status)).toEqual([401, 401, 401, 200]);
  });

  it('let permissive filters pass a caller without credentials, but not one with wrong ones', async () => {
    const urls = { '/**': 'authcBearer[permissive], authcBasic[permissive]' };
    const client = (await start({ urls, realms: [TokenRealm] })).client();
    const open = await client.get('/');
    expect([open.body.user, open.headers['www-authenticate']]).toEqual([null, undefined]);
    expect((await client.get('/', { authorization: 'bearer token-of-dave' })).body.user).toBe(
      'dave',
    );
    expect((await client.get('/', basic('bob'))).body.user).toBe('bob');
    const wrong = await client.get('/', { authorization: 'Bearer forged' });
    expect([wrong.status, wrong.headers['www-authenticate']]).toEqual([
      401,
      'Bearer realm="application", error="invalid_token"',
    ]);
  });

  it("add the challenge to a decorator's 401 under a permissive filter", async () => {
    const site = await start(
      { urls: { '/**': 'authcBearer[permissive]' } },
      { controllers: [DocsController] },
    );
    const { status, headers } = await site.client().get('/docs');
    expect([status, headers['www-authenticate']]).toEqual([401, 'Bearer realm="application"']);
  });

  it('accept a session, and let a header win over it for one request', async () => {
    const bob = await (await start({ urls: { '/login': 'authc', '/**': 'authcBasic' } })).as('bob');
    expect((await bob.get('/', basic('carol'))).body.user).toBe('carol');
    expect((await bob.get('/', basic('carol', 'no'))).status).toBe(401);
    expect((await bob.get('/')).body.user).toBe('bob');
  });

  it('answer 503, and no challenge, while the realm is down', async () => {
    const realm = Object.assign(new TableRealm('table', { dave: {} }), {
      failure: new Error('down'),
    });
    const site = await start({
      users: undefined,
      roles: undefined,
      realms: [realm],
      urls: { '/**': 'authcBasic' },
    });
    const { status, headers } = await site.client().get('/', basic('dave'));
    expect([status, headers['www-authenticate']]).toEqual([503, undefined]);
  });

  it('redirect to HTTPS and other ports, and refuse a write that a redirect would lose', async () => {
    const urls = { '/s': 'ssl', '/t': 'ssl[8443]', '/p': 'port[8080]' };
    const client = (await start({ urls })).client();
    const target = async (path: string, headers = {}) => {
      const reply = await client.get(path, { host: 'example.com:81', ...headers });
      return reply.headers.location ?? reply.status;
    };
    expect(await target('/s?a=1')).toBe('https://example.com/s?a=1');
    expect(await target('/t', { 'x-forwarded-proto': 'https' })).toBe('https://example.com:8443/t');
    expect(await target('/p')).toBe('http://example.com:8080/p');
    expect(await target('/p', { host: 'example.com:8080' })).toBe(200);
    expect(await target('/s', { host: 'a@b/c' })).toBe(400);
    expect((await client.post('/s')).status).toBe(403);
  });

  it('pass HTTPS from a trusted proxy, with HSTS if it is on', async () => {
    const ini =
      '[main]\nssl.hsts.enabled = true\nssl.hsts.includeSubDomains = true\n[urls]\n/** = ssl';
    const client = (await start({ ini }, { trustProxy: true })).client();
    const { status, headers } = await client.get('/', { 'x-forwarded-proto': 'https' });
    expect([status, headers['strict-transport-security']]).toEqual([
      200,
      'max-age=31536000; includeSubDomains',
    ]);
  });

  it('admit by address, and believe X-Forwarded-For only from a trusted proxy', async () => {
    const main = 'ip.authorizedIps = 10.0.0.0/8, 2001:db8::/32\nip.deniedIps = 10.0.0.9';
    const ini = `[main]\n${main}\n[urls]\n/local = ip[127.0.0.1]\n/** = ip`;
    const from = async (site: any, address: string, path = '/') =>
      (await site.client().get(path, { 'x-forwarded-for': address })).status;
    const direct = await start({ ini });
    expect([await from(direct, '10.1.2.3'), await from(direct, '10.1.2.3', '/local')]).toEqual([
      403, 200,
    ]);
    const proxied = await start({ ini }, { trustProxy: true });
    const addresses = [
      '10.1.2.3',
      '::ffff:10.1.2.3',
      '2001:db8::1',
      '10.0.0.9',
      '::ffff:10.0.0.9',
      '11.0.0.1',
      'junk',
    ];
    expect(await Promise.all(addresses.map((it) => from(proxied, it)))).toEqual([
      200, 200, 200, 403, 403, 403, 403,
    ]);
  });

  it("run the application's filter, built by Nest and set up in the file", async () => {
    const rules = ['yes', 'no', 'away', 'gone', 'forgot'].map(
      (it) => `/${it} = authcBasic, tea[${it}, "a,b"]`,
    );
    const ini = `[filters]\ntea = com.acme.Tea\ntea.header = x-tea\n[urls]\n${rules.join('\n')}`;
    const client = (await start({ ini, classes: { 'com.acme.Tea': TeaFilter } })).client();
    const get = (path: string) => client.get(path, basic('bob'));
    expect((await get('/yes?q')).headers['x-tea']).toBe('bob|/yes|yes|a,b');
    expect((await get('/away')).headers.location).toBe('/%C3%A9%20x');
    const refused = await Promise.all(['/no', '/gone', '/forgot'].map(get));
    expect(refused.map(({ status }) => status)).toEqual([403, 410, 500]);
    expect(handled).toEqual(['GET /yes?q']);
  });

  it('run global filters before every rule', async () => {
    const site = await start({
      filters: { tea: TeaFilter },
      globalFilters: ['tea[no]'],
      urls: { '/**': 'anon' },
    });
    expect((await site.client().get('/')).status).toBe(403);
  });

  it.each([undefined, 'route'])('refuse a request whose filter throws %s', async (thrown) => {
    const filter = () => Promise.reject(thrown);
    const site = await start({ filters: { broken: { filter } }, urls: { '/**': 'broken' } });
    expect([(await site.client().get('/')).status, handled]).toEqual([500, []]);
  });
});
