import { setTimeout } from 'node:timers/promises';
import { describe, expect, it } from '@jest/globals';
import { Controller, Get, Injectable, Module, Scope } from '@nestjs/common';
import { ExternalContextCreator } from '@nestjs/core';
import { Test } from '@nestjs/testing';
import {
  RequiresRoles,
  RequiresUser,
  RouteAudit,
  SecurityModule,
  RequiresPermissions,
  UnauthenticatedException,
  WildcardPermission,
} from 'nestjs-shiro';
import { appsClosedAfterEach } from '../support/app.js';
import { answerEarly, LoginController, statusesOf } from '../support/login-controller.js';
import { ACCOUNTS } from '../support/managers.js';
import { queryReport, ReportResolver, reportSchema } from '../support/report-resolver.js';

const startApp = appsClosedAfterEach();
const FOR_ADMINS = [401, 403, 403, 200];

const start = (metadata: any, options = {}, prepare: (app: any) => unknown = answerEarly) =>
  startApp(
    'express',
    {
      ...metadata,
      imports: [SecurityModule.forRoot({ ...ACCOUNTS, ...options }), ...(metadata.imports ?? [])],
      controllers: [LoginController, ...(metadata.controllers ?? [])],
    },
    prepare,
  );

/** A provider whose factory runs after the security module's. */
const late = (work: () => unknown, provide: unknown = 'late') => ({
  provide,
  useFactory: async () => (await setTimeout(10), work() ?? 'done'),
});

const decorate = ({ prototype }: Function, key: string, decorator: MethodDecorator) =>
  void decorator(prototype, key, Object.getOwnPropertyDescriptor(prototype, key)!);

const replaceGuards = (type: Function) => Reflect.defineMetadata('__guards__', [], type);

function newController() {
  @Controller('report')
  class Report {
    @Get()
    read() {}
  }
  return Report;
}

/** Its `configure` runs after the security module's. */
function replacingGuardsOf(type: Function) {
  @Module({})
  class Replacing {
    async configure() {
      await setTimeout(10);
      replaceGuards(type);
    }
  }
  return Replacing;
}

describe("a controller's guard list", () => {
  it('may be replaced by a factory', async () => {
    const Report = newController();
    RequiresRoles('admin')(Report);
    const providers = [late(() => replaceGuards(Report))];
    const running = await start({ controllers: [Report], providers });
    expect(await statusesOf(running, '/report')).toEqual(FOR_ADMINS);
  });

  it('keeps denyByDefault, however late it is replaced', async () => {
    const Report = newController();
    const metadata = { controllers: [Report], imports: [replacingGuardsOf(Report)] };
    const running = await start(metadata, { denyByDefault: true });
    expect(await statusesOf(running, '/report')).toEqual([401, 200, 200, 200]);
  });

  it('stops start-up if it is replaced too late for a decorator', async () => {
    const Report = newController();
    RequiresRoles('admin')(Report);
    await expect(
      start({ controllers: [Report], imports: [replacingGuardsOf(Report)] }),
    ).rejects.toThrow('Report.read: The guards of Report were replaced');
  });
});

describe('a route that a factory adds', () => {
  it("has its method's decorator checked", async () => {
    @Controller()
    class Report {
      @RequiresRoles('admin')
      read() {}
    }
    const providers = [late(() => decorate(Report, 'read', Get('report')))];
    const running = await start({ controllers: [Report], providers });
    expect(await statusesOf(running, '/report')).toEqual(FOR_ADMINS);
  });

  it("has its class's decorator checked, and shows in the audit", async () => {
    @Controller()
    @RequiresRoles('admin')
    class Report {
      read() {}
    }
    const providers = [late(() => decorate(Report, 'read', Get('report')))];
    const running = await start({ controllers: [Report], providers });
    expect(await statusesOf(running, '/report')).toEqual(FOR_ADMINS);
    expect(JSON.stringify(running.app.get(RouteAudit).list())).toContain('/report');
  });

  it('lets the application start without an HTTP server', async () => {
    @Controller()
    class Report {
      @RequiresRoles('admin')
      read() {}
    }
    const module = await Test.createTestingModule({
      imports: [SecurityModule.forRoot(ACCOUNTS)],
      controllers: [Report],
      providers: [late(() => decorate(Report, 'read', Get('report')))],
    }).compile();
    await module.init();
    expect(() => module.get(Report).read()).toThrow(UnauthenticatedException);
    await module.close();
  });
});

describe('a security decorator that is applied by a call', () => {
  const REFUSAL = 'is already in use, so a new security decorator would not count';

  it.each([
    ['class', (type: Function) => RequiresRoles('admin')(type)],
    ['method', (type: Function) => decorate(type, 'read', RequiresRoles('admin'))],
  ])("throws on a controller's %s once the application is created", async (_, apply) => {
    const Report = newController();
    const starting = start({ controllers: [Report] }, {}, () => apply(Report));
    await expect(starting).rejects.toThrow(`Report ${REFUSAL}`);
  });

  it('throws on the parent of a provider that has started', async () => {
    class Parent {}
    @Injectable()
    class Child extends Parent {}
    await start({ providers: [Child] });
    expect(() => RequiresUser()(Parent)).toThrow(`Parent ${REFUSAL}`);
  });

  it('may be repeated for each application, but not changed', async () => {
    const Report = newController();
    for (let turn = 0; turn < 2; turn++) {
      RequiresRoles('admin')(Report);
      const running = await start({ controllers: [Report] });
      expect(await statusesOf(running, '/report')).toEqual(FOR_ADMINS);
    }
    expect(() => RequiresRoles('owner')(Report)).toThrow(REFUSAL);
  });

  it('does not take one permission object for another', async () => {
    const Report = newController();
    RequiresPermissions(new WildcardPermission('doc:read:1'))(Report);
    await start({ controllers: [Report] });
    const another = RequiresPermissions(new WildcardPermission('doc:read:2'));
    expect(() => another(Report)).toThrow(REFUSAL);
  });
});

describe("a provider's method that another library serves over HTTP", () => {
  function newProvider() {
    @Injectable()
    class Reports {
      @RequiresRoles('admin')
      forAdmins() {}

      @RequiresPermissions('doc:edit:{0.query.id}')
      forEditors(_request: unknown) {}

      undecorated() {}
    }
    return Reports;
  }

  function serve(app: any, type: Function, key: string, passesRequest = true) {
    const reports = app.get(type);
    const handler = app.get(ExternalContextCreator).create(reports, reports[key], key);
    app.getHttpAdapter().get('/report', (request: unknown, response: any) =>
      handler(passesRequest ? request : {}).then(
        () => response.end(),
        (error: any) => response.status(error.getStatus()).end(),
      ),
    );
  }

  it('is checked before interceptors', async () => {
    const Reports = newProvider();
    const running = await start({ providers: [Reports] }, {}, (app) => {
      answerEarly(app);
      serve(app, Reports, 'forAdmins');
    });
    expect(await statusesOf(running, '/report')).toEqual(FOR_ADMINS);
  });

  it('checks itself where it is given no request', async () => {
    const Reports = newProvider();
    const running = await start({ providers: [Reports] }, {}, (app) =>
      serve(app, Reports, 'forAdmins', false),
    );
    expect(await statusesOf(running, '/report')).toEqual(FOR_ADMINS);
  });

  it.each([false, true])(
    'fills its placeholders from its arguments, with denyByDefault %p',
    async (denyByDefault) => {
      const Reports = newProvider();
      const running = await start({ providers: [Reports] }, { denyByDefault }, (app) =>
        serve(app, Reports, 'forEditors'),
      );
      expect(await statusesOf(running, '/report?id=a7')).toEqual([401, 403, 200, 200]);
    },
  );

  it('keeps denyByDefault where it is served before its class has a guard', async () => {
    const Reports = newProvider();
    const providers = [late(() => new Reports(), Reports)];
    const running = await start({ providers }, { denyByDefault: true }, (app) =>
      serve(app, Reports, 'undecorated'),
    );
    expect(await statusesOf(running, '/report')).toEqual([401, 200, 200, 200]);
  });

  it('leaves a controller that extends the provider its external user', async () => {
    const Reports = newProvider();
    @Controller('report')
    class Report extends Reports {
      @Get()
      @RequiresRoles('admin')
      read() {}
    }
    await start({ providers: [Reports] });
    const externalUser = () => ({ principal: 'alice' });
    const running = await start({ controllers: [Report] }, { externalUser });
    expect((await running.client().get('/report')).status).toBe(200);
  });
});

it('fails the requests of a request-scoped controller that turns into an unguarded class', async () => {
  const Unrelated = newController();
  RequiresRoles('admin')(Unrelated);
  @Controller({ path: 'report', scope: Scope.REQUEST })
  class Front {
    constructor() {
      return new Unrelated();
    }
    @Get()
    read() {}
  }
  const running = await start({ controllers: [Front] });
  expect(await statusesOf(running, '/report')).toEqual([500, 500, 500, 500]);
});

it('gives the external user to a resolver that a slow factory makes', async () => {
  const running = await start(
    {
      imports: [reportSchema()],
      providers: [late(() => new ReportResolver(), ReportResolver)],
    },
    { externalUser: ({ headers }: any) => ({ principal: headers.user }) },
    () => {},
  );
  const reportFor = (user: string) => queryReport(running.client(), { user });
  expect([await reportFor('alice'), await reportFor('bob')]).toEqual(['report', null]);
});
