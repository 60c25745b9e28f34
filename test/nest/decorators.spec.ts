import { describe, expect, it } from '@jest/globals';
import { applyDecorators, Controller, Get, Injectable, Param, SetMetadata } from '@nestjs/common';
import {
  AccessDeniedException,
  ConfigurationException,
  Public,
  RequiresAnyPermission,
  RequiresAnyRole,
  RequiresAuthentication,
  RequiresGuest,
  RequiresPermissions,
  RequiresRoles,
  RequiresUser,
  SecurityModule,
  UnauthenticatedException,
} from 'nestjs-shiro';
import { createTestSubject } from 'nestjs-shiro/testing';
import { appsClosedAfterEach } from '../support/app.js';
import { LoginController, statusesOf } from '../support/login-controller.js';
import { ACCOUNTS } from '../support/managers.js';

const startApp = appsClosedAfterEach();
const start = (metadata: any) =>
  startApp('express', { imports: [SecurityModule.forRoot(ACCOUNTS)], ...metadata });

const CALLERS = {
  guest: createTestSubject(),
  remembered: createTestSubject({ principal: 'r', roles: ['a'], authenticated: false }),
  plain: createTestSubject({ principal: 'p' }),
  a: createTestSubject({ principal: 'a', roles: ['a'], permissions: ['x:1'] }),
  b: createTestSubject({ principal: 'b', roles: ['b'], permissions: ['y:1'] }),
  ab: createTestSubject({ principal: 'ab', roles: ['a', 'b'], permissions: ['x:1', 'y:1'] }),
};

/** Who may make the call. */
function admitted(call: () => unknown) {
  const mayCall = ([, subject]: [string, (typeof CALLERS)['a']]) => {
    try {
      subject.execute(call);
      return true;
    } catch (error) {
      if (error instanceof AccessDeniedException || error instanceof UnauthenticatedException)
        return false;
      throw error;
    }
  };
  return Object.entries(CALLERS)
    .filter(mayCall)
    .map(([name]) => name)
    .join(' ');
}

function withMethod(...decorators: any[]) {
  @Injectable()
  class Service {
    @applyDecorators(...decorators)
    run(_value?: unknown) {}
  }
  return Service;
}

describe("a decorator on a provider's method", () => {
  it.each<[string, any[], string]>([
    ['RequiresAuthentication', [RequiresAuthentication()], 'plain a b ab'],
    ['RequiresUser', [RequiresUser()], 'remembered plain a b ab'],
    ['RequiresGuest', [RequiresGuest()], 'guest'],
    ['RequiresRoles', [RequiresRoles('a', 'b')], 'ab'],
    ['RequiresAnyRole', [RequiresAnyRole('a', 'b')], 'remembered a b ab'],
    ['RequiresPermissions', [RequiresPermissions('x:1', 'y:{0}')], 'ab'],
    ['RequiresAnyPermission', [RequiresAnyPermission('x:1', 'y:{0}')], 'a b ab'],
    ['a needed value missing', [RequiresPermissions('x:1', 'y:{0.id}')], ''],
    ['one alternative missing', [RequiresAnyPermission('y:{0.id}', 'x:1')], 'a ab'],
    ['all alternatives missing', [RequiresAnyPermission('y:{0.id}')], ''],
    ['two kinds', [RequiresRoles('a'), RequiresAuthentication()], 'a ab'],
    ['one kind twice', [RequiresRoles('a'), RequiresRoles('b')], 'ab'],
  ])('admits the right callers: %s', (_name, decorators, expected) => {
    const service = new (withMethod(...decorators))();
    expect(admitted(() => service.run(1))).toBe(expected);
  });

  it('refuses outside any request', () => {
    expect(() => new (withMethod(RequiresUser()))().run()).toThrow(UnauthenticatedException);
  });

  it('asks a remembered user to log in before it looks at roles', () => {
    const service = new (withMethod(RequiresAuthentication(), RequiresRoles('b')))();
    expect(() => CALLERS.remembered.execute(() => service.run())).toThrow(UnauthenticatedException);
  });

  it('rejects where the method is async and throws where it is not', async () => {
    @RequiresRoles('a')
    class Service {
      async later() {}
      @RequiresRoles('a')
      promised(): Promise<void> {
        return Promise.resolve();
      }
      now() {
        return 7;
      }
      @RequiresRoles('b')
      static shared() {}
    }
    const service = new Service();
    await expect(service.later()).rejects.toBeInstanceOf(UnauthenticatedException);
    await expect(service.promised()).rejects.toBeInstanceOf(UnauthenticatedException);
    expect(CALLERS.a.execute(() => service.now())).toBe(7);
    expect(admitted(() => Service.shared())).toBe('b ab');
    expect(admitted(Reflect.get(service, 'now'))).toBe('remembered a ab');
  });

  it("keeps the method's name, length and metadata", () => {
    const method = Reflect.get(withMethod(SetMetadata('k', 'v'), RequiresUser()).prototype, 'run');
    expect([method.name, method.length, Reflect.getMetadata('k', method)]).toEqual(['run', 1, 'v']);
  });

  it('is checked before a caching decorator above it', async () => {
    const Cached = (_target: object, _key: string, descriptor: PropertyDescriptor) => {
      const method = descriptor.value;
      let cached: unknown;
      descriptor.value = function () {
        return (cached ??= method.call(this));
      };
    };
    @Injectable()
    class Service {
      @Cached
      @RequiresRoles('b')
      secret() {
        return 'secret';
      }
    }
    const service = (await start({ providers: [Service] })).app.get(Service);
    CALLERS.b.execute(() => service.secret());
    expect(admitted(() => service.secret())).toBe('b ab');
  });
});

describe('a decorator on a class', () => {
  @RequiresAuthentication()
  @RequiresRoles('a')
  @Injectable()
  class Base {
    started = false;
    field = () => {};
    onModuleInit() {
      this.started = true;
    }
    plain() {}
    @RequiresAnyRole('b')
    replaced() {}
    @RequiresPermissions('y:1')
    added() {}
    @Public()
    open() {}
    @Public()
    @RequiresGuest()
    guestsOnly() {}
  }

  it('is replaced by the same decorator on a method, joined by others and lifted by Public', async () => {
    const base = (await start({ providers: [Base] })).app.get(Base);
    const keys = ['plain', 'field', 'replaced', 'added', 'open', 'guestsOnly'] as const;
    expect(keys.map((key) => admitted(() => base[key]()))).toEqual([
      'a ab',
      'a ab',
      'b ab',
      'ab',
      'guest remembered plain a b ab',
      'guest',
    ]);
    expect(base.started).toBe(true);
  });

  it('covers subclasses, whose overrides keep their requirements unless they declare their own', async () => {
    @Injectable()
    class Bare extends Base {
      extra() {}
      override replaced() {}
    }
    @RequiresRoles('b')
    class Declaring extends Base {
      @RequiresRoles('a')
      override added() {
        super.added();
      }
    }
    const { app } = await start({ providers: [{ provide: 'made', useFactory: () => new Bare() }] });
    const [bare, declaring] = [app.get<Bare>('made'), new Declaring()];
    expect([admitted(() => bare.extra()), admitted(() => bare.replaced())]).toEqual([
      'a ab',
      'b ab',
    ]);
    expect([admitted(() => declaring.plain()), admitted(() => declaring.added())]).toEqual([
      'b ab',
      'a ab',
    ]);
    expect(admitted(() => new Base().plain())).toBe('a ab');
  });

  it("covers a controller's own and inherited routes, and not its helpers", async () => {
    class Routes {
      @Get('inherited')
      inherited() {}
    }
    @Controller('admin')
    @RequiresRoles('admin')
    class Admin extends Routes {
      @Get('open')
      @Public()
      open() {
        return this.helper();
      }
      @Get('edit')
      @RequiresRoles('editor')
      edit() {}
      helper() {}
    }
    @Controller('free')
    class Free extends Routes {}
    @Controller('sub')
    class Sub extends Admin {
      @Get('more')
      more() {}
    }
    const running = await start({ controllers: [LoginController, Admin, Free, Sub] });
    const paths = [
      '/admin/inherited',
      '/admin/open',
      '/admin/edit',
      '/free/inherited',
      '/sub/more',
    ];
    expect(
      await Promise.all(paths.map(async (path) => (await statusesOf(running, path)).join(' '))),
    ).toEqual([
      '401 403 403 200',
      '200 200 200 200',
      '401 403 200 200',
      '200 200 200 200',
      '401 403 403 200',
    ]);
  });
});

describe('a wrong decorator', () => {
  it.each<[any[], string]>([
    [[RequiresRoles()], 'empty list of roles'],
    [[RequiresAnyPermission()], 'empty list of permissions'],
    [[RequiresRoles(['a'] as any)], 'is not a role'],
    [[RequiresRoles(undefined as any)], 'undefined is not a role'],
    [[RequiresPermissions(['a'] as any)], 'is not a permission'],
    [[RequiresPermissions(':')], 'malformed'],
    [[RequiresPermissions('doc:{0')], 'malformed placeholder'],
    [[RequiresPermissions('doc:{}')], 'malformed placeholder'],
    [[RequiresPermissions('doc:{id}')], 'use {0} or {0.id}'],
    [[RequiresPermissions('doc:{1}')], 'no such parameter'],
    [[RequiresGuest(), RequiresUser()], 'No caller can meet both'],
    [[Public(), RequiresRoles('a')], '@Public() contradicts roles[a]'],
  ])('stops start-up: %#', async (decorators, message) => {
    const starting = start({ providers: [withMethod(...decorators)] });
    await expect(starting).rejects.toBeInstanceOf(ConfigurationException);
    await expect(starting).rejects.toThrow(/^Service\.run: /);
    await expect(starting).rejects.toThrow(message);
  });

  it('refuses every call where there is no start-up', () => {
    const service = new (withMethod(RequiresRoles()))();
    expect(() => CALLERS.ab.execute(() => service.run())).toThrow('empty list');
  });

  it.each([
    ['doc:{docId}', /Docs\.read: \{docId\} is not a parameter of GET \/docs\/:id/],
    ['doc:{0}', /Docs\.read: \{0\} counts arguments/],
  ])('stops start-up for %s on a route with :id', async (text, message) => {
    @Controller('docs')
    class Docs {
      @Get(':id')
      @RequiresPermissions(text)
      read(@Param('id') _id: string) {}
    }
    await expect(start({ controllers: [Docs] })).rejects.toThrow(message);
  });

  it('takes a parameter from the controller path or the global prefix', async () => {
    @Controller(':kind')
    class Docs {
      @Get(':id')
      @RequiresPermissions('{area}:{kind}:{id}')
      read() {}
    }
    const metadata = {
      imports: [SecurityModule.forRoot(ACCOUNTS)],
      controllers: [LoginController, Docs],
    };
    const running = await startApp('express', metadata, (app) =>
      app.setGlobalPrefix(':area', { exclude: ['login'] }),
    );
    expect(await statusesOf(running, '/doc/edit/a7')).toEqual([401, 403, 200, 200]);
  });

  it('cannot be put on a property or an accessor', () => {
    const decorate = RequiresUser() as any;
    expect(() => decorate({}, 'field', undefined)).toThrow('Put it on a method or a class');
    expect(() => decorate({}, 'value', { get: () => 1 })).toThrow('Put it on a method or a class');
  });
});
