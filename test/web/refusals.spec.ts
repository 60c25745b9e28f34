import { describe, expect, it } from '@jest/globals';
import { Catch, Module, type ArgumentsHost } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import cors from 'cors';
import { SecurityModule, Subject } from 'nestjs-shiro';
import serveStatic from 'serve-static';
import { adapterFor, PLATFORMS } from '../support/app.js';
import { HttpClient } from '../support/http-client.js';
import { recordingLogger } from '../support/log.js';
import { ACCOUNTS } from '../support/managers.js';
import { basic, BROWSER, CatchAllController, handled, sitesOn, staticFiles } from './harness.js';

const origin = 'https://app.example';
const PREFLIGHT = { origin, 'access-control-request-method': 'DELETE' };
const urls = { '/page': 'authc', '/open': 'anon', '/**': 'authcBasic, roles[admin]' };
const files = staticFiles('secret.txt');

@Catch()
class OwnFilter {
  constructor(private readonly subject: Subject) {}

  catch(error: any, host: ArgumentsHost) {
    const response = host.switchToHttp().getResponse();
    response.status(error.getStatus()).send({ own: error.code, user: this.subject.getPrincipal() });
  }
}

async function expectRefusalsAfterCors(client: HttpClient) {
  const seen = async (sent: Promise<any>) => {
    const { status, headers } = await sent;
    return [status, headers['access-control-allow-origin']];
  };
  expect(await seen(client.get('/secret.txt', { origin }))).toEqual([401, origin]);
  expect(await seen(client.get('/api', { origin, ...basic('bob') }))).toEqual([403, origin]);
  expect(await seen(client.get('/a/../b', { origin }))).toEqual([400, origin]);
  expect(await seen(client.get('/page', { origin, ...BROWSER }))).toEqual([302, origin]);
  expect(await seen(client.send('OPTIONS', '/api', { headers: PREFLIGHT }))).toEqual([204, origin]);
  expect(handled).toEqual([]);
  expect((await client.get('/secret.txt', basic('alice'))).text).toBe('file:secret.txt');
}

describe.each(PLATFORMS)('refusals on %s', (platform) => {
  const start = sitesOn(platform);
  const asMiddleware = (app: any) => app.use(serveStatic(files.root));
  const setUps: Record<string, (app: any) => unknown> = {
    'CORS, then files': (app) => [app.enableCors({ origin }), files.serve(app)],
    'files, then CORS': (app) => [files.serve(app), app.enableCors({ origin })],
    'middleware for both': (app) => [asMiddleware(app), app.use(cors({ origin }))],
    ...(platform === 'fastify' && {
      'the CORS plugin': (app) => [
        asMiddleware(app),
        app.register(import('@fastify/cors'), { origin }),
      ],
    }),
  };

  it.each(Object.keys(setUps))('come after CORS and before files, with %s', async (name) => {
    const site = await start({ urls }, { prepare: setUps[name], controllers: [] });
    await expectRefusalsAfterCors(site.client());
  });

  it.each(Object.keys(setUps))('do so under NestFactory too, with %s', async (name) => {
    @Module({ imports: [SecurityModule.forRoot({ ...ACCOUNTS, urls, logger: recordingLogger() })] })
    class AppModule {}
    const app = await NestFactory.create(AppModule, await adapterFor(platform), { logger: false });
    try {
      setUps[name](app);
      await app.listen(0, '127.0.0.1');
      await expectRefusalsAfterCors(new HttpClient(app.getHttpServer().address().port));
    } finally {
      await app.close();
    }
  });

  it("go through the application's exception filters, which see the subject", async () => {
    const prepare = (app: any) => [
      files.serve(app),
      app.useGlobalFilters(new OwnFilter(app.get(Subject))),
    ];
    const client = (await start({ urls }, { prepare, controllers: [] })).client();
    expect((await client.get('/secret.txt')).body).toEqual({ own: 'UNAUTHENTICATED', user: null });
    expect((await client.get('/x', basic('bob'))).body).toEqual({ own: 'FORBIDDEN', user: 'bob' });
  });

  it('stand when an exception filter itself fails', async () => {
    const broken = {
      catch() {
        throw new Error('broken');
      },
    };
    const prepare = (app: any) => app.useGlobalFilters(broken);
    const client = (
      await start({ urls: { '/**': 'authc' } }, { prepare, controllers: [] })
    ).client();
    for (const reply of [await client.get('/x'), await client.post('/login')]) {
      expect([401, 500]).toContain(reply.status);
    }
  });

  it('run no handler, file or middleware for a preflight, and check a plain OPTIONS', async () => {
    const prepare = (app: any) =>
      app.use('/panel', (_: unknown, response: any) => response.end('the panel'));
    const client = (await start({ urls }, { prepare })).client();
    for (const path of ['/api', '/panel']) {
      expect(await client.send('OPTIONS', path, { headers: PREFLIGHT })).toMatchObject({
        status: 204,
        text: '',
      });
      expect((await client.send('OPTIONS', path, { headers: { origin } })).status).toBe(401);
    }
    expect((await client.get('/api', PREFLIGHT)).status).toBe(401);
    expect(handled).toEqual([]);
  });

  if (platform === 'fastify') return;

  it('cannot be undone by error middleware that swallows them', async () => {
    const swallow = (_error: unknown, _request: unknown, _response: unknown, next: any) => next();
    const site = await start(
      { urls },
      { prepare: (app) => app.use(swallow), controllers: [CatchAllController] },
    );
    expect([(await site.client().get('/api')).status, handled]).toEqual([401, []]);
  });
});
