import { describe, expect, it } from '@jest/globals';
import { Controller, Get, Param } from '@nestjs/common';
import fc from 'fast-check';
import { PLATFORMS } from '../support/app.js';
import { sendRaw, sitesOn, staticFiles } from './harness.js';

@Controller()
class Routes {
  @Get('admin/users') users() {
    return 'route:admin';
  }
  @Get('public/x') open() {
    return 'route:public';
  }
  @Get('Reports/all') reports() {
    return 'route:reports';
  }
  @Get('docs/:id') doc(@Param('id') id: string) {
    return `route:${{ secret: 'secret', Secret: 'capital' }[id] ?? 'docs'}`;
  }
  @Get(':tenant/x') tenant() {
    return 'route:rest';
  }
}

/** Each rule has the name that the handlers and files under it report. */
const RULES = {
  '/admin/**': 'admin',
  '/public/**': 'public',
  '/reports/**': 'lower-reports',
  '/Reports/**': 'reports',
  '/docs/secret': 'secret',
  '/docs/Secret': 'capital',
  '/docs/*': 'docs',
  '/*.js': 'scripts',
  '/**': 'rest',
};
const FILES = {
  'admin/keys.js': 'admin',
  'public/a.js': 'public',
  'docs/deep/plan.js': 'rest',
  'app.js': 'scripts',
};
const PLAIN_PATHS = [
  '/admin/users',
  '/public/x',
  '/Reports/all',
  '/docs/secret',
  '/docs/Secret',
  '/acme/x',
  ...Object.keys(FILES).map((it) => `/${it}`),
];

const mostly = <T>(usual: T, ...others: T[]) =>
  fc.oneof(
    { weight: 4, arbitrary: fc.constant(usual) },
    { weight: 1, arbitrary: fc.constantFrom(...others) },
  );

function spellingsOfChar(char: string) {
  if (char === '/') {
    const detours = ['/./', '/public/../', '/public/%2e%2e/', '/public/..%2f', '/public/..;/'];
    return mostly('/', '//', '%2F', '%2f', '%252F', '\\', '%5C', '/;x/', '/%2F', ...detours);
  }
  const hex = char.charCodeAt(0).toString(16);
  const other = char === char.toLowerCase() ? char.toUpperCase() : char.toLowerCase();
  return fc.oneof(
    { weight: 3, arbitrary: fc.constant(char) },
    { weight: 1, arbitrary: mostly(char, other, other, `%${hex}`, `%${hex}`, `%25${hex}`) },
  );
}

const spellings = fc
  .constantFrom(...PLAIN_PATHS)
  .chain((path) =>
    fc
      .tuple(
        mostly(
          '/',
          '//',
          '/%2F',
          'http://h/',
          'HTTP://h:1/',
          'foo://h/',
          'http://h?/',
          'http://u@h/',
          '//u@h/',
        ),
        ...Array.from(path.slice(1), spellingsOfChar),
        mostly(
          '',
          '/',
          '/',
          '//',
          '/.',
          '#',
          '#/../x',
          ';a.js',
          '?a=/public/x',
          '?\xa0',
          '\xa0',
          '%00.js',
          '%20',
          '%',
        ),
      )
      .map((parts) => parts.join('')),
  );

const files = staticFiles(...Object.keys(FILES));
const LENIENT = {
  routerOptions: {
    caseSensitive: false,
    ignoreTrailingSlash: true,
    ignoreDuplicateSlashes: true,
    useSemicolonDelimiter: true,
  },
};

describe.each([...PLATFORMS.map((it) => [it, {}] as const), ['fastify', LENIENT] as const])(
  'spellings of a path on %s with %j',
  (platform, adapterOptions) => {
    const start = sitesOn(platform);

    it('never reach a handler or file without passing the rule of its plain path', async () => {
      const passed: string[] = [];
      const { port } = await start(
        {
          ini: '[main]\nfilterChainResolver.globalFilters = null\ninvalidRequest.enabled = false',
          urls: Object.fromEntries(
            Object.entries(RULES).map(([at, name]) => [at, `mark[${name}]`]),
          ),
          filters: { mark: { filter: (_: unknown, [name]: string[]) => passed.push(name) > 0 } },
        },
        { controllers: [Routes], prepare: files.serve, adapterOptions },
      );
      const reached = new Set<string>();
      const property = fc.asyncProperty(spellings, async (target) => {
        passed.length = 0;
        const { status, body } = await sendRaw(port, target);
        expect(status).toBeLessThan(500);
        if (status !== 200) return;
        const [kind, name] = body.split(':');
        expect(passed).toContain(kind === 'file' ? FILES[name] : name);
        if (!PLAIN_PATHS.includes(target)) reached.add(target);
      });
      await fc.assert(property, {
        seed: 20_261_221,
        examples: [['/reports/all'], ['//reports/all'], ['/%72eports/all'], ['/DOCS/Secret']],
        numRuns: Number(process.env.FUZZ_RUNS ?? 1500),
      });
      expect(reached.size).toBeGreaterThan(50);
    }, 600_000);
  },
);

describe.each(PLATFORMS)('paths on %s', (platform) => {
  const start = sitesOn(platform);
  const statuses = async (port: number, targets: string[]) =>
    Object.fromEntries(
      await Promise.all(targets.map(async (it) => [it, (await sendRaw(port, it)).status])),
    );
  const expectAll = async (port: number, status: number, targets: string[]) =>
    expect(await statuses(port, targets)).toEqual(
      Object.fromEntries(targets.map((it) => [it, status])),
    );

  it('keep a closed rule closed in every spelling', async () => {
    const { port } = await start({ urls: { '/admin/users': 'authc', '/**': 'anon' } });
    const targets = ['/ADMIN/Users', '/admin/users/', '/%61dmin/users', '/admin//users'];
    await expectAll(port, 401, [...targets, '/admin%2Fusers', 'http://host/admin/users']);
    expect((await sendRaw(port, '/admin/users', 'HEAD')).status).toBe(401);
  });

  it('open an open rule only in its own spelling', async () => {
    const { port } = await start({ urls: { '/public/**': 'anon', '/**': 'authc' } });
    await expectAll(port, 401, ['/PUBLIC/x', '/%70ublic/x', '/public%2Fx', '//public/x']);
    await expectAll(port, 200, [
      '/public',
      '/public/',
      '/public/X',
      '/public/%78',
      '/public/a%2Fb',
    ]);
  });

  // A file server reads %2F as a slash, and runs before any route is chosen.
  it('let an escaped slash through "*" only where the deeper path is as open', async () => {
    const { port } = await start({ urls: { '/docs/*': 'anon', '/**': 'authc' } });
    await expectAll(port, 401, ['/docs/deep/plan.js', '/docs/deep%2Fplan.js']);
    const open = await start({ urls: { '/docs/*': 'anon', '/**': 'anon' } });
    await expectAll(open.port, 200, ['/docs/deep%2Fplan.js']);
  });

  it('are refused with 400 where their meaning is in doubt', async () => {
    const { port } = await start({ urls: { '/**': 'anon' }, globalFilters: [] });
    await expectAll(port, 400, [
      '/a/../b',
      '/a/.',
      '/a/%2e%2E/b',
      '/a/..%2Fb',
      '/a\\b',
      '/a%5cb',
      '/a;b',
      '/a#b',
      '/a?b#c',
      '/a%00',
      '/a%0a',
      '/a%7F',
      '/a%',
      '/a%zz',
      '/a%C0%AF',
      '/a\xa0',
      '//u@h/a?\xa0',
      'http://u@h/a',
      'http://h/a\\b',
    ]);
  });

  it('keep working when they are ordinary', async () => {
    const urls = { '/files/*.txt': 'anon', '/issuer/**': 'anon', '/v1/a:b': 'anon' };
    const more = {
      '/文档/?': 'anon',
      '/my%20docs/*': 'anon',
      '/.well-known/**': 'anon',
      '/ui/': 'anon',
      '/': 'anon',
    };
    const { port } = await start({ urls: { ...urls, ...more } });
    await expectAll(port, 200, [
      '/files/%E4%B8%AD.txt',
      '/issuer/a%2Fb',
      '/v1/a:b',
      '/files/C%23%20100%25.txt',
      '/',

      encodeURI('/文档/一'),
      '/my%20docs/a%40b',
      '/.well-known/a..b',
      '/ui',
      '/ui/',
      '/?a=../;\\',
    ]);
    await expectAll(port, 403, ['/other', '/files/a.pdf']);
  });

  it('are not refused for their spelling without URL rules', async () => {
    const { port } = await start({});
    await expectAll(port, 200, ['/a/../b', '/a;b', '/a%5Cb', '/a%00']);
  });

  it('are refused further by invalidRequest, as configured', async () => {
    const targets = ['/a%3Bb', '/%E4%B8%AD', '/a%2Eb', '/a%2Fb'];
    const usual = await start({ urls: { '/**': 'anon' } });
    expect(Object.values(await statuses(usual.port, targets))).toEqual([400, 200, 200, 200]);
    const invalidRequest = {
      blockSemicolon: false,
      blockNonAscii: true,
      blockEncodedPeriod: true,
      blockEncodedForwardSlash: true,
    };
    const changed = await start({ urls: { '/**': 'anon' }, filters: { invalidRequest } });
    expect(Object.values(await statuses(changed.port, targets))).toEqual([200, 400, 400, 400]);
  });
});
