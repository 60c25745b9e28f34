import { afterEach, describe, expect, it } from '@jest/globals';
import {
  Catch,
  Controller,
  Get,
  Inject,
  Post,
  Scope,
  UseFilters,
  UseInterceptors,
} from '@nestjs/common';
import { ExternalContextCreator } from '@nestjs/core';
import {
  ClientProxyFactory,
  Ctx,
  EventPattern,
  MessagePattern,
  Payload,
  Transport,
  type ClientProxy,
} from '@nestjs/microservices';
import { Test } from '@nestjs/testing';
import {
  AccessDeniedException,
  CurrentPrincipal,
  Public,
  RequiresPermissions,
  RequiresRoles,
  Subject,
  UsernamePasswordToken,
  type SecurityModuleOptions,
} from 'nestjs-shiro';
import { interval, lastValueFrom, map, of, take, toArray } from 'rxjs';
import { appsClosedAfterEach } from '../support/app.js';
import { recordingLogger } from '../support/log.js';
import { eventually, freePort } from '../support/wait.js';
import {
  denialsOf,
  loggedIn,
  LoginController,
  PASSWORD,
  PeopleRealm,
  securityModule,
  Witness,
} from './application.js';

let heard: string[] = [];
const NOTING_PIPE = { transform: (value: unknown) => (heard.push('pipe'), value) };
const PASSING_INTERCEPTOR = { intercept: (_: unknown, next: any) => next.handle() };

@Controller()
class DocsController {
  constructor(
    private readonly witness: Witness,
    private readonly subject: Subject,
  ) {}

  @MessagePattern('whoami')
  async whoami(@CurrentPrincipal() principal: unknown) {
    return [principal, await this.witness.name()];
  }

  @Public()
  @MessagePattern('ping')
  ping() {
    return 'pong';
  }

  @RequiresRoles('admin')
  @MessagePattern({ cmd: 'purge' })
  purge(@Payload(NOTING_PIPE) _payload: unknown) {
    return 'purged';
  }

  @MessagePattern('read')
  @RequiresPermissions('doc:read:{id}')
  read() {
    return 'text';
  }

  @MessagePattern('indirect')
  indirect() {
    return this.witness.secret();
  }

  @MessagePattern('stream')
  @UseInterceptors(PASSING_INTERCEPTOR)
  stream() {
    this.witness.startTimer();
    const check = () => (this.subject.checkRole('admin'), this.subject.getPrincipal());
    return interval(1).pipe(take(2), map(check));
  }

  @MessagePattern('timer')
  timer() {
    this.witness.startTimer();
    return 'started';
  }

  @EventPattern('changed')
  @RequiresPermissions('doc:read:{id}')
  async onChanged() {
    heard.push(`reader ${await this.witness.name()}`);
  }

  @Get('shared')
  @MessagePattern('shared')
  @RequiresRoles('admin')
  shared() {
    return 'shared';
  }
}

@RequiresRoles('admin')
@Controller({ scope: Scope.REQUEST })
class PerMessageController {
  constructor(private readonly witness: Witness) {}

  @MessagePattern('scoped')
  scoped() {
    return this.witness.name();
  }

  @EventPattern('changed')
  async onChanged() {
    heard.push(`admin ${await this.witness.name()}`);
  }
}

@Catch(AccessDeniedException)
class ApologyFilter {
  catch() {
    return of('sorry');
  }
}

@Controller()
@UseFilters(ApologyFilter)
class PoliteController {
  @MessagePattern('polite')
  @RequiresRoles('admin')
  polite() {
    return 'welcome';
  }
}

const startApp = appsClosedAfterEach();
const cleanups: (() => unknown)[] = [];
afterEach(async () => {
  for (const cleanup of cleanups.splice(0).reverse()) await cleanup();
  heard = [];
});

function metadataWith(options: SecurityModuleOptions = {}, ...controllers: any[]) {
  return {
    imports: [securityModule({ messageToken: (payload) => payload.token, ...options })],
    controllers: [DocsController, PerMessageController, PoliteController, ...controllers],
    providers: [Witness] as any[],
  };
}

async function endpoint() {
  const address: any = {
    transport: Transport.TCP,
    options: { host: '127.0.0.1', port: await freePort() },
  };
  const client: ClientProxy = ClientProxyFactory.create(address);
  const ask = (pattern: unknown, token?: unknown, fields = {}) =>
    lastValueFrom(client.send(pattern, { token, ...fields })).catch((error) => error);
  return { address, client, ask };
}

async function standalone(metadata: any) {
  const { address, ...rest } = await endpoint();
  const module = await Test.createTestingModule(metadata).compile();
  const app = module.createNestMicroservice({ ...address, logger: false });
  cleanups.push(
    () => app.close(),
    () => rest.client.close(),
  );
  await app.listen();
  return { app, ...rest };
}

function hybrid(inheritAppConfig: boolean) {
  return async (metadata: any, beforeInit?: (ask: any) => unknown) => {
    const { address, ...rest } = await endpoint();
    const running = await startApp('express', metadata, async (app) => {
      app.connectMicroservice(address, { inheritAppConfig });
      await app.startAllMicroservices();
      await beforeInit?.(rest.ask);
    });
    cleanups.push(() => rest.client.close());
    return { app: running.app, running, ...rest };
  };
}

const UNAUTHENTICATED = {
  status: 'error',
  statusCode: 401,
  code: 'UNAUTHENTICATED',
  message: 'Authentication required',
};
const FORBIDDEN = { status: 'error', statusCode: 403, code: 'FORBIDDEN', message: 'Access denied' };

describe.each<[string, (metadata: any) => ReturnType<typeof standalone> | Promise<any>]>([
  ['a standalone microservice', standalone],
  ['a hybrid application', hybrid(false)],
  ['a hybrid application with inheritAppConfig', hybrid(true)],
])('%s', (_, start) => {
  it('enforces decorators before pipes, and names the pattern in denials', async () => {
    const { app, ask } = await start(metadataWith());
    const denials = denialsOf(app);
    expect(await ask({ cmd: 'purge' })).toEqual(UNAUTHENTICATED);
    expect(await ask({ cmd: 'purge' }, 'of-bob')).toEqual(FORBIDDEN);
    expect(heard).toEqual([]);
    expect(await ask({ cmd: 'purge' }, 'Bearer of-alice')).toBe('purged');
    expect(await ask('indirect', 'of-bob')).toEqual(FORBIDDEN);
    expect(denials).toEqual([
      ['rpc {"cmd":"purge"}', null, 'roles[admin]'],
      ['rpc {"cmd":"purge"}', 'bob', 'roles[admin]'],
      ['rpc indirect', 'bob', 'roles[admin]'],
    ]);
  });

  it('keeps apart the callers of parallel messages on one connection', async () => {
    const { ask } = await start(metadataWith());
    const tokens = ['of-alice', undefined, 'of-bob'];
    expect(await Promise.all(tokens.map((it) => ask('whoami', it)))).toEqual([
      ['alice', 'alice'],
      [null, 'null'],
      ['bob', 'bob'],
    ]);
  });

  it('fills placeholders from the payload, literally', async () => {
    const { ask } = await start(metadataWith());
    expect(await ask('read', 'of-bob', { id: 7 })).toBe('text');
    for (const id of [8, '7,8', '7:x', { id: 7 }, undefined]) {
      expect(await ask('read', 'of-bob', { id })).toEqual(FORBIDDEN);
    }
  });

  it('applies denyByDefault', async () => {
    const { ask } = await start(metadataWith({ denyByDefault: true }));
    expect(await ask('whoami')).toEqual(UNAUTHENTICATED);
    expect(await ask('whoami', 'of-bob')).toEqual(['bob', 'bob']);
    expect(await ask('ping')).toBe('pong');
  });

  it('serves request-scoped controllers', async () => {
    const { ask } = await start(metadataWith());
    expect(await ask('scoped', 'of-alice')).toBe('alice');
    expect(await ask('scoped', 'of-bob')).toEqual(FORBIDDEN);
  });

  it('checks each handler of an event by itself', async () => {
    const { client } = await start(metadataWith());
    client.emit('changed', { id: 7 });
    client.emit('changed', { id: 7, token: 'of-bob' });
    client.emit('changed', { id: 8, token: 'of-alice' });
    await eventually(() =>
      expect([...heard].sort()).toEqual(['admin alice', 'reader alice', 'reader bob']),
    );
  });

  it('keeps the caller for a stream, and lends it to no timer afterwards', async () => {
    const { app, client, ask } = await start(metadataWith());
    const names = client.send('stream', { token: 'of-alice' }).pipe(toArray());
    expect(await lastValueFrom(names)).toEqual(['alice', 'alice']);
    expect(await ask('stream', 'of-bob')).toEqual(FORBIDDEN);
    expect(await ask('timer', 'of-alice')).toBe('started');
    expect(await app.get(Witness).whomTimersSee()).toEqual([null, null, null]);
  });
});

describe('the token of a message', () => {
  it('is refused in the same words whatever is wrong with it, on a public handler too', async () => {
    const { ask } = await standalone(metadataWith());
    for (const token of ['of-nobody', 42, { principal: 'alice', credentials: PASSWORD }]) {
      expect(await ask('ping', token)).toEqual({
        status: 'error',
        statusCode: 401,
        code: 'AUTHENTICATION_FAILED',
        message: 'Authentication failed',
      });
    }
  });

  it('may be of any kind, and come from the context', async () => {
    const messageToken = async ({ user }: any, context: any) =>
      context.getPattern() === 'whoami' ? new UsernamePasswordToken(user, PASSWORD) : undefined;
    const { ask } = await standalone(metadataWith({ messageToken }));
    expect(await ask('whoami', undefined, { user: 'bob' })).toEqual(['bob', 'bob']);
  });

  it('is not read without the option', async () => {
    const { ask } = await standalone(metadataWith({ messageToken: undefined }));
    expect(await ask('scoped', 'of-alice')).toEqual(UNAUTHENTICATED);
  });

  it('gives 503 while its realm is down', async () => {
    const realm = Object.assign(new PeopleRealm(), { isDown: true });
    const { ask } = await standalone(metadataWith({ realms: [realm] }));
    expect(await ask('scoped', 'of-alice')).toMatchObject({ code: 'SECURITY_UNAVAILABLE' });
  });

  it('refuses the message, and logs why, if the function fails', async () => {
    const logger = recordingLogger();
    const messageToken = ({ meta }: any) => meta.token;
    const { ask } = await standalone(metadataWith({ logger, messageToken }));
    expect(await ask('ping')).toMatchObject({ statusCode: 503 });
    expect(logger.errors).toEqual([expect.stringContaining("reading 'token'")]);
  });
});

describe('microservices', () => {
  it("let a controller's own exception filter answer first", async () => {
    const { ask } = await standalone(metadataWith());
    expect(await ask('polite', 'of-bob')).toBe('sorry');
    expect(await ask('polite')).toEqual(UNAUTHENTICATED);
  });

  it('answer each in its own way for a method that is also a route', async () => {
    const { running, ask } = await hybrid(false)(metadataWith());
    expect(await ask('shared')).toEqual(UNAUTHENTICATED);
    expect((await running.client().get('/shared')).status).toBe(401);
  });

  it("refuse a message that is run again outside its caller's scope", async () => {
    let context: unknown;
    @Controller()
    class RetriedController {
      @MessagePattern('retried')
      handle(@Ctx() given: unknown) {
        context = given;
        return 'handled';
      }
    }
    const { app, ask } = await standalone(metadataWith({ denyByDefault: true }, RetriedController));
    expect(await ask('retried', 'of-bob')).toBe('handled');
    const none = undefined;
    const retry = app
      .get(ExternalContextCreator)
      .create(
        app.get(RetriedController),
        Reflect.get(RetriedController.prototype, 'handle'),
        'handle',
        none,
        none,
        none,
        none,
        { guards: true, filters: false },
        'rpc',
      );
    await expect(retry({}, context)).rejects.toMatchObject({ code: 'UNAUTHENTICATED' });
  });

  it('refuse a message that comes before start-up', async () => {
    let early: unknown;
    const { ask } = await hybrid(false)(metadataWith(), async (ask) => (early = await ask('ping')));
    expect(early).toMatchObject({ statusCode: 503, code: 'SECURITY_UNAVAILABLE' });
    expect(await ask('ping')).toBe('pong');
  });

  it('do not take the user of a request that sends to them', async () => {
    @Controller()
    class RelayController {
      constructor(@Inject('relay') private readonly relay: { ask?: any }) {}

      @Post('relay')
      send() {
        return this.relay.ask('whoami');
      }
    }
    const metadata = metadataWith({}, LoginController, RelayController);
    const relay: { ask?: any } = {};
    metadata.providers.push({ provide: 'relay', useValue: relay });
    const { running, ask } = await hybrid(false)(metadata);
    relay.ask = ask;
    const alice = await loggedIn(running, 'alice');
    expect((await alice.post('/relay')).body).toEqual([null, 'null']);
  });

  it('keep their own settings where applications share classes', async () => {
    const strict = await standalone(metadataWith({ denyByDefault: true }));
    const lenient = await standalone(metadataWith());
    const unsecured = await standalone({
      controllers: [DocsController],
      providers: [Witness, { provide: Subject, useValue: { getPrincipal: () => 'none' } }],
    });
    expect(await strict.ask('whoami')).toEqual(UNAUTHENTICATED);
    expect(await lenient.ask('whoami')).toEqual([null, 'null']);
    expect(await unsecured.ask('whoami')).toEqual([null, 'none']);
  });
});
