import { describe, expect, it } from '@jest/globals';
import { Controller, Get, Injectable, Module, Post, Req, Res, Scope } from '@nestjs/common';
import { ExternalContextCreator, LazyModuleLoader } from '@nestjs/core';
import { Test } from '@nestjs/testing';
import {
  Public,
  RequiresPermissions,
  RequiresRoles,
  RequiresUser,
  SecurityModule,
  SessionManager,
  Subject,
  UnauthenticatedException,
} from 'nestjs-shiro';
import { adapterFor, appsClosedAfterEach } from '../support/app.js';
import { clientOf, LoginController, statusesOf } from '../support/login-controller.js';
import { ACCOUNTS, deferred, TableRealm } from '../support/managers.js';
import { eventually } from '../support/wait.js';

const startApp = appsClosedAfterEach();
const start = (metadata: any, options = {}) =>
  startApp('express', {
    ...metadata,
    imports: [...(metadata.imports ?? []), SecurityModule.forRoot({ ...ACCOUNTS, ...options })],
  });

class Vault {
  @RequiresRoles('admin')
  open() {
    return 'open';
  }
}

describe('a lazily loaded module', () => {
  async function load(provider: any) {
    @Module({ providers: [provider] })
    class LazyModule {}
    const { app } = await start({});
    return (await app.get(LazyModuleLoader).load(() => LazyModule)).get(provider);
  }

  it("keeps a parent's requirements on an overriding method", async () => {
    @Injectable()
    class Heir extends Vault {
      override open() {
        return 'open';
      }
    }
    const heir = await load(Heir);
    expect(() => heir.open()).toThrow(UnauthenticatedException);
  });

  it('fails to load with a wrong decorator', async () => {
    @Injectable()
    class Typo {
      @RequiresPermissions('doc:read:{id}')
      read(_id: string) {}
    }
    await expect(load(Typo)).rejects.toThrow('Typo.read: {id} needs a route or message');
  });
});

describe("a provider's function field", () => {
  it('is checked on a transient provider', async () => {
    @RequiresRoles('admin')
    @Injectable({ scope: Scope.TRANSIENT })
    class Fresh {
      open = () => 'open';
    }
    @Injectable()
    class Owner {
      constructor(readonly fresh: Fresh) {}
    }
    const { app } = await start({ providers: [Fresh, Owner] });
    expect(() => app.get(Owner).fresh.open()).toThrow(UnauthenticatedException);
  });

  it('is checked where the constructor has bound an overriding method', async () => {
    class Heir extends Vault {
      constructor() {
        super();
        this.open = this.open.bind(this);
      }
      override open() {
        return 'open';
      }
    }
    const { app } = await start({ providers: [{ provide: Vault, useValue: new Heir() }] });
    expect(() => app.get(Vault).open()).toThrow(UnauthenticatedException);
  });

  it('rejects where it is a bound async method', async () => {
    @RequiresRoles('admin')
    @Injectable()
    class Bound {
      constructor() {
        this.open = this.open.bind(this);
      }
      async open() {}
    }
    const { app } = await start({ providers: [Bound] });
    await expect(app.get(Bound).open()).rejects.toThrow(UnauthenticatedException);
  });

  it('stops start-up if it is frozen, and so cannot be checked', async () => {
    @RequiresRoles('admin')
    class Frozen {
      open = () => 'open';
    }
    const providers = [{ provide: Frozen, useValue: Object.freeze(new Frozen()) }];
    await expect(start({ providers })).rejects.toThrow('Frozen.open: The field is read-only');
  });
});

it("applies denyByDefault to the handlers of another library's transport", async () => {
  @Injectable()
  class Bot {
    closed() {
      return 'answered';
    }
    @Public()
    open() {
      return 'answered';
    }
  }
  const { app } = await start({ providers: [Bot] }, { denyByDefault: true });
  const none = undefined;
  const call = (name: keyof Bot) =>
    app
      .get(ExternalContextCreator)
      .create(app.get(Bot), Bot.prototype[name], name, none, none, none, none, none, 'bot')();
  await expect(call('closed')).rejects.toThrow(UnauthenticatedException);
  expect(await call('open')).toBe('answered');
});

describe('a handler that another library calls under denyByDefault', () => {
  @Injectable()
  class Reports {
    read(this: void) {
      return 'read';
    }
  }

  @Controller()
  class Bridge {
    constructor(
      private readonly creator: ExternalContextCreator,
      private readonly reports: Reports,
    ) {}

    @Get('bare')
    bare(this: void) {
      return 'bare';
    }

    @Public()
    @Get('bridge')
    bridge(@Req() request: unknown) {
      return this.creator.create(this.reports, Reports.prototype.read, 'read')(request);
    }
  }

  const setUp = (options = {}) =>
    start(
      { controllers: [LoginController, Bridge], providers: [Reports] },
      { denyByDefault: true, ...options },
    );

  it.each([[{}], [{ externalUser: () => undefined }]])(
    'is refused with a request that we never saw (%p)',
    async (options) => {
      const { app } = await setUp(options);
      const call = app
        .get(ExternalContextCreator)
        .create(app.get(Bridge), Bridge.prototype.bare, 'bare');
      await expect(call({})).rejects.toThrow(UnauthenticatedException);
    },
  );

  it('needs a login with externalUser too, though it is no route', async () => {
    const running = await setUp({ externalUser: () => undefined });
    expect(await statusesOf(running, '/bridge')).toEqual([401, 200, 200, 200]);
  });

  it('needs a login where it is no method of its class', async () => {
    const { app } = await setUp();
    const none = undefined;
    const call = app
      .get(ExternalContextCreator)
      .create(app.get(Reports), () => 'stray', 'stray', none, none, none, none, none, 'bot');
    await expect(call()).rejects.toThrow(UnauthenticatedException);
  });
});

it("does not let a handler's admission stand for a service that it calls", async () => {
  @Controller()
  class Lobby {
    @Get('vault')
    @RequiresUser()
    enter() {
      return new Vault().open();
    }
  }
  const running = await start({ controllers: [LoginController, Lobby] });
  expect(await statusesOf(running, '/vault')).toEqual([401, 403, 403, 200]);
});

it('does not pass a logout after the response for done', async () => {
  const outcome = deferred<string>();
  @Controller()
  class LateController {
    constructor(private readonly subject: Subject) {}

    @Post('late')
    async late(@Res() response: any) {
      response.end();
      outcome.resolve(await this.subject.logout().then(() => 'done', String));
    }
  }
  const running = await start({ controllers: [LoginController, LateController] });
  await (await clientOf(running, 'alice')).post('/late', {});
  expect(await outcome.promise).toContain('cannot log out once its request has ended');
  await running.app.get(Subject).logout();
});

it('gives no usable remember-me cookie to a login that revokeAll overtakes', async () => {
  @Controller()
  class MeController {
    @Get('me')
    @RequiresUser()
    me() {}
  }
  const realm = new TableRealm('r', { dave: {} });
  const running = await start(
    { controllers: [LoginController, MeController] },
    { realms: [realm], session: { storageEnabled: false } },
  );
  const client = running.client();
  const login = () =>
    client.post('/login', { username: 'dave', password: 'd-secret', rememberMe: true });
  const gate = deferred();
  realm.gate = gate.promise;
  const loggingIn = login();
  await eventually(() => expect(realm.logins).toBe(1));
  await running.app.get(SessionManager).revokeAll('dave');
  gate.resolve();
  await loggingIn;
  expect((await client.get('/me')).status).toBe(401);
  await login();
  expect((await client.get('/me')).status).toBe(200);
});

it('refuses to start with the bare SecurityModule, unless forRoot is imported too', async () => {
  await expect(startApp('express', { imports: [SecurityModule] })).rejects.toThrow('forRoot()');
  await start({ imports: [SecurityModule] });
});

it('says why a call from outside any request has no caller', () => {
  const reason = expect.stringContaining('use subject.execute()');
  expect(() => new Vault().open()).toThrow(expect.objectContaining({ reason }));
});

it('stays failed when a failed start-up is tried again, since its realms are shut down', async () => {
  const realm = new TableRealm('r', {});
  let starts = 0;
  realm.init = () => {
    if (starts++ === 0) throw new Error('The database is down');
  };
  const imports = [SecurityModule.forRoot({ realms: [realm] })];
  const module = await Test.createTestingModule({ imports }).compile();
  const app = module.createNestApplication(await adapterFor('express'), { logger: false });
  await expect(app.init()).rejects.toThrow('The database is down');
  await expect(app.init()).rejects.toThrow('The database is down');
  await app.close().catch(() => {});
});
