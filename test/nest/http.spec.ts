import { Agent } from 'node:http';
import { setTimeout } from 'node:timers/promises';
import { describe, expect, it } from '@jest/globals';
import {
  Body,
  Catch,
  Controller,
  Get,
  HttpException,
  Injectable,
  Module,
  Param,
  ParseIntPipe,
  Post,
  Query,
  Req,
  Scope,
  UseInterceptors,
} from '@nestjs/common';
import { HttpAdapterHost } from '@nestjs/core';
import { FileInterceptor } from '@nestjs/platform-express';
import {
  CurrentPrincipal,
  CurrentSubject,
  Public,
  RequiresAuthentication,
  RequiresGuest,
  RequiresPermissions,
  RequiresRoles,
  SecurityModule,
  Subject,
} from 'nestjs-shiro';
import { appsClosedAfterEach, PLATFORMS } from '../support/app.js';
import { clientOf, LoginController, statusesOf } from '../support/login-controller.js';
import { ACCOUNTS, deferred } from '../support/managers.js';

const startApp = appsClosedAfterEach();
let pipeRuns = 0;
const countingPipe = { transform: (value: unknown) => (pipeRuns++, { loaded: value }) };

@Injectable()
class DocsService {
  afterResponse: Promise<unknown> | undefined;
  gate = deferred();

  constructor(private readonly subject: Subject) {}

  async whoami() {
    await setTimeout(1);
    return { user: this.subject.getPrincipal() };
  }

  @RequiresPermissions('doc:edit:{0.id}')
  async save(doc: { id: unknown }) {
    return { saved: doc.id };
  }

  purge() {
    this.subject.checkRole('admin');
  }

  leaveWorkBehind() {
    this.afterResponse = this.gate.promise.then(() => this.subject.getPrincipal());
  }
}

@Controller()
class DocsController {
  constructor(private readonly docs: DocsService) {}

  @Get('admin')
  @RequiresRoles('admin')
  admin() {}

  @RequiresPermissions('doc:edit:{id}')
  @Get('docs/:id')
  edit(@Param('id', countingPipe) doc: unknown) {
    return doc;
  }

  @Get('alias/:id')
  @RequiresPermissions('doc:edit:{id}')
  alias(@Param('id') id: string, @Query('also') also?: string): unknown {
    return also ? this.alias(also) : { id };
  }

  @Get('numbers/:id')
  @RequiresPermissions('doc:edit:{id}')
  number(@Param('id', ParseIntPipe) _id: number) {}

  @Get('guest')
  @RequiresGuest()
  guest() {}

  @Get('whoami')
  whoami() {
    return this.docs.whoami();
  }

  @Post('whoami')
  afterBody() {
    return this.docs.whoami();
  }

  @Post('upload')
  async afterUpload(@Req() request: any) {
    await new Promise((done) => (request.raw ?? request).on('end', done).resume());
    return this.docs.whoami();
  }

  @Post('save')
  save(@Body() doc: any) {
    return this.docs.save(doc);
  }

  @Get('purge')
  purge() {
    this.docs.purge();
  }

  @Get('background')
  background() {
    this.docs.leaveWorkBehind();
  }

  @Get('parameters')
  parameters(@CurrentPrincipal() principal: unknown, @CurrentSubject() subject: Subject) {
    return { principal, editor: subject.hasRole('editor') };
  }
}

const application = (options = {}, ...controllers: any[]) => ({
  imports: [SecurityModule.forRoot({ ...ACCOUNTS, ...options })],
  controllers: [LoginController, DocsController, ...controllers],
  providers: [DocsService],
});

describe.each(PLATFORMS)('a secured application on %s', (platform) => {
  it('gives 401 to the anonymous, 403 to those who lack the right and 200 to the rest', async () => {
    const running = await startApp(platform, application());
    expect(await statusesOf(running, '/admin')).toEqual([401, 403, 403, 200]);
    expect(await statusesOf(running, '/docs/a7')).toEqual([401, 403, 200, 200]);
    expect(await statusesOf(running, '/purge')).toEqual([401, 403, 403, 200]);
    expect(await statusesOf(running, '/guest')).toEqual([200, 403, 403, 403]);
    expect(await statusesOf(running, '/whoami')).toEqual([200, 200, 200, 200]);
  });

  it('reveals nothing of the requirement in a refusal', async () => {
    const bob = await clientOf(await startApp(platform, application()), 'bob');
    expect((await bob.get('/admin')).body).toEqual({
      statusCode: 403,
      error: 'Forbidden',
      message: 'Access denied',
      code: 'FORBIDDEN',
    });
  });

  it('answers an unknown user, a wrong password and a malformed one identically', async () => {
    const running = await startApp(platform, application());
    const bodies = [
      { username: 'nobody', password: 'guess' },
      { username: 'alice', password: 'guess' },
      { username: 'alice', password: { $ne: '' } },
      { username: ['alice'], password: 'a-secret' },
      { username: '__proto__', password: 'x'.repeat(1025) },
      {},
    ];
    const replies = await Promise.all(bodies.map((body) => running.client().post('/login', body)));
    const seen = replies.map(({ status, text, headers }) =>
      JSON.stringify([status, text, { ...headers, date: 0 }]),
    );
    expect([new Set(seen).size, replies[0].status]).toEqual([1, 401]);
  });

  it('sets the cookie at login, changes it at the next, and ends it at logout', async () => {
    const running = await startApp(platform, application());
    const client = running.client();
    expect((await client.get('/whoami')).headers['set-cookie']).toBeUndefined();
    const login = () => client.post('/login', { username: 'bob', password: 'b-secret' });
    const userOf = async (cookie: string) =>
      (await running.client().get('/whoami', { cookie })).body.user;
    expect((await login()).headers['set-cookie']).toEqual([
      expect.stringMatching(/^JSESSIONID=[\w-]{32}; Path=\/; HttpOnly; SameSite=Lax$/),
    ]);
    const first = client.cookieHeader;
    await login();
    const second = client.cookieHeader;
    expect([await userOf(first), await userOf(second)]).toEqual([null, 'bob']);
    await client.post('/logout');
    expect([client.cookies.size, await userOf(second)]).toEqual([0, null]);
  });

  it('takes a garbled, oversized or unknown cookie for an anonymous request', async () => {
    const client = (await startApp(platform, application())).client();
    for (const value of ['%E0%A4%A', '"', 'x'.repeat(8000), 'x'.repeat(32), '', ';;=;']) {
      const { status, body } = await client.get('/whoami', {
        cookie: `JSESSIONID=${value}; rememberMe=${value.slice(0, 5000)}`,
      });
      expect([status, body]).toEqual([200, { user: null }]);
    }
  });

  it('takes a route parameter literally, and before its pipe', async () => {
    const bob = await clientOf(await startApp(platform, application()), 'bob');
    pipeRuns = 0;
    for (const id of ['a8', 'A7', 'a7:x', 'a7,8', 'a7,a7', '*', 'a7%3Ax', '%20a7']) {
      expect([id, (await bob.get(`/docs/${id}`)).status]).toEqual([id, 403]);
    }
    expect([(await bob.get('/numbers/x')).status, pipeRuns]).toEqual([403, 0]);
    expect((await bob.get('/docs/a7?id=a8')).body).toEqual({ loaded: 'a7' });
  });

  it('checks a handler again when it is called with another id', async () => {
    const bob = await clientOf(await startApp(platform, application()), 'bob');
    expect((await bob.get('/alias/a7?also=a7')).status).toBe(200);
    expect((await bob.get('/alias/a7?also=a8')).status).toBe(403);
  });

  it("checks a service's argument, whatever the body holds", async () => {
    const bob = await clientOf(await startApp(platform, application()), 'bob');
    const ids = ['a7', 'a8', '*', '', null, undefined, ['a7'], { toString: 'a7' }];
    const statuses = await Promise.all(
      ids.map(async (id) => (await bob.post('/save', { id })).status),
    );
    expect(statuses).toEqual([201, 403, 403, 403, 403, 403, 403, 403]);
  });

  it('checks again when the identity changes between guard and handler', async () => {
    const running = await startApp(platform, application(), (app) =>
      app.useGlobalInterceptors({
        async intercept(context: any, next: any) {
          if (context.getHandler().name === 'admin') await app.get(Subject).runAs('carol');
          return next.handle();
        },
      }),
    );
    expect((await (await clientOf(running, 'alice')).get('/admin')).status).toBe(403);
  });

  it('shows 200 interleaved requests each its own subject', async () => {
    const queue: (() => void)[] = [];
    // The first request in a batch resumes all the others, in its own async context.
    const sharedQueue = (_request: unknown, _response: unknown, next: () => void) => {
      if (queue.push(next) === 1)
        void setTimeout(3).then(() => queue.splice(0).forEach((resume) => resume()));
    };
    const running = await startApp(platform, application(), (app) => {
      app.use(sharedQueue);
      if (platform !== 'fastify') return;
      const leaveUnread = (_request: unknown, _body: unknown, done: any) => done(null);
      app
        .getHttpAdapter()
        .getInstance()
        .addContentTypeParser('application/octet-stream', leaveUnread);
    });
    const agent = new Agent({ keepAlive: true, maxSockets: 8 });
    const users = ['alice', 'bob', undefined];
    const clients = await Promise.all(users.map((name) => clientOf(running, name, agent)));
    const upload = {
      body: Buffer.alloc(1024 * 1024),
      headers: { 'content-type': 'application/octet-stream' },
    };
    const seen = await Promise.all(
      Array.from({ length: 200 }, (_, at) => {
        const client = clients[at % 3];
        if (at % 10 === 0) return client.send('POST', '/upload', upload);
        return at % 2
          ? client.get('/whoami')
          : client.post('/whoami', { text: 'x'.repeat(50_000) });
      }),
    );
    agent.destroy();
    expect(seen.map(({ body }) => body.user)).toEqual(seen.map((_, at) => users[at % 3] ?? null));
  });

  it('lends the user to nothing that runs after the response', async () => {
    const running = await startApp(platform, application());
    await (await clientOf(running, 'alice')).get('/background');
    const docs = running.app.get(DocsService);
    docs.gate.resolve();
    expect(await docs.afterResponse).toBeNull();
  });

  it("gives refusals from deep in a service to the application's catch-all filter", async () => {
    @Catch()
    class CatchAll {
      constructor(private readonly host: HttpAdapterHost) {}
      catch(error: unknown, context: any) {
        const status = error instanceof HttpException ? error.getStatus() : 500;
        this.host.httpAdapter.reply(
          context.switchToHttp().getResponse(),
          { caught: status },
          status,
        );
      }
    }
    const running = await startApp(platform, application(), (app) =>
      app.useGlobalFilters(new CatchAll(app.get(HttpAdapterHost))),
    );
    expect((await running.client().get('/purge')).body).toEqual({ caught: 401 });
    expect((await (await clientOf(running, 'bob')).post('/save', { id: 1 })).body).toEqual({
      caught: 403,
    });
  });

  it('fills the parameter decorators', async () => {
    const running = await startApp(platform, application());
    expect((await running.client().get('/parameters')).body).toEqual({
      principal: null,
      editor: false,
    });
    expect((await (await clientOf(running, 'bob')).get('/parameters')).body).toEqual({
      principal: 'bob',
      editor: true,
    });
  });

  it('guards a request-scoped controller', async () => {
    @RequiresRoles('editor')
    @Controller({ path: 'scoped', scope: Scope.REQUEST })
    class Scoped {
      @Get()
      get() {}
    }
    expect(await statusesOf(await startApp(platform, application({}, Scoped)), '/scoped')).toEqual([
      401, 403, 200, 200,
    ]);
  });

  it('needs a login, not just a remembered user, for undecorated routes under denyByDefault', async () => {
    @Controller()
    @RequiresAuthentication()
    class Open {
      @Get('open')
      @Public()
      open() {}
    }
    const running = await startApp(platform, application({ denyByDefault: true }, Open));
    expect(await statusesOf(running, '/whoami')).toEqual([401, 200, 200, 200]);
    expect(await statusesOf(running, '/open')).toEqual([200, 200, 200, 200]);
    expect(await statusesOf(running, '/guest')).toEqual([200, 403, 403, 403]);
    const remembered = running.client();
    await remembered.post('/login', { username: 'bob', password: 'b-secret', rememberMe: true });
    remembered.cookies.delete('JSESSIONID');
    expect([
      (await remembered.get('/whoami')).status,
      (await remembered.get('/docs/a7')).status,
    ]).toEqual([401, 200]);
  });

  it('shares nothing with another application in the process', async () => {
    const [one, two] = [
      await startApp(platform, application()),
      await startApp(platform, application({ denyByDefault: true })),
    ];
    const alice = await clientOf(one, 'alice');
    expect((await two.client().get('/admin', { cookie: alice.cookieHeader })).status).toBe(401);
    expect((await one.client().get('/whoami')).status).toBe(200);
  });
});

describe('a multipart upload', () => {
  it('is refused before it is read, and keeps its subject when allowed', async () => {
    let read = 0;
    const fileFilter = (_request: unknown, _file: unknown, accept: any) => (
      read++,
      accept(null, true)
    );
    @Controller()
    class Uploads {
      constructor(private readonly subject: Subject) {}
      @Post('file')
      @UseInterceptors(FileInterceptor('file', { fileFilter }))
      @RequiresRoles('editor')
      file() {
        return { user: this.subject.getPrincipal() };
      }
    }
    @Module({ controllers: [Uploads] })
    class UploadsModule {}
    const { imports, ...rest } = application();
    const running = await startApp('express', { ...rest, imports: [...imports, UploadsModule] });
    const send = async (user: string, bytes: number) =>
      (await clientOf(running, user)).send('POST', '/file', {
        headers: { 'content-type': 'multipart/form-data; boundary=b' },
        body: `--b\r\nContent-Disposition: form-data; name="file"; filename="f"\r\n\r\n${'x'.repeat(bytes)}\r\n--b--\r\n`,
      });
    expect([(await send('carol', 10)).status, read]).toEqual([403, 0]);
    expect((await send('bob', 1024 * 1024)).body).toEqual({ user: 'bob' });
  });
});
