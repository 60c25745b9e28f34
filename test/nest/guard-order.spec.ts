import { setTimeout } from 'node:timers/promises';
import { describe, expect, it } from '@jest/globals';
import { Controller, Get, Module, Param, UseGuards } from '@nestjs/common';
import { ApplicationConfig } from '@nestjs/core';
import { RequiresPermissions, RequiresRoles, SecurityModule } from 'nestjs-shiro';
import { appsClosedAfterEach, PLATFORMS } from '../support/app.js';
import { clientOf, LoginController } from '../support/login-controller.js';
import { ACCOUNTS } from '../support/managers.js';

const startApp = appsClosedAfterEach();
const ran: string[] = [];
const guard = (name: string) => ({ canActivate: () => ran.push(name) > 0 });
const pipe = { transform: (value: unknown) => (ran.push('pipe'), value) };

class Base {
  @Get('inherited/:id')
  inherited(@Param('id', pipe) _id: string) {}

  @Get('admin/:id')
  @RequiresRoles('admin')
  @UseGuards(guard('route'))
  admin(@Param('id', pipe) _id: string) {}
}

@Controller('plain')
class Plain extends Base {}

@Controller('guarded')
@UseGuards(guard('controller'))
class Guarded extends Base {}

@Controller('closed')
@RequiresRoles('admin')
class Closed extends Base {}

@Controller('open')
class Open {
  @Get(':id')
  read(@Param('id', pipe) _id: string) {}
}

@Controller('bare')
class Bare {
  @Get()
  read() {}
}

const application = (options: object = {}) => ({
  imports: [SecurityModule.forRoot({ ...ACCOUNTS, ...options })],
  controllers: [LoginController, Plain, Guarded, Closed],
});

async function trace(client: any, path: string) {
  ran.length = 0;
  return [(await client.get(path)).status, ...ran];
}

describe.each(PLATFORMS)('the check of a decorator on %s', (platform) => {
  it.each([{}, { denyByDefault: true }])(
    "comes before the controller's and the route's guards and pipes, with %j",
    async (options) => {
      const app = await startApp(platform, application(options));
      const [alice, bob] = [await clientOf(app, 'alice'), await clientOf(app, 'bob')];
      expect(await trace(bob, '/plain/admin/1')).toEqual([403]);
      expect(await trace(bob, '/guarded/admin/1')).toEqual([403]);
      expect(await trace(bob, '/closed/inherited/1')).toEqual([403]);
      expect(await trace(bob, '/plain/inherited/1')).toEqual([200, 'pipe']);
      expect(await trace(alice, '/guarded/admin/1')).toEqual([200, 'controller', 'route', 'pipe']);
    },
  );

  it.each([{}, { denyByDefault: true }])(
    'comes after the global guards, with %j',
    async (options) => {
      const app = await startApp(platform, application(options), (it) =>
        it.useGlobalGuards(guard('global')),
      );
      expect(await trace(app.client(), '/guarded/admin/1')).toEqual([401, 'global']);
    },
  );

  it('applies denyByDefault at the same place', async () => {
    const app = await startApp(
      platform,
      { ...application({ denyByDefault: true }), controllers: [Open] },
      (it) => it.useGlobalGuards(guard('global')),
    );
    expect(await trace(app.client(), '/open/1')).toEqual([401, 'global']);
  });

  it('puts no guard in the way of an undecorated controller', async () => {
    const { app } = await startApp(platform, { ...application(), controllers: [Bare, Plain] });
    expect(app.get(ApplicationConfig).getGlobalGuards().filter(Boolean)).toEqual([]);
    expect(Reflect.getMetadata('__guards__', Bare)).toBeUndefined();
  });

  it('holds for a handler that the constructor has bound, also before the module was ready', async () => {
    @RequiresRoles('admin')
    class ForAdmins {}

    @Controller('heir')
    class Heir extends ForAdmins {
      constructor() {
        super();
        this.read = this.read.bind(this);
      }
      @Get(':id')
      read(@Param('id', pipe) _id: string) {}
    }

    @Controller('bound')
    class Bound {
      constructor() {
        this.edit = this.edit.bind(this);
      }
      @Get(':id')
      @RequiresPermissions('doc:edit:{id}')
      edit() {}
    }

    @Module({ controllers: [Heir, Bound] })
    class Feature {}

    const security = SecurityModule.forRootAsync({ useFactory: () => setTimeout(20, ACCOUNTS) });
    const intercept = (_: unknown, next: any) => (ran.push('interceptor'), next.handle());
    const app = await startApp(
      platform,
      { imports: [Feature, security], controllers: [LoginController] },
      (it) => it.useGlobalInterceptors({ intercept }),
    );
    const bob = await clientOf(app, 'bob');
    expect(await trace(bob, '/heir/1')).toEqual([403]);
    expect(await trace(bob, '/bound/a8')).toEqual([403]);
    expect(await trace(bob, '/bound/a7')).toEqual([200, 'interceptor']);
  });

  it('does not wait for an external user where binding has lost the last guard', async () => {
    @Controller('bound')
    class Bound extends Base {
      constructor() {
        super();
        this.admin = this.admin.bind(this);
      }
    }
    const options = { externalUser: () => undefined };
    const app = await startApp(platform, { ...application(options), controllers: [Bound] });
    expect(await trace(app.client(), '/bound/admin/1')).toEqual([401]);
  });

  it('refuses before the pipes in an application that shares the class and lacks the module', async () => {
    await startApp(platform, application());
    const app = await startApp(platform, { controllers: [Plain] });
    expect(await trace(app.client(), '/plain/admin/1')).toEqual([401]);
  });

  it('waits for an external user in one application, and not in another with the same classes', async () => {
    const externalUser = () => ({ principal: 'alice' });
    const plain = await startApp(platform, application());
    const adopting = await startApp(platform, application({ externalUser }));
    expect(await trace(adopting.client(), '/guarded/admin/1')).toEqual([
      200,
      'controller',
      'route',
      'pipe',
    ]);
    expect(await trace(plain.client(), '/guarded/admin/1')).toEqual([401]);
  });
});

describe('a controller that a decorator has replaced', () => {
  it('has the guard under both of its names', async () => {
    class Original {
      @Get(':id')
      @RequiresRoles('admin')
      read(@Param('id', pipe) _id: string) {}
    }
    function Replacement() {
      return new Original();
    }
    Replacement.prototype = Original.prototype;
    Controller('replaced')(Replacement);
    const app = await startApp('express', { ...application(), controllers: [Replacement as any] });
    expect(await trace(app.client(), '/replaced/1')).toEqual([401]);
    // Nest 11.1 reads this one.
    expect(Reflect.getMetadata('__guards__', Original)).toHaveLength(1);
  });

  it('stops start-up if its instance is of an unrelated class', async () => {
    class Unrelated {
      @Get()
      @RequiresRoles('admin')
      read() {}
    }
    @Controller()
    class Front {
      constructor() {
        return new Unrelated();
      }
    }
    await expect(startApp('express', { ...application(), controllers: [Front] })).rejects.toThrow(
      'Unrelated.read: Front is replaced by an object of another class',
    );
  });
});
