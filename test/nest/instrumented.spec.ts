import { expect, it } from '@jest/globals';
import { Controller, Get, Injectable } from '@nestjs/common';
import { Authorizer, RequiresRoles, RouteAudit, SecurityModule, Subject } from 'nestjs-shiro';
import { actAs } from 'nestjs-shiro/testing';
import { appsClosedAfterEach, PLATFORMS } from '../support/app.js';
import { clientOf, LoginController, statusesOf } from '../support/login-controller.js';
import { ACCOUNTS, TableRealm } from '../support/managers.js';

const startApp = appsClosedAfterEach();

/** As @nestjs/observe does: every provider becomes a proxy that hands out wrappers of its methods. */
function instanceDecorator(instance: any) {
  if (typeof instance !== 'object' || instance === null || instance instanceof Map) return instance;
  return new Proxy(instance, {
    get(target, key) {
      const value = target[key];
      if (typeof value !== 'function' || key === 'constructor') return value;
      const wrapper = Object.defineProperty(value.bind(target), 'name', { value: value.name });
      for (const name of Reflect.getMetadataKeys(value)) {
        Reflect.defineMetadata(name, Reflect.getMetadata(name, value), wrapper);
      }
      return wrapper;
    },
  });
}

@Injectable()
class DaveRealm extends TableRealm {
  constructor() {
    super('dave', { dave: { roles: ['editor'] } });
  }
}

@Injectable()
@RequiresRoles('editor')
class Docs {
  constructor(private readonly subject: Subject) {}
  editor() {
    return { user: this.subject.getPrincipal() };
  }
}

@Controller()
class Routes {
  constructor(private readonly docs: Docs) {}
  @Get('editor')
  editor() {
    return this.docs.editor();
  }
  @Get('admin')
  @RequiresRoles('admin')
  admin() {}
}

it.each(PLATFORMS)('works where tracing has wrapped every provider, on %s', async (platform) => {
  const externalUser = ({ headers }: any) =>
    headers['x-key'] === 'k' ? { principal: 'alice' } : null;
  const running = await startApp(platform, {
    instrument: { instanceDecorator },
    imports: [SecurityModule.forRoot({ ...ACCOUNTS, realms: [DaveRealm], externalUser })],
    controllers: [LoginController, Routes],
    providers: [Docs],
  });
  const { app, client } = running;
  expect(await statusesOf(running, '/admin')).toEqual([401, 403, 403, 200]);
  expect(await statusesOf(running, '/editor')).toEqual([401, 403, 200, 200]);
  expect((await (await clientOf(running, 'dave')).get('/editor')).body).toEqual({ user: 'dave' });
  expect((await client().get('/editor', await actAs(app, { principal: 'bob' }))).body).toEqual({
    user: 'bob',
  });
  expect((await client().get('/editor', { 'x-key': 'k' })).body).toEqual({ user: 'alice' });
  expect(app.get(RouteAudit).openRoutes()).toEqual(['GET /editor', 'POST /login', 'POST /logout']);
  await app.get(Authorizer).invalidateAll();
});
