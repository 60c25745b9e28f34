import { afterAll, afterEach, beforeAll, describe, expect, it } from '@jest/globals';
import { JwtRealm, SecurityModule, type JwtRealmOptions } from 'nestjs-shiro';
import { appsClosedAfterEach, PLATFORMS, type Platform } from '../support/app.js';
import { recordingLogger } from '../support/log.js';
import { AUDIENCE, ISSUER, signingKey } from '../support/servers/key-server.js';
import { ServerProcess } from '../support/servers/server-process.js';
import { eventually } from '../support/wait.js';
import { PagesController, statusesDuring, TIMEOUT } from './faults.js';

const KEY_SERVER = `const [port, keys] = process.argv.slice(1);
  require('node:http').createServer((_, response) => response.end(keys)).listen(port, '127.0.0.1')`;

describe('authcBearer with a JwtRealm', () => {
  const startApp = appsClosedAfterEach();
  let key: Awaited<ReturnType<typeof signingKey>>;
  let provider: ServerProcess;

  beforeAll(async () => {
    key = await signingKey('one');
    const keys = JSON.stringify({ keys: [key.jwk] });
    provider = await ServerProcess.launch({
      command: ({ port }) => [process.execPath, '-e', KEY_SERVER, String(port), keys],
      keepsUser: true,
    });
  });
  afterEach(() => provider.start());
  afterAll(() => provider?.stop());

  async function start(options: JwtRealmOptions = {}, platform: Platform = 'express') {
    const jwksUrl = `http://127.0.0.1:${provider.port}/keys`;
    const realm = new JwtRealm({
      jwksUrl,
      issuer: ISSUER,
      audience: AUDIENCE,
      timeout: TIMEOUT,
      ...options,
    });
    const logger = recordingLogger();
    const urls = { '/open': 'anon', '/**': 'authcBearer' };
    const imports = [SecurityModule.forRoot({ realms: [realm], urls, logger })];
    const client = (await startApp(platform, { imports, controllers: [PagesController] })).client();
    const editor = await key.sign({ roles: ['editor'] });
    const get = (path: string, token = editor) =>
      client.get(path, { authorization: `Bearer ${token}` });
    return { client, get, logger };
  }

  it.each(PLATFORMS)('answers 200, 401 and 403 on %s, and sets no cookie', async (platform) => {
    const { client, get } = await start({}, platform);
    expect((await get('/edit')).status).toBe(200);
    expect((await get('/edit', await key.sign())).status).toBe(403);
    expect((await client.get('/edit')).status).toBe(401);
    const expired = await get('/edit', await key.sign({ roles: ['editor'], exp: 1 }));
    expect([expired.status, expired.headers['www-authenticate']]).toEqual([
      401,
      expect.stringContaining('invalid_token'),
    ]);
    expect(client.cookies.size).toBe(0);
  });

  it('starts while the provider is down, and works once it is up', async () => {
    await provider.kill();
    const { get, logger } = await start();
    const reply = await get('/edit');
    expect([reply.status, reply.headers['www-authenticate']]).toEqual([503, undefined]);
    expect([(await get('/open')).status, logger.errors]).toEqual([
      200,
      [expect.stringContaining('ECONNREFUSED')],
    ]);
    await provider.start();
    await eventually(async () => expect((await get('/edit')).status).toBe(200));
  });

  it('lets nobody in when the provider is killed under load, and resumes after its restart', async () => {
    const { get } = await start({ jwksMaxAge: 20 });
    const statuses = await statusesDuring(
      () => get('/forbidden'),
      async (seen) => {
        await eventually(() => expect(seen).toContain(403));
        await provider.kill();
        await eventually(() => expect(seen).toContain(503));
      },
    );
    expect(statuses).toEqual([403, 503]);
    await provider.start();
    await eventually(async () => expect((await get('/edit')).status).toBe(200));
  });

  it('gives 503 after the timeout while the provider hangs, and recovers unaided', async () => {
    const { get, logger } = await start();
    provider.pause();
    const replies = await Promise.all(Array.from({ length: 10 }, () => get('/edit')));
    expect(new Set(replies.map(({ status }) => status))).toEqual(new Set([503]));
    expect(logger.errors).toEqual([expect.stringContaining(`No answer within ${TIMEOUT} ms`)]);
    expect((await get('/open')).status).toBe(200);
    provider.resume();
    await eventually(async () => expect((await get('/edit')).status).toBe(200));
  });
});
