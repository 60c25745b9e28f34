import { describe, expect, it } from '@jest/globals';
import { SecurityModule, type Exchange } from 'nestjs-shiro';
import { replayLogin } from '../conformance/recorded-login.js';
import { appsClosedAfterEach, PLATFORMS } from '../support/app.js';
import { recordingLogger } from '../support/log.js';
import { describeRealIni, realIniPath, realIniRows } from '../support/shared.js';
import { BROWSER, CatchAllController } from './harness.js';

class LocalhostFilter {
  filter({ host }: Exchange) {
    return host === '127.0.0.1';
  }
}

describeRealIni('shiro.ini files of web applications', () => {
  it.each(['zeppelin.ini', 'chukwa.ini'])("%s gives Shiro's answers", async (file) => {
    const rows = realIniRows(file);
    expect(rows.length).toBeGreaterThan(0);
    for (const row of rows)
      expect(await replayLogin({ ini: realIniPath(file) }, row)).toEqual(row.expect);
  });

  describe.each(PLATFORMS)('on %s', (platform) => {
    const startApp = appsClosedAfterEach();
    const start = async (file: string, classes = {}) => {
      const security = SecurityModule.forRoot({
        ini: realIniPath(file),
        classes,
        logger: recordingLogger(),
      });
      const metadata = { imports: [security], controllers: [CatchAllController] };
      const prepare = (app: any) => platform === 'express' && app.set('trust proxy', 'loopback');
      return (await startApp(platform, metadata, prepare, { trustProxy: 'loopback' })).client();
    };
    const statuses = (client: any, paths: string[], headers = {}) =>
      Promise.all(paths.map(async (path) => (await client.get(path, headers)).status));

    it('zeppelin.ini guards its paths', async () => {
      const client = await start('zeppelin.ini');
      const paths = [
        '/api/version',
        '/api/configurations/client/x',
        '/api/notebook',
        '/api/interpreter/setting/restart/1',
        '/api/interpreter/x',
        '/API/Admin/x',
      ];
      expect(await statuses(client, paths)).toEqual([200, 200, 401, 401, 401, 401]);
      expect((await client.get('/api/notebook', BROWSER)).headers.location).toBe('/api/login');
      const reply = await client.post('/api/login', { username: 'user1', password: 'password2' });
      expect(reply.headers.location).toBe('/api/notebook');
      expect(await statuses(client, paths)).toEqual([200, 200, 200, 200, 403, 403]);
    });

    it('chukwa.ini guards its paths', async () => {
      const client = await start('chukwa.ini');
      const paths = ['/home/css/a.css', '/home/index.html', '/index.html', '/v1/metrics', '/other'];
      expect(await statuses(client, paths)).toEqual([200, 401, 401, 401, 403]);
      await client.post('/v1/login/check', { username: 'guest', password: 'guest' });
      expect(await statuses(client, paths)).toEqual([200, 200, 200, 200, 403]);
      await client.get('/logout');
      expect(await statuses(client, paths)).toEqual([200, 401, 401, 401, 403]);
    });

    it('jena-fuseki.ini guards its paths, given its one class', async () => {
      const client = await start('jena-fuseki.ini', {
        'org.apache.jena.fuseki.authz.LocalhostFilter': LocalhostFilter,
      });
      const paths = ['/$/ping', '/data/query', '/$/datasets', '/%24/datasets'];
      expect(await statuses(client, paths)).toEqual([200, 200, 200, 200]);
      expect(await statuses(client, paths, { 'x-forwarded-for': '203.0.113.7' })).toEqual([
        200, 200, 403, 403,
      ]);
    });
  });
});
