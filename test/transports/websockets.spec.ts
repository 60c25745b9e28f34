import { once } from 'node:events';
import { setTimeout } from 'node:timers/promises';
import { afterEach, describe, expect, it } from '@jest/globals';
import { Injectable, Scope } from '@nestjs/common';
import { WsAdapter } from '@nestjs/platform-ws';
import { Test } from '@nestjs/testing';
import {
  MessageBody,
  SubscribeMessage,
  WebSocketGateway,
  WebSocketServer,
} from '@nestjs/websockets';
import * as websockets from '@nestjs/websockets/web-sockets-controller.js';
import {
  BearerToken,
  CurrentPrincipal,
  Public,
  RequiresPermissions,
  RequiresRoles,
  RequiresUser,
  SessionManager,
  Subject,
  UsernamePasswordToken,
  type SecurityModuleOptions,
} from 'nestjs-shiro';
import { concat, NEVER, of } from 'rxjs';
import { WebSocket } from 'ws';
import { appsClosedAfterEach, type Platform } from '../support/app.js';
import { eventually, freePort } from '../support/wait.js';
import {
  cookieOf,
  denialsOf,
  loggedIn,
  LoginController,
  PASSWORD,
  PeopleRealm,
  securityModule,
  UnsteadyStore,
  Witness,
} from './application.js';
import { connectIo, connectWs, type Credentials, type SocketClient } from './socket-clients.js';

const startApp = appsClosedAfterEach();
const clients: SocketClient[] = [];
let notes: unknown[] = [];
afterEach(() => {
  for (const client of clients.splice(0)) client.close();
  notes = [];
});

const reply = (data: unknown) => ({ event: 'reply', data });
const NOTING_PIPE = { transform: (value: unknown) => (notes.push('pipe'), value) };
const NEVER_RECHECK = { socketRecheckInterval: 3_600_000 };
const RECHECK_OFTEN = { socketRecheckInterval: 20 };
const ALICE = { authorization: 'Bearer of-alice' };
const BOB = { authorization: 'Bearer of-bob' };
const ELSEWHERE = 'https://elsewhere.example';
/** Nest 11 has no request-scoped gateways. */
const itOnNest12 =
  'createRequestScopedHandler' in websockets.WebSocketsController.prototype ? it : it.skip;

describe.each<[string, Platform]>([
  ['socket.io', 'express'],
  ['ws', 'express'],
  ['ws', 'fastify'],
])('%s on %s', (library, platform) => {
  const isWs = library === 'ws';
  const at = (name: string) => (isWs ? { path: name } : { namespace: name });

  @WebSocketGateway(at('/chat'))
  class ChatGateway {
    constructor(
      private readonly witness: Witness,
      private readonly subject: Subject,
    ) {}

    @SubscribeMessage('whoami')
    async whoami(@CurrentPrincipal() principal: unknown) {
      return reply([principal, await this.witness.name()]);
    }

    @Public()
    @SubscribeMessage('login')
    async login(@MessageBody() { username, token }: any) {
      const proof = token ? new BearerToken(token) : new UsernamePasswordToken(username, PASSWORD);
      await this.subject.login(proof);
      return reply('welcome');
    }

    @SubscribeMessage('logout')
    async logout() {
      await this.subject.logout();
      return reply('goodbye');
    }

    @RequiresRoles('admin')
    @SubscribeMessage('purge')
    purge(@MessageBody(NOTING_PIPE) _body: unknown) {
      return reply('purged');
    }

    @SubscribeMessage('read')
    @RequiresPermissions('doc:read:{id}')
    read() {
      return reply('text');
    }

    @SubscribeMessage('follow')
    @RequiresPermissions('doc:read:{id}')
    follow() {
      return concat(of(reply('following')), NEVER);
    }

    @SubscribeMessage('indirect')
    indirect() {
      return reply(this.witness.secret());
    }

    @SubscribeMessage('echo')
    echo(@MessageBody() body: unknown) {
      return reply(body);
    }

    @SubscribeMessage('timer')
    timer() {
      this.witness.startTimer();
      return reply('started');
    }
  }

  @RequiresRoles('admin')
  @WebSocketGateway(at('/admin'))
  class AdminGateway {
    @WebSocketServer() server: any;

    constructor(private readonly witness: Witness) {}

    async handleConnection() {
      this.witness.startTimer();
      notes.push(`came ${await this.witness.name()}`);
    }

    async handleDisconnect() {
      notes.push(`left ${await this.witness.name()}`);
    }

    broadcast(data: string) {
      if (!isWs) return this.server.emit('news', data);
      for (const it of this.server.clients) it.send(JSON.stringify({ event: 'news', data }));
    }
  }

  @WebSocketGateway(at('/news'))
  class NewsGateway {}

  async function start(options: SecurityModuleOptions = {}, ...gateways: any[]) {
    const running = await startApp(
      platform,
      {
        imports: [securityModule({ ...NEVER_RECHECK, ...options })],
        controllers: [LoginController],
        providers: [Witness, ChatGateway, AdminGateway, NewsGateway, ...gateways],
      },
      (app) => isWs && app.useWebSocketAdapter(new WsAdapter(app)),
    );
    const connect = async (name: string, headers?: Credentials, port = running.port) => {
      const client = await (isWs ? connectWs : connectIo)(port, name, headers);
      return (clients.push(client), client as SocketClient);
    };
    /** The code that the connection is refused with, or "connected". */
    const attempt = (name: string, headers?: Credentials, port?: number) =>
      connect(name, headers, port).then(
        () => 'connected',
        (refusal) => refusal.code ?? refusal,
      );
    return { ...running, running, connect, attempt };
  }

  describe('a message', () => {
    it('runs as the user of the cookie or bearer token of its handshake', async () => {
      const { running, connect } = await start();
      const credentials = [await cookieOf(running, 'alice'), BOB, {}];
      const sockets = await Promise.all(credentials.map((it) => connect('/chat', it)));
      expect(await Promise.all(sockets.map((it) => it.ask('whoami')))).toEqual([
        ['alice', 'alice'],
        ['bob', 'bob'],
        [null, 'null'],
      ]);
    });

    it('is refused before pipes with an exception event, and the socket stays open', async () => {
      const { app, connect } = await start();
      const denials = denialsOf(app);
      const bob = await connect('/chat', BOB);
      bob.send('purge', { password: 'not echoed' });
      expect(await bob.next()).toEqual({
        event: 'exception',
        data: {
          status: 'error',
          statusCode: 403,
          code: 'FORBIDDEN',
          message: 'Access denied',
          cause: { pattern: 'purge' },
        },
      });
      expect(await bob.ask('indirect')).toBe('FORBIDDEN');
      expect(await (await connect('/chat')).ask('purge')).toBe('UNAUTHENTICATED');
      expect(notes).toEqual([]);
      expect(await (await connect('/chat', ALICE)).ask('purge')).toBe('purged');
      expect(denials).toEqual([
        ['ws /chat purge', 'bob', 'roles[admin]'],
        ['ws /chat indirect', 'bob', 'roles[admin]'],
        ['ws /chat purge', null, 'roles[admin]'],
      ]);
    });

    it('fills placeholders from its payload, with the grants as they are now', async () => {
      const realm = new PeopleRealm();
      const bob = await (await start({ realms: [realm] })).connect('/chat', BOB);
      expect(await bob.ask('read', { id: 7 })).toBe('text');
      expect(await bob.ask('read', { id: 8 })).toBe('FORBIDDEN');
      realm.people.bob = {};
      expect(await bob.ask('read', { id: 7 })).toBe('FORBIDDEN');
    });

    it('can log its socket in and out', async () => {
      const { app, connect } = await start();
      const socket = await connect('/chat');
      expect(await socket.ask('login', { username: 'nobody' })).toBe('AUTHENTICATION_FAILED');
      expect(await socket.ask('login', { username: 'bob' })).toBe('welcome');
      expect(await socket.ask('whoami')).toEqual(['bob', 'bob']);
      expect(await app.get(SessionManager).list('bob')).toHaveLength(1);
      await socket.ask('login', { token: `of-alice-until-${Date.now() + 60_000}` });
      expect(await socket.ask('whoami')).toEqual(['alice', 'alice']);
      expect(await socket.ask('logout')).toBe('goodbye');
      expect(await socket.closed()).toBe('UNAUTHENTICATED');
    });

    it('does not overtake one whose session takes longer to load', async () => {
      const store = new UnsteadyStore();
      const { running, connect } = await start({ session: { store } });
      const alice = await connect('/chat', await cookieOf(running, 'alice'));
      const delays = [60, 30, 0];
      store.beforeRead = () => setTimeout(delays.shift());
      for (const number of [1, 2, 3]) alice.send('echo', number);
      await eventually(() => expect(alice.heard.map(({ data }) => data)).toEqual([1, 2, 3]));
    });

    it('does not run as the earlier user when a login ends while its session loads', async () => {
      const store = new UnsteadyStore();
      const { running, connect } = await start({ session: { store } });
      const socket = await connect('/chat', await cookieOf(running, 'alice'));
      const reads: (() => void)[] = [];
      store.beforeRead = () => new Promise<void>((resolve) => reads.push(resolve));
      socket.send('login', { token: 'of-bob' });
      socket.send('whoami', {});
      await eventually(() => expect(reads).toHaveLength(2));
      store.beforeRead = undefined;
      reads[0]();
      expect((await socket.next()).data).toBe('welcome');
      reads[1]();
      expect((await socket.next()).data).toEqual(['bob', 'bob']);
    });

    it('lends its user to no timer, and neither does a connection', async () => {
      const { app, connect } = await start();
      await connect('/admin', ALICE);
      await eventually(() => expect(notes).toEqual(['came alice']));
      await (await connect('/chat', ALICE)).ask('timer');
      expect(await app.get(Witness).whomTimersSee()).toEqual([null, null]);
    });

    itOnNest12('reaches a request-scoped gateway as its user', async () => {
      @Injectable({ scope: Scope.REQUEST })
      @WebSocketGateway(at('/scoped'))
      class ScopedGateway {
        constructor(private readonly witness: Witness) {}

        @RequiresUser()
        async handleConnection() {
          notes.push(await this.witness.name());
        }

        @RequiresRoles('admin')
        @SubscribeMessage('name')
        async name() {
          return reply(await this.witness.name());
        }
      }
      const { connect, attempt } = await start({}, ScopedGateway);
      expect(await (await connect('/scoped', ALICE)).ask('name')).toBe('alice');
      expect(await (await connect('/scoped', BOB)).ask('name')).toBe('FORBIDDEN');
      expect(await attempt('/scoped')).toBe('UNAUTHENTICATED');
      await eventually(() => expect(notes).toEqual(['alice', 'bob']));
    });
  });

  describe('a connection', () => {
    it("is refused by the gateway's class decorator, before any hook or broadcast", async () => {
      const { app, connect, attempt } = await start();
      const denials = denialsOf(app);
      expect(await attempt('/admin')).toBe('UNAUTHENTICATED');
      expect(await attempt('/admin', BOB)).toBe('FORBIDDEN');
      const alice = await connect('/admin', ALICE);
      const { server } = app.get(AdminGateway);
      expect((isWs ? server.clients : server.sockets).size).toBe(1);
      app.get(AdminGateway).broadcast('for admins');
      expect((await alice.next()).data).toBe('for admins');
      alice.close();
      await eventually(() => expect(notes).toEqual(['came alice', 'left alice']));
      expect(denials.map(([route]) => route)).toEqual(['ws /admin', 'ws /admin']);
    });

    it('must satisfy every gateway whose broadcasts it would hear', async () => {
      @RequiresPermissions('doc:read:{id}')
      @WebSocketGateway(at('/news'))
      class ReadersGateway {}
      const { attempt } = await start({}, ReadersGateway);
      expect(await attempt('/news')).toBe('UNAUTHENTICATED');
      expect(await attempt('/news', BOB)).toBe('connected');
    });

    it('is closed by a refusal inside handleConnection', async () => {
      @WebSocketGateway(at('/picky'))
      class PickyGateway {
        constructor(private readonly subject: Subject) {}

        handleConnection = () => this.subject.checkRole('admin');
      }
      const { connect } = await start({}, PickyGateway);
      expect(await (await connect('/picky', BOB)).closed()).toBe('FORBIDDEN');
    });

    it('needs a login under denyByDefault, unless the gateway has a public handler', async () => {
      const { connect, attempt } = await start({ denyByDefault: true });
      expect(await attempt('/news')).toBe('UNAUTHENTICATED');
      expect(await attempt('/news', BOB)).toBe('connected');
      const socket = await connect('/chat');
      expect(await socket.ask('whoami')).toBe('UNAUTHENTICATED');
      expect(await socket.ask('login', { username: 'bob' })).toBe('welcome');
    });

    it('is refused for a bad token, unless no realm takes tokens', async () => {
      const realm = new PeopleRealm();
      const { attempt } = await start({ realms: [realm] });
      const forged = { authorization: 'Bearer of-nobody' };
      expect(await attempt('/chat', forged)).toBe('AUTHENTICATION_FAILED');
      realm.takesTokens = false;
      expect(await attempt('/chat', forged)).toBe('connected');
    });

    it('may bring cookies only from its own or a trusted origin', async () => {
      const trusted = 'https://app.example';
      const { running, port, attempt } = await start({ trustedOrigins: [trusted] });
      const cookie = await cookieOf(running, 'alice');
      expect(await attempt('/chat', { ...cookie, origin: ELSEWHERE })).toBe('CROSS_ORIGIN');
      for (const origin of [trusted, `http://127.0.0.1:${port}`]) {
        expect(await attempt('/admin', { ...cookie, origin })).toBe('connected');
      }
      expect(await attempt('/admin', { ...ALICE, origin: ELSEWHERE })).toBe('connected');
    });

    it('may not bring a remember-me cookie alone from another origin either', async () => {
      const { running, attempt } = await start();
      const browser = await loggedIn(running, 'alice', true);
      browser.cookies.delete('JSESSIONID');
      const cookie = browser.cookieHeader;
      expect(await attempt('/admin', { cookie })).toBe('connected');
      expect(await attempt('/admin', { cookie, origin: ELSEWHERE })).toBe('CROSS_ORIGIN');
    });

    it('is refused by a rule that redirects, which it cannot follow', async () => {
      const filters = { terms: { filter: () => ({ redirect: '/terms' }) } };
      const { attempt } = await start({ filters, urls: { '/**': 'terms' } });
      expect(await attempt('/chat', ALICE)).toBe('FORBIDDEN');
    });

    it('must pass the URL rule of its path', async () => {
      const rule = isWs ? '/chat' : '/socket.io/**';
      const urls = { [rule]: 'authcBearer, roles[admin]', '/**': 'anon' };
      const { running, attempt } = await start({ urls });
      expect(await attempt('/chat')).toBe('UNAUTHENTICATED');
      expect(await attempt('/chat', BOB)).toBe('FORBIDDEN');
      expect(await attempt('/chat', ALICE)).toBe('connected');
      expect(await attempt('/chat', await cookieOf(running, 'alice'))).toBe('connected');
    });

    it('is checked on a port of its own too', async () => {
      const port = await freePort();
      @RequiresUser()
      @WebSocketGateway(port)
      class OwnPortGateway {}
      const { attempt } = await start({}, OwnPortGateway);
      expect(await attempt('/', {}, port)).toBe('UNAUTHENTICATED');
      expect(await attempt('/', BOB, port)).toBe('connected');
    });
  });

  describe('the end of a login', () => {
    it('takes effect by the next message', async () => {
      const { app, running, connect } = await start();
      const alice = await connect('/chat', await cookieOf(running, 'alice'));
      const bob = await connect('/chat', BOB);
      for (const name of ['alice', 'bob']) await app.get(SessionManager).revokeAll(name);
      for (const socket of [alice, bob]) {
        expect(await socket.ask('whoami')).toBe('UNAUTHENTICATED');
        expect(await socket.closed()).toBe('UNAUTHENTICATED');
      }
    });

    it("closes the sockets of a session that logs out, and none of the user's others", async () => {
      const { running, connect } = await start();
      const browser = await loggedIn(running, 'alice', true);
      const leaving = await connect('/news', { cookie: browser.cookieHeader });
      const staying = await connect('/chat', await cookieOf(running, 'alice'));
      await browser.post('/logout');
      expect(await leaving.closed()).toBe('UNAUTHENTICATED');
      expect(await staying.ask('whoami')).toEqual(['alice', 'alice']);
    });

    it('closes the socket of a remembered user who logs out', async () => {
      const { running, connect } = await start();
      const browser = await loggedIn(running, 'bob', true);
      browser.cookies.delete('JSESSIONID');
      const socket = await connect('/chat', { cookie: browser.cookieHeader });
      expect(await socket.ask('whoami')).toEqual(['bob', 'bob']);
      await browser.post('/logout');
      expect(await socket.closed()).toBe('UNAUTHENTICATED');
    });

    it('closes a listening socket when its idle session or its token expires', async () => {
      const { running, connect } = await start({ ...RECHECK_OFTEN, session: { timeout: 1000 } });
      const alice = await connect('/admin', await cookieOf(running, 'alice'));
      const authorization = `Bearer of-alice-until-${Date.now() + 1000}`;
      const expiring = await connect('/admin', { authorization });
      const lasting = await connect('/admin', ALICE);
      expect(await alice.closed()).toBe('UNAUTHENTICATED');
      expect(await expiring.closed()).toBe('UNAUTHENTICATED');
      expect(lasting.isClosed).toBe(false);
    });

    it("closes a socket that loses its gateway's role or its stream's permission", async () => {
      const realm = new PeopleRealm();
      const { connect } = await start({ ...RECHECK_OFTEN, realms: [realm] });
      const [alice, bob] = [await connect('/admin', ALICE), await connect('/chat', BOB)];
      expect(await bob.ask('follow', { id: 7 })).toBe('following');
      Object.assign(realm.people, { alice: {}, bob: {} });
      expect([await alice.closed(), await bob.closed()]).toEqual(['FORBIDDEN', 'FORBIDDEN']);
    });

    it('is assumed while the session store is down', async () => {
      const store = new UnsteadyStore();
      const { running, connect, attempt } = await start({ ...RECHECK_OFTEN, session: { store } });
      const cookie = await cookieOf(running, 'alice');
      const alice = await connect('/news', cookie);
      store.beforeRead = () => Promise.reject(new Error('The store is down'));
      expect(await alice.closed()).toBe('SECURITY_UNAVAILABLE');
      expect(await attempt('/news', cookie)).toBe('SECURITY_UNAVAILABLE');
    });
  });

  it('keeps its own settings where two applications share the gateways', async () => {
    const [strict, lenient] = [await start({ denyByDefault: true }), await start()];
    expect(await strict.attempt('/news')).toBe('UNAUTHENTICATED');
    expect(await lenient.attempt('/news')).toBe('connected');
    const cookie = await cookieOf(strict.running, 'alice');
    expect(await lenient.attempt('/admin', cookie)).toBe('UNAUTHENTICATED');
  });
});

const withGateway = (gateway: any, options: SecurityModuleOptions = {}) => ({
  imports: [securityModule(options)],
  controllers: [LoginController],
  providers: [gateway],
});

async function outcomeOf(connecting: Promise<SocketClient>) {
  try {
    clients.push(await connecting);
    return 'connected';
  } catch (refusal: any) {
    return refusal.code ?? refusal.statusCode;
  }
}

describe('socket.io', () => {
  @RequiresRoles('admin')
  @WebSocketGateway({ namespace: /^\/room-\d+$/, connectionStateRecovery: {} })
  class RoomsGateway {
    handleConnection(socket: any) {
      socket.emit('hello');
      socket.on(
        'disconnect',
        (reason: string) => reason.startsWith('transport') && notes.push('dropped'),
      );
    }
  }

  it('takes a token from auth, over polling and in namespaces made on demand', async () => {
    const { port } = await startApp('express', withGateway(RoomsGateway));
    const enter = (token?: string) =>
      outcomeOf(connectIo(port, '/room-1', {}, { auth: { token }, transports: ['polling'] }));
    expect(await enter()).toBe('UNAUTHENTICATED');
    expect(await enter('of-bob')).toBe('FORBIDDEN');
    expect(await enter('of-alice')).toBe('connected');
  });

  it('applies the rule of its own path to any URL that it answers, and to the main namespace', async () => {
    const urls = { '/**/*.css': 'anon', '/socket.io/**': 'authc' };
    const { port } = await startApp('express', withGateway(RoomsGateway, { urls }));
    const options = { path: '/socket.io/site.css', addTrailingSlash: false };
    expect(await outcomeOf(connectIo(port, '/', {}, options))).toBe('UNAUTHENTICATED');
  });

  it('disconnects a socket that skipped our middleware', async () => {
    @RequiresUser()
    @WebSocketGateway()
    class FeedGateway {
      @WebSocketServer() server: any;
    }
    const { app, port } = await startApp('express', withGateway(FeedGateway));
    app.get(FeedGateway).server.sockets._fns.length = 0;
    const socket = await connectIo(port, '/');
    clients.push(socket);
    await eventually(() => expect(socket.isClosed).toBe(true));
  });

  it('checks a client that recovers its connection', async () => {
    const running = await startApp('express', withGateway(RoomsGateway));
    const client = await connectIo(running.port, '/room-1', await cookieOf(running, 'alice'));
    clients.push(client);
    await client.next();
    const recover = async () => {
      client.socket.io.engine.close();
      await eventually(() => expect(client.socket.connected).toBe(false));
      await eventually(() => expect(notes.splice(0)).toEqual(['dropped']));
      return new Promise((resolve) => {
        client.socket.once('connect', () => resolve(client.socket.recovered && 'recovered'));
        client.socket.once('connect_error', (error: any) => resolve(error.data.code));
        client.socket.connect();
      });
    };
    expect(await recover()).toBe('recovered');
    await running.app.get(SessionManager).revokeAll('alice');
    expect(await recover()).toBe('UNAUTHENTICATED');
  });
});

describe('ws', () => {
  const useWs = (app: any) => app.useWebSocketAdapter(new WsAdapter(app));

  it.each([
    ['returns', ({ req }: any) => !req.url.includes('banned')],
    ['calls back', ({ req }: any, done: any) => done(!req.url.includes('banned'))],
  ])("keeps a gateway's verifyClient that %s", async (_, verifyClient) => {
    @RequiresUser()
    @WebSocketGateway({ path: '/feed', verifyClient })
    class FeedGateway {}
    const { port } = await startApp('express', withGateway(FeedGateway), useWs);
    expect(await outcomeOf(connectWs(port, '/feed', BOB))).toBe('connected');
    expect(await outcomeOf(connectWs(port, '/feed?banned', BOB))).toBe(401);
  });

  it('handles no message that was already on its way when handleConnection refused', async () => {
    @WebSocketGateway({ path: '/picky' })
    class PickyGateway {
      constructor(private readonly subject: Subject) {}

      handleConnection(socket: any) {
        // Nest 12 drops what reaches a closing socket, which would hide a miss: close it later.
        const close = socket.close.bind(socket);
        socket.close = (code: number) =>
          socket.once('message', () => setImmediate(() => close(code)));
        this.subject.checkRole('admin');
      }

      @SubscribeMessage('note')
      note() {
        notes.push('handled');
      }
    }
    const { port } = await startApp('express', withGateway(PickyGateway), useWs);
    const socket = new WebSocket(`ws://127.0.0.1:${port}/picky`, { headers: BOB });
    socket.on('open', () => socket.send(JSON.stringify({ event: 'note' })));
    const [code] = await once(socket, 'close');
    expect([code, notes]).toEqual([1008, []]);
  });

  it('keeps a verifyClient that afterInit sets', async () => {
    @WebSocketGateway({ path: '/feed' })
    class FeedGateway {
      afterInit(server: any) {
        server.options.verifyClient = ({ req }: any) => !req.url.includes('banned');
      }
    }
    const { port } = await startApp('express', withGateway(FeedGateway), useWs);
    expect(await outcomeOf(connectWs(port, '/feed', BOB))).toBe('connected');
    expect(await outcomeOf(connectWs(port, '/feed?banned', BOB))).toBe(401);
  });

  it('closes a socket that skipped our check because the application replaced it later', async () => {
    @RequiresUser()
    @WebSocketGateway({ path: '/feed' })
    class FeedGateway {
      @WebSocketServer() server: any;
    }
    const { app, port } = await startApp('express', withGateway(FeedGateway), useWs);
    app.get(FeedGateway).server.options.verifyClient = () => true;
    const socket = await connectWs(port, '/feed');
    clients.push(socket);
    await eventually(() => expect(socket.closeCode).toBe(1008));
  });

  it('closes with "policy violation"', async () => {
    @WebSocketGateway({ path: '/feed' })
    class FeedGateway {}
    const { app, port } = await startApp('express', withGateway(FeedGateway, RECHECK_OFTEN), useWs);
    const bob = await connectWs(port, '/feed', BOB);
    await app.get(SessionManager).revokeAll('bob');
    await bob.closed();
    expect(bob.closeCode).toBe(1008);
  });
});

describe('start-up', () => {
  it.each<[string, ClassDecorator, SecurityModuleOptions]>([
    ['a decorator', RequiresUser(), {}],
    ['a URL rule', () => {}, { urls: { '/**': 'authc' } }],
  ])(
    'stops for a gateway under %s on a server of an unknown library',
    async (_, Decorated, options) => {
      @Decorated
      @WebSocketGateway()
      class FeedGateway {}
      const adapter = { create: () => ({}), bindClientConnect() {}, bindMessageHandlers() {} };
      const useAdapter = (app: any) =>
        app.useWebSocketAdapter({ ...adapter, close() {}, dispose() {} });
      await expect(
        startApp('express', withGateway(FeedGateway, options), useAdapter),
      ).rejects.toThrow('Connections to FeedGateway cannot be checked');
    },
  );

  it.each([0, -1, NaN, Infinity])('stops for a recheck interval of %d', async (interval) => {
    const imports = [securityModule({ socketRecheckInterval: interval })];
    await expect(Test.createTestingModule({ imports }).compile()).rejects.toThrow(
      '"socketRecheckInterval" must be from 1 to',
    );
  });
});
