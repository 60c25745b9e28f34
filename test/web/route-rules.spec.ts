import { describe, expect, it } from '@jest/globals';
import { SecurityManager } from 'nestjs-shiro';
import { configure } from '../../libs/security/src/config/configure.js';
import { recordingLogger } from '../support/log.js';
import { ACCOUNTS } from '../support/managers.js';

async function reportsFor(urls: Record<string, string>, route: string) {
  const manager = new SecurityManager();
  const filters = { mine: { filter: () => true } };
  const { web } = await configure(manager, {
    ...ACCOUNTS,
    urls,
    filters,
    logger: recordingLogger(),
  });
  await manager.close();
  return web.rulesFor(...(route.split(' ') as [string, string]));
}

describe("a route's URL rules", () => {
  const urls = {
    '/docs/free': 'anon',
    '/docs/*.pdf': 'authcBasic[POST]',
    '/docs/*': 'authcBearer, rest[doc]',
    '/own/**': 'mine',
    '/login': 'authc',
    '/a:b': 'authc',
  };

  it.each([
    ['GET /docs/free', ['/docs/free open']],
    ['GET /docs/:id', ['/docs/free open', '/docs/*.pdf open', '/docs/* closed']],
    ['POST /docs/:name.pdf', ['/docs/*.pdf closed']],
    ['ALL /docs/a.pdf', ['/docs/*.pdf open']],
    ['GET /docs/x{/:page}', ['null closed', '/docs/* closed']],
    ['GET /own/{*path}', ['/own/** open']],
    ['GET /own/*', ['/own/** open']],
    ['POST /login', ['/login open']],
    ['GET /a\\:b', ['/a:b closed']],
    ['GET /:page', ['/own/** open', '/login open', '/a:b closed', 'null closed']],
  ])('are found for %s', async (route, expected) => {
    const reports = await reportsFor(urls, route);
    expect(reports.map((it) => `${it.pattern} ${it.admitsAnonymous ? 'open' : 'closed'}`)).toEqual(
      expected,
    );
  });

  it('tell their requirements and schemes, and where they cannot know', async () => {
    expect(await reportsFor(urls, 'PATCH /docs/7')).toMatchObject([
      {
        requirements: [{ kind: 'authenticated' }, { kind: 'permissions', items: ['doc:update'] }],
        schemes: ['bearer'],
        hasCustomFilter: false,
      },
    ]);
    expect(await reportsFor(urls, 'GET /own')).toMatchObject([{ hasCustomFilter: true }]);
    expect(await reportsFor({}, 'GET /')).toEqual([]);
  });
});
