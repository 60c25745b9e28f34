import { describe, expect, it } from '@jest/globals';
import { Controller, Get, Injectable, Post, Version, VersioningType } from '@nestjs/common';
import {
  ApiBearerAuth,
  ApiOperation,
  ApiResponse,
  DocumentBuilder,
  SwaggerModule,
} from '@nestjs/swagger';
import {
  addSecurityToOpenApi,
  Public,
  RequiresAnyRole,
  RequiresGuest,
  RequiresPermissions,
  RequiresRoles,
  RouteAudit,
  SecurityManager,
  SecurityModule,
} from 'nestjs-shiro';
import { appsClosedAfterEach, PLATFORMS } from '../support/app.js';
import { recordingLogger } from '../support/log.js';
import { clientOf, LoginController } from '../support/login-controller.js';
import { ACCOUNTS, TableRealm } from '../support/managers.js';

const startApp = appsClosedAfterEach();

@Controller('docs')
@RequiresAnyRole('editor', 'admin')
class Docs {
  @Get(':id')
  @ApiOperation({ description: 'Reads a document.' })
  @ApiResponse({ status: 403, description: 'Not yours' })
  @RequiresPermissions('doc:edit:{id}')
  read() {}

  @Post('feedback')
  @Public()
  feedback() {}
}

@Controller()
class Pages {
  @Get('ops/status')
  status() {}

  @Get('pages/:name')
  page() {}

  @Get('signup')
  @RequiresGuest()
  signup() {}

  @Get('forgotten')
  @ApiBearerAuth('mine')
  forgotten() {}
}

const urls = {
  '/api/ops/**': 'authcBasic, roles[admin]',
  '/api/pages/about': 'anon',
  '/api/pages/**': 'authc',
  '/api/docs/**': 'anon',
  '/api/signup': 'anon',
  '/api/log*': 'anon',
  '/openapi*/**': 'anon',
};

const application = (options: object, ...providers: any[]) => ({
  imports: [SecurityModule.forRoot({ ...ACCOUNTS, ...options })],
  controllers: [LoginController, Docs, Pages],
  providers,
});
const withPrefix = (app: any) => app.setGlobalPrefix('api');

describe.each(PLATFORMS)('the route audit on %s', (platform) => {
  it('marks exactly the routes that an anonymous request gets through to', async () => {
    const running = await startApp(platform, application({ urls }), withPrefix);
    const audit = running.app.get(RouteAudit);
    expect(audit.openRoutes()).toEqual([
      'GET /api/pages/:name',
      'GET /api/signup',
      'POST /api/docs/feedback',
      'POST /api/login',
      'POST /api/logout',
    ]);
    for (const { route, open } of audit.list().filter((it) => !it.route.endsWith('login'))) {
      const [method, path] = route.split(' ');
      const { status } = await running.client().send(method, path.replace(/:\w+/, 'about'));
      expect([route, status < 400]).toEqual([route, open]);
    }
  });

  it('gives each route its rules and requirements', async () => {
    const audit = (await startApp(platform, application({ urls }), withPrefix)).app.get(RouteAudit);
    const byRoute = Object.fromEntries(audit.list().map((it) => [it.route, it]));
    expect(byRoute['GET /api/docs/:id']).toEqual({
      transport: 'http',
      route: 'GET /api/docs/:id',
      handler: 'Docs.read',
      urlRules: ['/api/docs/** = anon'],
      requirements: ['anyRole[editor, admin]', 'permissions[doc:edit:{id}]'],
      open: false,
    });
    expect(byRoute['GET /api/pages/:name'].urlRules).toEqual([
      '/api/pages/about = anon',
      '/api/pages/** = authc',
    ]);
    expect(audit.table()).toMatch(
      /^GET \/api\/forgotten +Pages\.forgotten +no rule: refused +- +refused$/m,
    );
    expect(audit.table()).toMatch(
      /^GET \/api\/signup +Pages\.signup +\/api\/signup = anon +guest +OPEN$/m,
    );
  });

  it('counts denyByDefault', async () => {
    const { app } = await startApp(platform, application({ denyByDefault: true }));
    expect(app.get(RouteAudit).openRoutes()).toEqual([
      'GET /signup',
      'POST /docs/feedback',
      'POST /login',
      'POST /logout',
    ]);
  });

  it('names the route, requirement and principal in a denial event', async () => {
    const running = await startApp(platform, application({}));
    const bob = await clientOf(running, 'bob');
    const events: unknown[] = [];
    running.app.get(SecurityManager).events.subscribe((event) => events.push(event));
    await bob.get('/docs/a8');
    expect(events).toEqual([
      {
        type: 'denied',
        principal: 'bob',
        requirement: 'permissions[doc:edit:a8]',
        route: 'GET /docs/:id',
        code: 'FORBIDDEN',
      },
    ]);
  });
});

describe('start-up', () => {
  @Injectable()
  class Reports {
    @RequiresRoles('admin', 'adminn')
    run() {}
  }
  const typos = (logger: { warnings: string[] }) =>
    logger.warnings.filter((it) => it.includes('no realm grants'));

  it('logs a summary, and warns of a role that no realm grants', async () => {
    const logger = recordingLogger();
    await startApp('express', application({ logger }, Reports));
    expect(logger.logs).toEqual([
      'Routes: 8, of which 7 open to anonymous callers. Realms: iniRealm',
    ]);
    expect(typos(logger)).toEqual([
      'Reports.run requires the role "adminn", which no realm grants',
    ]);
  });

  it("warns of a parameter in a route's syntax", async () => {
    @Injectable()
    class Habit {
      @RequiresPermissions('doc:edit::id', 'arn:aws:s3:::bucket')
      edit() {}
    }
    const logger = recordingLogger();
    await startApp('express', application({ logger }, Habit));
    expect(logger.warnings.filter((it) => it.includes('empty part'))).toEqual([
      expect.stringContaining('Habit.edit requires "doc:edit::id"'),
    ]);
  });

  it('does not guess where a realm cannot list its roles', async () => {
    const logger = recordingLogger();
    await startApp('express', application({ logger, realms: [new TableRealm('db', {})] }, Reports));
    expect(typos(logger)).toEqual([]);
  });
});

describe.each(['express', 'fastify'] as const)('the OpenAPI document on %s', (platform) => {
  const config = new DocumentBuilder().build();

  it('gets schemes, refusals, roles and permissions from one call', async () => {
    const running = await startApp(platform, application({ urls }), (app) => {
      withPrefix(app);
      const document = () => addSecurityToOpenApi(app, SwaggerModule.createDocument(app, config));
      expect(document).toThrow('after app.init()');
      SwaggerModule.setup('openapi', app, document, { ui: false });
    });
    const { paths, components } = (await running.client().get('/openapi-json')).body;
    expect(paths['/api/docs/{id}'].get).toMatchObject({
      security: [{ cookie: [] }],
      'x-required-roles': [{ anyOf: ['editor', 'admin'] }],
      'x-required-permissions': ['doc:edit:{id}'],
      description:
        'Reads a document.\n\nRequired roles: (`editor` or `admin`).\n\nRequired permissions: `doc:edit:{id}`.',
      responses: {
        401: { description: 'Authentication required' },
        403: { description: 'Not yours' },
      },
    });
    expect(paths['/api/ops/status'].get).toMatchObject({
      security: [{ basic: [] }],
      'x-required-roles': ['admin'],
    });
    expect(paths['/api/forgotten'].get.security).toEqual([{ mine: [] }]);
    const open = paths['/api/docs/feedback'].post;
    expect([open.security, Object.keys(open.responses)]).toEqual([undefined, ['201']]);
    expect(components.securitySchemes).toEqual({
      cookie: { type: 'apiKey', in: 'cookie', name: 'JSESSIONID' },
      basic: { type: 'http', scheme: 'basic' },
    });
  });

  it('follows URI versions, and a document without the global prefix', async () => {
    @Controller('reports')
    class Reports {
      @Get()
      @Version('1')
      old() {}
      @Get()
      @Version('2')
      @RequiresRoles('admin')
      current() {}
    }
    const { app } = await startApp(platform, { ...application({}), controllers: [Reports] }, (it) =>
      withPrefix(it).enableVersioning({ type: VersioningType.URI }),
    );
    const document = SwaggerModule.createDocument(app, config, { ignoreGlobalPrefix: true });
    const { paths }: any = addSecurityToOpenApi(app, document);
    expect(
      ['/v1/reports', '/v2/reports'].map((path) => paths[path].get['x-required-roles']),
    ).toEqual([undefined, ['admin']]);
  });
});
